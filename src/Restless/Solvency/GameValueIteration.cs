namespace Restless;

/// <summary>
/// Value iteration on the paper's finite formulation, from a ruin of 0, with the pure tail as its boundary.
/// The observed rate is measured in the norm of Theorem 4.3, so that it can stand beside that theorem's bound.
/// </summary>
internal sealed record GameValueIteration(double[] Scaled, long Sweeps, double ObservedRate, double? RateBound, bool Converged)
{
    private const double Accuracy = 1e-12, MostOperations = 2e10;

    public static GameValueIteration Run(ScaledGame game, int wealths)
    {
        double[] u = new double[wealths + game.Gain], next = new double[u.Length], rising = [.. game.Tail.ScaledDescent.Reverse()];
        double mostSweeps = MostOperations / ((double)wealths * game.Steps.Sum(steps => steps.Length + 30)), earlier = double.NaN, rate = double.NaN, before = double.NaN;
        var (bound, logZ) = Theorem43(game);
        double[] weights = [.. u.Select((_, at) => Math.Exp(at * (game.Tail.LogRoot - logZ)))];
        for (long sweep = 1; ; sweep++)
        {
            double change = 0, norm = 0;
            for (int w = 1; w <= u.Length; w++)
            {
                double best = w > wealths ? TensorPrimitives.Dot<double>(rising, u.AsSpan(w - 1 - rising.Length, rising.Length)) : double.PositiveInfinity;
                for (int action = 0; w <= wealths && action < game.Order.Length; action++)
                    best = Math.Min(best, game.Backup(action, w, u));
                norm = Math.Max(norm, best - u[w - 1] > 1e-12 * best ? (best - u[w - 1]) * weights[w - 1] : 0);
                (next[w - 1], change) = (best, best > 0 ? Math.Max(change, 1 - (u[w - 1] / best)) : 1);
            }

            // The rate is taken over 16 sweeps, which evens out a periodic walk, and before rounding sets in.
            (u, next) = (next, u);
            if (sweep % 16 == 1 && norm > 1e-10 * u[0])
                (rate, earlier) = (Math.Pow(norm / earlier, 1.0 / 16), norm);
            bool converged = change <= 4e-16 || change <= Accuracy * (1 - (change / before));
            if (converged || sweep >= mostSweeps)
                return new(u, sweep, rate, bound, converged);
            before = change;
        }
    }

    /// <summary>Theorem 4.3's bound on the rate, at the z = λ + ε that makes it least; null unless every drift is positive. Its norm is the largest |ruin(w)| / zʷ.</summary>
    private static (double? Bound, double LogZ) Theorem43(ScaledGame game)
    {
        if (game.Gambles.Any(gamble => gamble.Drift <= 0))
            return (null, 0);
        double Bound(double logZ) => Math.Max(
            game.Gambles.Max(gamble => gamble.Tilted(logZ).Sum()),
            game.Tail.ScaledDescent.Select((share, j) => share * Math.Exp((j + 1) * (game.Tail.LogRoot - logZ))).Sum());
        double low = game.Gambles.Max(gamble => gamble.LogRoot), high = 0;
        for (int round = 0; round < 80; round++)
            (low, high) = Bound(((2 * low) + high) / 3) < Bound((low + (2 * high)) / 3) ? (low, (low + (2 * high)) / 3) : (((2 * low) + high) / 3, high);
        return (Bound(low), low);
    }
}
