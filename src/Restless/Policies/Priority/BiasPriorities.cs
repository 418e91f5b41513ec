namespace Restless;

public sealed partial class Policy
{
    /// <summary>
    /// Under the average criterion: by index, and where indices are tied or infinite by the next term of the discounted index as the
    /// discount tends to 1.
    /// </summary>
    public static Policy IndexWithBias { get; } = new("index-bias", BiasPriorities.Rule);
}

/// <summary>
/// The policy index-bias. With ε = 1 − discount, or the discount rate, the discounted index is index + ε × next term + ..., or
/// next term / ε + ... where the index is infinite. So for small ε the discounted indices are in the order of the pairs
/// (index, next term), compared by the index first. A group's priority is the place of its pair in that order.
/// </summary>
internal static class BiasPriorities
{
    public static Rule Rule(Problem problem)
    {
        if (!problem.Criterion.IsAverage)
        {
            throw new ModelException(
                "policies", "index-bias breaks the ties of the average-reward index; use the average criterion, or the policy index");
        }

        if (problem.Census.Actions > 2)
            throw new ModelException("policies", "index-bias is for arms of two actions; use index or lp-knapsack");

        // Under a budget that holds on average, no arm waits for another, and there are no ties to break.
        var plain = IndexPriorities.Rule(problem);
        if (plain.StrictOrder is not { } byIndex)
            return plain;
        return Ranking.OfPositive(problem, Places(Pairs(problem, byIndex.Priorities)));
    }

    /// <summary>By group, rounded so that equal ones tie.</summary>
    private static (double Index, double Next)[] Pairs(Problem problem, double[] indices)
    {
        using var stage = Stage.Begin("priorities", problem.Classes.Count);
        var pairs = new (double Index, double Next)[problem.Census.Groups];
        problem.Arms.ForEach((armClass, arm) =>
        {
            int first = problem.Census.Offsets[armClass];
            double[] terms = IndexExpansion.NextTerms(arm.ToArm(), indices.AsSpan(first, arm.States));
            for (int state = 0; state < arm.States; state++)
                pairs[first + state] = (Ranking.Rounded(indices[first + state]), Ranking.Rounded(terms[state]));
            stage.Advance();
        });
        return pairs;
    }

    /// <summary>Counted from the place of (0, 0), so that a priority has the sign of its pair.</summary>
    private static double[] Places((double Index, double Next)[] pairs)
    {
        (double Index, double Next) zero = (0, 0);
        Dictionary<(double Index, double Next), int> placeOf = [];
        foreach (var pair in pairs.Append(zero).Distinct().Order())
            placeOf.Add(pair, placeOf.Count);
        int placeOfZero = placeOf[zero];
        return Array.ConvertAll(pairs, pair => (double)placeOf[pair] - placeOfZero);
    }
}
