namespace Restless;

/// <summary>
/// Whittle's (1988) index policy: arms in falling order of index. Under a budget that holds on average the arms need not queue: each
/// acts when its index is above the relaxation's charge, which is the relaxation's policy.
/// </summary>
internal static class IndexPriorities
{
    public static Rule Rule(Problem problem) => Rule(problem, IndexTable.Of(problem));

    /// <summary>The indices are as in <see cref="IndexTable"/>.</summary>
    public static Rule Rule(Problem problem, double[] indices)
    {
        bool isOnAverage = problem.Budget.Kind == BudgetKind.OnAverage;
        if (problem.Census.Actions == 2)
            return isOnAverage ? new RelaxedRule(problem, indices) : Ranking.OfPositive(problem, indices);
        Ranking.RequireActingTakesWork(problem);
        var ladder = Ladder.OfIndices(problem, indices);
        return isOnAverage ? new RelaxedRule(problem, ladder.ShownPriorities) : ladder;
    }
}
