namespace Restless.Lp;

/// <summary>
/// Turns the fractions of arms that a plan wants into whole arms within the budget. It rounds each action's number down; then gives one more
/// arm to each in falling order of remainder; and then, under an exact budget, fills what is left in the same order. Arms are always taken
/// from those at rest in the same group. Tables are [group][action], and a slot is a position in them.
/// </summary>
internal ref struct PlanRounding
{
    /// <summary>A number of arms within this of a whole one is that whole one, but for the solver's rounding.</summary>
    private const double NearlyWhole = 1e-6;

    private readonly Span<long> taking;
    private readonly double[] work;
    private readonly int actions;
    private readonly double slack;

    /// <summary>The budget that is not yet spent.</summary>
    private double left;

    private PlanRounding(Problem problem, double[] work, double amount, Span<long> taking)
    {
        this.taking = taking;
        this.work = work;
        actions = problem.Census.Actions;
        slack = problem.Schedule.Slack(amount);
        left = amount;
        for (int rest = 0; rest < taking.Length; rest += actions)
            left -= taking[rest] * work[rest];
    }

    /// <param name="problem">The problem.</param>
    /// <param name="work">The work of one arm.</param>
    /// <param name="wanted">The arms in the plan; NaN for an action that a group does not have.</param>
    /// <param name="amount">The budget.</param>
    /// <param name="taking">The arms that take each action. All are at rest on entry.</param>
    public static void Apply(Problem problem, double[] work, double[] wanted, double amount, Span<long> taking)
    {
        var rounding = new PlanRounding(problem, work, amount, taking);
        int[] slots = ActiveSlotsByRemainder(wanted, problem.Census.Actions);
        foreach (int slot in slots)
            rounding.Move(slot, wanted[slot] + NearlyWhole);
        foreach (int slot in slots)
        {
            if (wanted[slot] - taking[slot] > NearlyWhole)
                rounding.Move(slot, wish: 1);
        }

        if (problem.Budget.IsExact)
            rounding.SpendAll(slots);
        problem.Schedule.RequireMet(amount, rounding.left);
    }

    private static int[] ActiveSlotsByRemainder(double[] wanted, int actions)
    {
        var active = Enumerable.Range(0, wanted.Length).Where(slot => slot % actions > 0 && !double.IsNaN(wanted[slot]));
        return [.. active.OrderByDescending(slot => (wanted[slot] + NearlyWhole) % 1)];
    }

    private readonly int RestOf(int slot) => slot - (slot % actions);

    private readonly double ExtraWork(int slot) => work[slot] - work[RestOf(slot)];

    private void SpendAll(int[] slots)
    {
        foreach (int slot in slots)
        {
            if (ExtraWork(slot) > 0)
                Move(slot, taking[RestOf(slot)]);
        }
    }

    /// <summary>Moves as many whole arms to a slot as are wished for, are at rest and fit the budget.</summary>
    private void Move(int slot, double wish)
    {
        int rest = RestOf(slot);
        double extra = ExtraWork(slot);
        double most = Math.Min(wish, taking[rest]);
        if (extra > 0)
            most = Math.Min(most, (left + slack) / extra);

        long moved = (long)Math.Max(0, most);
        taking[rest] -= moved;
        taking[slot] += moved;
        left -= moved * extra;
    }
}
