namespace Restless;

/// <summary>
/// Theorems 1 to 8 of Glazebrook, Kirkbride and Ruiz-Hernandez. The optimal policies are thresholds, under which the asset
/// alternates between two adjacent states; the indices are the slopes of the upper envelope of their (work, reward) points.
/// </summary>
internal sealed class AssetTheorems(double[] reward, double[] up, double[] down, bool isPlate) : ArmOrigin
{
    private readonly int top = reward.Length - 1;

    private bool RatesArePositive => Array.TrueForAll(up[..top], rate => rate > 0) && Array.TrueForAll(down[1..], rate => rate > 0);

    private bool RewardRises => (isPlate || reward[0] >= 0) && Enumerable.Range(0, top).All(x => reward[x + 1] >= reward[x]);

    public override double? MyopicPriority(int state) => isPlate ? (state == top ? 0 : up[state] * (reward[state + 1] - reward[state])) : null;

    public override IEnumerable<Condition> Conditions(Criterion criterion)
    {
        var steps = Steps(criterion.Decay);
        string direction = isPlate ? "decreasing" : "increasing";
        yield return new("rates_positive", RatesArePositive);
        yield return new("reward_increasing", RewardRises);
        if (criterion.IsAverage)
            yield return new($"{(isPlate ? "phi" : "psi")}_{direction}", Array.TrueForAll(steps, step => step.Work >= 0));
        yield return new(criterion.IsAverage ? $"{(isPlate ? "phi" : "psi")}_strictly_{direction}" : "rate_products_ordered", Array.TrueForAll(steps, step => step.Work > 0));
        yield return new($"formula_strictly_{direction}", SlopesFall(steps));
    }

    public override string? ClosedForm(Criterion criterion, Span<double> indices)
    {
        if (!RatesArePositive || !RewardRises)
            return null;
        var steps = Steps(criterion.Decay);
        bool isStrict = Array.TrueForAll(steps, step => step.Work > 0) && SlopesFall(steps);
        if (!isStrict && !(criterion.IsAverage && Array.TrueForAll(steps, step => step.Work >= 0)))
            return null;

        // Pool adjacent steps until the slopes fall: the envelope of Lemma 2 and of equations (37) to (39).
        List<(double Reward, double Work, int Length)> pools = [];
        foreach (var step in steps)
        {
            var pool = (step.Reward, step.Work, Length: 1);
            while (pools.Count > 0 && (pools[^1].Reward * pool.Work) <= (pool.Reward * pools[^1].Work) && (pool.Work > 0 || pool.Reward > 0))
            {
                pool = (pool.Reward + pools[^1].Reward, pool.Work + pools[^1].Work, pool.Length + pools[^1].Length);
                pools.RemoveAt(pools.Count - 1);
            }

            pools.Add(pool);
        }

        int done = 0;
        foreach (var pool in pools)
        {
            indices.Slice(done, pool.Length).Fill(pool.Reward / pool.Work);
            done += pool.Length;
        }

        if (!isPlate)
            indices.Reverse();
        return TensorPrimitives.IsFiniteAll<double>(indices) ? $"theorem {(criterion.IsAverage ? (isStrict ? 3 : 2) : 4) + (isPlate ? 0 : 4)}" : null;
    }

    private static bool SlopesFall((double Reward, double Work)[] steps) =>
        steps.Zip(steps.Skip(1), (first, second) => first.Reward / first.Work > second.Reward / second.Work).All(falls => falls);

    /// <summary>
    /// What activating each further state adds, in the order of activation: the numerator and denominator of equation (28) or of
    /// Theorem 8, scaled so that at α = 0 they are differences of long-run reward and work. The rates beyond the ends are arbitrary.
    /// </summary>
    private (double Reward, double Work)[] Steps(double alpha)
    {
        var steps = new (double, double)[top + 1];
        for (int x = 0; x <= top; x++)
        {
            double fromBelow = x > 0 ? up[x - 1] : 1, fromAbove = x < top ? down[x + 1] : 1;
            double rise = x < top ? reward[x + 1] - reward[x] : 0, fall = x > 0 ? reward[x] - reward[x - 1] : 0;
            double lower = fromBelow + down[x] + alpha, upper = up[x] + fromAbove + alpha;
            double inward = (fromBelow + alpha) * (fromAbove + alpha), work = inward - (up[x] * down[x]);
            work = Math.Abs(work) <= 4 * PlainDouble.Roundoff * inward ? 0 : work;
            double gain = isPlate ? (up[x] * lower * rise) + (down[x] * upper * fall) : (reward[x] * work) - (up[x] * lower * rise);
            steps[isPlate ? x : top - x] = (gain / (lower * upper), work / (lower * upper));
        }

        return steps;
    }
}
