namespace Restless;

/// <summary>The largest set of arms whose slack is not negative, as counts by state.</summary>
/// <remarks>
/// With μ the stationary law, α the active share, N the arms, z the set's counts and m their sum, the slack is
/// <code>
///     min(α, 1 − α) (N − m) − ½ ‖z − m μ‖₁
/// </code>
/// If it is not negative, arms may only be added, and otherwise only dropped; so each count has a least and a most. For a given m, the least
/// half distance is the greater of what the leasts exceed m μ by, and what the mosts fall short of it by. That is convex and piecewise linear in
/// m, so Newton's method from above ends at the largest m. Rounding to whole arms may take a few off.
/// </remarks>
internal sealed class FocusSet(double[] law, double activeShare, long arms)
{
    /// <summary>A slack this far below 0, in arms for each arm, is rounding.</summary>
    private const double Rounding = 1e-15;

    private readonly double margin = Math.Min(activeShare, 1 - activeShare);
    private readonly long[] least = new long[law.Length];
    private readonly long[] most = new long[law.Length];

    /// <summary>Moves arms between the two, both by state.</summary>
    public void Update(Span<long> inside, Span<long> outside)
    {
        bool grows = HasSlack(inside);
        for (int state = 0; state < law.Length; state++)
        {
            outside[state] += inside[state];
            least[state] = grows ? inside[state] : 0;
            most[state] = grows ? outside[state] : inside[state];
        }

        long smallest = TensorPrimitives.Sum<long>(least);
        long size = Math.Max(smallest, (long)LargestSize());
        for (Fill(inside, size); size > smallest && !HasSlack(inside);)
            Fill(inside, --size);
        for (int state = 0; state < law.Length; state++)
            outside[state] -= inside[state];
    }

    private bool HasSlack(ReadOnlySpan<long> counts)
    {
        long size = TensorPrimitives.Sum(counts);
        double distance = 0;
        for (int state = 0; state < law.Length; state++)
            distance += Math.Abs(counts[state] - (size * law[state]));
        return (margin * (arms - size)) - (distance / 2) >= -Rounding * arms;
    }

    /// <summary>As if arms could be divided, and rounded up.</summary>
    private double LargestSize()
    {
        double size = TensorPrimitives.Sum<long>(most);
        for (int piece = 0; piece <= 2 * law.Length; piece++)
        {
            double excess = 0, excessSlope = 0, lack = 0, lackSlope = 0;
            for (int state = 0; state < law.Length; state++)
            {
                double due = size * law[state];
                excess += Math.Max(0, least[state] - due);
                excessSlope -= least[state] >= due ? law[state] : 0;
                lack += Math.Max(0, due - most[state]);
                lackSlope += due > most[state] ? law[state] : 0;
            }

            double over = Math.Max(excess, lack) - (margin * (arms - size));
            double slope = margin + (lack >= excess ? lackSlope : excessSlope);
            if (over <= Rounding * arms || !(slope > 0))
                break;
            size -= over / slope;
        }

        return Math.Min(Math.Ceiling(size), TensorPrimitives.Sum<long>(most));
    }

    /// <summary>The counts of a given sum that are nearest to its shares.</summary>
    private void Fill(Span<long> counts, long size)
    {
        long missing = size;
        for (int state = 0; state < law.Length; state++)
        {
            counts[state] = Math.Clamp((long)Math.Round(size * law[state]), least[state], most[state]);
            missing -= counts[state];
        }

        // One more arm costs less than 1 only in a state that is short of its share. After those, any state costs the same.
        int sign = Math.Sign(missing);
        while (missing != 0)
        {
            int best = -1;
            double widest = double.NegativeInfinity;
            for (int state = 0; state < law.Length; state++)
            {
                double gap = Math.Max(0, sign * ((size * law[state]) - counts[state]));
                if (counts[state] != (sign > 0 ? most : least)[state] && gap > widest)
                    (best, widest) = (state, gap);
            }

            long moved = widest > 0 ? sign : Math.Clamp(missing, least[best] - counts[best], most[best] - counts[best]);
            counts[best] += moved;
            missing -= moved;
        }
    }
}
