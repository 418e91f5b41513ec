namespace Restless.Lp;

/// <summary>The policies that come from linear programs. They are evaluated like any other <see cref="Policy"/>.</summary>
public static class LpPolicies
{
    /// <summary>The steps that LP-update plans for where there is no horizon. Its time for a step grows with them.</summary>
    private const int DefaultLookahead = 20;

    /// <summary>A priority above 0, and below every advantage that can be told from 0.</summary>
    private const double JustPositive = 1e-300;

    /// <summary>
    /// <see cref="Policy.LpPriority"/>, but with a charge for each resource if there are several. An arm that does not fit every resource is
    /// skipped.
    /// </summary>
    public static Policy LpPriority { get; } = new(Policy.LpPriority.Name, ByAdvantage) { LeavesPlans = true };

    /// <summary>
    /// Bertsimas and Niño-Mora's (2000) heuristic. It ranks by the reduced cost of resting less that of acting, which is the advantage of
    /// acting at the optimal charge. Where both are 0, it prefers a state in which the optimal primal solution acts.
    /// </summary>
    public static Policy PrimalDual { get; } = new("primal-dual", ByAdvantageThenPrimal) { LeavesPlans = true };

    /// <summary>
    /// In every step, solves the relaxation of the next steps from the present number of arms in each state, and rounds its first step
    /// (Gast, Gaujal and Yan). It can only be simulated, and needs discrete time, one resource and whole amounts of work.
    /// </summary>
    /// <param name="lookahead">The steps to plan for. By default they reach to the horizon, or are 20 if there is none.</param>
    /// <exception cref="ModelException">The lookahead is less than 1.</exception>
    public static Policy LpUpdate(int? lookahead = null)
    {
        Checks.InRange(lookahead ?? DefaultLookahead, 1, double.PositiveInfinity, "lookahead");
        return new("lp-update", problem => LpUpdateRule.For(problem, lookahead ?? problem.Criterion.Steps ?? DefaultLookahead))
        {
            LeavesPlans = true,
        };
    }

    private static Rule ByAdvantage(Problem problem) =>
        problem.Census.Totals.UsesOthers ? ResourceRelaxation.Of(problem).Ranking() : Policy.LpPriority.For(problem);

    private static Rule ByAdvantageThenPrimal(Problem problem)
    {
        // Only the relaxation of one resource keeps its primal solution, and only a strict order has ties to break.
        var rule = ByAdvantage(problem);
        if (problem.Census.Totals.UsesOthers || rule.StrictOrder is not { } ranking)
            return rule;

        double[] priorities = [.. ranking.Priorities];
        for (int at = 0; at < priorities.Length; at++)
        {
            if (priorities[at] == 0 && Relaxation.Of(problem).Policy.ChanceOf(at, 0) < 1)
                priorities[at] = JustPositive;
        }

        return ranking.WithPriorities(priorities);
    }
}
