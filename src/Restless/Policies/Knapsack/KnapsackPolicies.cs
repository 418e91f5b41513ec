namespace Restless;

public sealed partial class Policy
{
    /// <summary>
    /// One action for each arm, within the budget, for the largest sum of reward + discount × P V, where V is the arm's value alone at the
    /// relaxation's charge. It needs no index, and is the policy to try first where there are several active actions.
    /// </summary>
    public static Policy LpKnapsack { get; } = new("lp-knapsack", KnapsackPolicies.ByValues) { LeavesPlans = true };
}

/// <summary>
/// The policies that are a <see cref="KnapsackRule"/>. They differ in their gains alone. With equal or fractional work, taking the best gains for
/// their work first is exact, and they are priority policies.
/// </summary>
internal static class KnapsackPolicies
{
    /// <summary>The policy index-knapsack, whose gain is index × work.</summary>
    public static Rule ByIndices(Problem problem) => problem.Census.Actions == 2
        ? ByIndices(problem, IndexTable.Of(problem))
        : throw new ModelException("policies", "index-knapsack is for arms of two actions; use lp-knapsack or index");

    public static Rule ByIndices(Problem problem, double[] indices)
    {
        var byIndex = IndexPriorities.Rule(problem, indices);
        bool needsPacking = problem.Census.SlotWork is null && !problem.Budget.IsFractional;
        return needsPacking && byIndex.StrictOrder is not null ? new KnapsackRule(ActionGains.OfIndices(problem, indices), indices) : byIndex;
    }

    /// <summary>The policy lp-knapsack.</summary>
    public static Rule ByValues(Problem problem)
    {
        if (problem.Census.Totals.UsesOthers)
            throw new ModelException("policies", "lp-knapsack packs one resource, and these arms use several; use lp-priority");
        Ranking.RequireActingTakesWork(problem);
        var gains = ActionGains.OfValues(problem);
        var hulls = gains.Hulls;
        if (problem.Budget.Kind == BudgetKind.OnAverage)
            return new RelaxedRule(problem, hulls.ShownPriorities);
        if (problem.Census.SlotWork is not null)
            return new Ranking(problem, hulls.ShownPriorities, Array.ConvertAll(hulls.ShownPriorities, double.IsNaN)) { Doubt = hulls.Doubt };
        return problem.Budget.IsFractional ? hulls : new KnapsackRule(gains, hulls.ShownPriorities) { Doubt = hulls.Doubt };
    }
}
