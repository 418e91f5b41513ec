namespace Restless;

/// <summary>
/// Checks the assumptions in section 5 of Sieb (2012). A failure names its stages by the beliefs that are certain of them.
/// </summary>
internal static class ProjectAssumptions
{
    /// <summary>Products of chances that differ by no more than this are equal but for rounding.</summary>
    private const double SameProduct = 1e-14;

    public static ProjectFinding[] Of(ProjectModel model) =>
    [
        Stable(model),
        ForAllPairs(model, "transition_totally_positive", (low, high) => IsOrdered(Moves(model, low), Moves(model, high))),
        ForAllPairs(model, "observation_totally_positive", (low, high) => IsOrdered(Signals(model, low), Signals(model, high))),
        ForAllPairs(model, "rewards_ordered", (low, high) => model.InterveneReward[low] <= model.InterveneReward[high]),
        new("test_work_at_least_intervene_work", model.Terms.TestWork >= model.Terms.InterveneWork),
        new("no_waiting_cost", model.Terms.WaitingCost[^1] == 0),
    ];

    /// <summary>
    /// Whether <paramref name="high"/> is above <paramref name="low"/> in the likelihood-ratio order: high(i) / low(i) never falls as i
    /// rises.
    /// </summary>
    public static bool IsOrdered(ReadOnlySpan<double> low, ReadOnlySpan<double> high)
    {
        for (int i = 0; i < low.Length; i++)
        {
            for (int j = i + 1; j < low.Length; j++)
            {
                if (low[j] * high[i] > (low[i] * high[j]) + SameProduct)
                    return false;
            }
        }

        return true;
    }

    private static ReadOnlySpan<double> Moves(ProjectModel model, int stage) => model.Moves(ProjectModel.TestMatrix, stage);

    private static ReadOnlySpan<double> Signals(ProjectModel model, int stage) => model.SignalsOf(ProjectModel.TestMatrix, stage);

    /// <summary>A test never moves the stage.</summary>
    private static ProjectFinding Stable(ProjectModel model)
    {
        for (int stage = 0; stage < model.States; stage++)
        {
            if (Moves(model, stage)[stage] != 1)
                return new("stable", holds: false, Laws.Certain(stage, model.States));
        }

        return new("stable", holds: true);
    }

    private static ProjectFinding ForAllPairs(ProjectModel model, string name, Func<int, int, bool> holds)
    {
        for (int low = 0; low < model.States; low++)
        {
            for (int high = low + 1; high < model.States; high++)
            {
                if (!holds(low, high))
                    return new(name, holds: false, Laws.Certain(low, model.States), Laws.Certain(high, model.States));
            }
        }

        return new(name, holds: true);
    }
}
