namespace Restless;

/// <summary>Value iteration on the paper's finite formulation, from a ruin of 0, with the pure tail as its boundary.</summary>
internal sealed record GameValueIteration(double[] Scaled, long Sweeps, double ObservedRate, bool Converged)
{
    private const double Accuracy = 1e-12, MostOperations = 2e10;

    public static GameValueIteration Run(ScaledGame game, int wealths)
    {
        double[] u = new double[wealths + game.Gain], next = new double[u.Length], rising = [.. game.Tail.ScaledDescent.Reverse()];
        double mostSweeps = MostOperations / ((double)wealths * game.Steps.Sum(steps => steps.Length + 30)), earlier = double.NaN, rate = double.NaN;
        for (long sweep = 1; ; sweep++)
        {
            double change = 0;
            for (int w = 1; w <= u.Length; w++)
            {
                double best = w > wealths ? TensorPrimitives.Dot<double>(rising, u.AsSpan(w - 1 - rising.Length, rising.Length)) : double.PositiveInfinity;
                for (int action = 0; w <= wealths && action < game.Order.Length; action++)
                    best = Math.Min(best, game.Backup(action, w, u));
                (next[w - 1], change) = (best, best > 0 ? Math.Max(change, 1 - (u[w - 1] / best)) : 1);
            }

            // The rate is taken over 64 sweeps, which evens out a periodic walk, and before rounding sets in.
            (u, next) = (next, u);
            if (sweep % 64 == 0 && (change > 1e-13 || double.IsNaN(rate)))
                (rate, earlier) = (Math.Pow(change / earlier, 1.0 / 64), change);
            bool converged = change <= 4e-16 || change <= Accuracy * (1 - rate);
            if (converged || sweep >= mostSweeps)
                return new(u, sweep, rate, converged);
        }
    }

    /// <summary>Theorem 4.3's bound on the rate, at the ε that makes it least; null unless every drift is positive.</summary>
    public static double? RateBound(ScaledGame game)
    {
        if (game.Gambles.Any(gamble => gamble.Drift <= 0))
            return null;
        double Bound(double logZ) => Math.Max(
            game.Gambles.Max(gamble => gamble.Tilted(logZ).Sum()),
            game.Tail.ScaledDescent.Select((share, j) => share * Math.Exp((j + 1) * (game.Tail.LogRoot - logZ))).Sum());
        double low = game.Gambles.Max(gamble => gamble.LogRoot), high = 0;
        for (int round = 0; round < 80; round++)
            (low, high) = Bound(((2 * low) + high) / 3) < Bound((low + (2 * high)) / 3) ? (low, (low + (2 * high)) / 3) : (((2 * low) + high) / 3, high);
        return Bound(low);
    }
}
