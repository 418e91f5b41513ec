namespace Restless;

/// <summary>
/// The regular grid of beliefs: those whose chances are all multiples of 1 / resolution. Freudenthal's triangulation cuts the space between
/// them into cells with as many corners as there are states, so each belief is a weighted mean of the corners of its cell (Lovejoy, 1991).
/// <para>
/// Describe a belief b by its tails, x(i) = resolution × (b(i) + b(i + 1) + ...). The grid's points are those with whole tails. The first
/// corner rounds every tail down. Each further corner raises one more tail by 1, in falling order of the tails' fractional parts. A
/// corner's weight is the fractional part of the tail that it raised, less that of the next one to be raised.
/// </para>
/// </summary>
internal static class BeliefGrid
{
    /// <summary>A sum of chances that is this close to a line of the grid is on it but for rounding.</summary>
    private const double OnTheLine = 1e-14;

    /// <summary>
    /// Fills in the corners of a belief's cell, [corner][state], and their weights. A corner of weight 0 may be no belief.
    /// </summary>
    public static void Corners(ReadOnlySpan<double> belief, int resolution, Span<double> corners, Span<double> weights)
    {
        int states = belief.Length;
        Span<int> tails = stackalloc int[states + 1];
        Span<int> order = stackalloc int[states];

        // The fractional parts are kept negated, so that sorting puts the largest first.
        Span<double> negatedParts = stackalloc double[states];

        // The first tail is the whole belief. It is never raised, and stands for the first corner with a part of 1.
        tails[0] = resolution;
        negatedParts[0] = -1;
        order[0] = 0;
        tails[states] = 0;
        double sum = 0;
        for (int state = states - 1; state > 0; state--)
        {
            sum += belief[state];
            double tail = Math.Min(1, sum) * resolution;
            if (Math.Abs(tail - Math.Round(tail)) < OnTheLine * resolution)
                tail = Math.Round(tail);
            tails[state] = (int)tail;
            negatedParts[state] = tails[state] - tail;
            order[state] = state;
        }

        // Tied parts give corners of weight 0, so their order does not matter.
        negatedParts.Sort(order);
        for (int corner = 0; corner < states; corner++)
        {
            if (corner > 0)
                tails[order[corner]]++;
            double next = corner + 1 < states ? negatedParts[corner + 1] : 0;
            weights[corner] = next - negatedParts[corner];
            var point = corners.Slice(corner * states, states);
            for (int state = 0; state < states; state++)
                point[state] = (double)(tails[state] - tails[state + 1]) / resolution;
        }
    }
}
