namespace Restless;

public sealed partial class Policy
{
    /// <summary>Under the average criterion: by index, and where indices are tied or infinite by the next term of the discounted index as the discount tends to 1.</summary>
    public static Policy IndexWithBias { get; } = new("index-bias", BiasPriorities.Rule);
}

/// <summary>With ε = 1 − discount, or the discount rate, the discounted index is index + ε × next term + ..., or next term / ε + ... where the index is infinite.</summary>
internal static class BiasPriorities
{
    private const double Vanishing = 1e-36;

    /// <summary>By state, from the discounted indices at two vanishing ε in 960 bits; 0 for a state that never acts.</summary>
    public static double[] NextTerms(Arm arm, ReadOnlySpan<double> indices)
    {
        Generator<BigFloat> near = new(arm, Criterion.Average, Vanishing), far = new(arm, Criterion.Average, 2 * Vanishing);
        var terms = new double[arm.States];
        var atFar = new AdaptiveGreedy<BigFloat>(far).Run().ToDictionary();
        foreach (var (state, rate) in new AdaptiveGreedy<BigFloat>(near).Run())
        {
            double term = (double.IsInfinity(indices[state]) ? rate * near.Decay : (atFar.GetValueOrDefault(state, rate) - rate) / near.Decay).Value;
            terms[state] = Math.Abs(term) < 1e-20 * (arm.Rewards.Max() - arm.Rewards.Min()) ? 0 : term;
        }

        return terms;
    }

    public static Rule Rule(Problem problem)
    {
        if (!problem.Criterion.IsAverage)
            throw new ModelException("policies", "index-bias breaks the ties of the average-reward index; use the average criterion, or the policy index");
        if (IndexPriorities.Rule(problem) is not Ranking plain)
            return IndexPriorities.Rule(problem);
        var pairs = new (double Index, double Next)[problem.Census.Groups];
        problem.ForEach((armClass, arm) =>
        {
            int first = problem.Census.Offsets[armClass];
            foreach (var (state, term) in NextTerms(arm, plain.Priorities.AsSpan(first, arm.States)).Index())
                pairs[first + state] = (Ranking.Rounded(plain.Priorities[first + state]), Ranking.Rounded(term));
        });

        // A priority is the rank of its pair, counted from that of (0, 0).
        var ranks = pairs.Append((0, 0)).Distinct().Order().Index().ToDictionary(ranked => ranked.Item, ranked => ranked.Index);
        return Ranking.OfPositive(problem, Array.ConvertAll(pairs, pair => (double)ranks[pair] - ranks[(0, 0)]));
    }
}
