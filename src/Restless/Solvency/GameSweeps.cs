namespace Restless;

/// <summary>
/// The sweeps of <see cref="GameValueIteration"/>: u is replaced by its best backup at every wealth at once, from u = 0. If the largest
/// relative change shrinks by the factor r in a sweep, about change / (1 − r) is still to come, and the sweeps end when that is small.
/// </summary>
internal sealed class GameSweeps(ScaledGame game, int wealths, double logZ)
{
    /// <summary>The relative change that may still be to come.</summary>
    private const double Tolerance = 1e-12;

    /// <summary>A relative change of the last bit or two, which need never stop.</summary>
    private const double Rounding = 4e-16;

    /// <summary>The operations to spend before giving up: some tens of seconds.</summary>
    private const double OperationBudget = 2e10;

    /// <summary>What a backup costs whatever its length, in operations.</summary>
    private const int BackupOverhead = 30;

    /// <summary>The rate is taken over this many sweeps, which evens out a periodic walk.</summary>
    private const int SweepsPerRate = 16;

    /// <summary>The norm leaves out relative changes below this, since its weights could magnify their rounding.</summary>
    private const double LeastCountedChange = 1e-12;

    /// <summary>Once the norm is below this share of u(1), rounding would show in the rate.</summary>
    private const double LeastMeasuredNorm = 1e-10;

    /// <summary>By wealth − 1: (λ / z)^(wealth − 1), which turns u into the units of <see cref="ContractionBound"/>.</summary>
    private readonly double[] weights = [.. Enumerable.Range(0, wealths + game.Gain).Select(at => Math.Exp(at * (game.Tail.LogRoot - logZ)))];

    private double[] next = new double[wealths + game.Gain];

    /// <summary>u, by wealth − 1.</summary>
    public double[] Scaled { get; private set; } = new double[wealths + game.Gain];

    public long Count { get; private set; }

    public double ObservedRate { get; private set; } = double.NaN;

    public bool HasConverged { get; private set; }

    public void Run()
    {
        using var stage = Stage.Begin("sweeps");
        double mostSweeps = OperationBudget / ((double)wealths * game.Steps.Sum(steps => steps.Length + BackupOverhead));
        double earlierNorm = double.NaN;
        double lastChange = double.NaN;
        do
        {
            var (change, norm) = Sweep();
            Count++;
            stage.Advance();
            if (Count % SweepsPerRate == 1 && norm > LeastMeasuredNorm * Scaled[0])
            {
                ObservedRate = Math.Pow(norm / earlierNorm, 1.0 / SweepsPerRate);
                earlierNorm = norm;
            }

            HasConverged = change <= Rounding || change <= Tolerance * (1 - (change / lastChange));
            lastChange = change;
        }
        while (!HasConverged && Count < mostSweeps);
    }

    /// <summary>Gives the largest relative change, and the largest change in the weighted norm.</summary>
    private (double Change, double Norm) Sweep()
    {
        double[] u = Scaled;
        double change = 0;
        double norm = 0;
        for (int at = 0; at < u.Length; at++)
        {
            double best = game.BestBackup(at + 1, wealths, u);
            next[at] = best;
            double rise = best - u[at];
            if (rise > LeastCountedChange * best)
                norm = Math.Max(norm, rise * weights[at]);

            // A wealth that ruin has not yet reached is as far from its limit as can be.
            change = best > 0 ? Math.Max(change, 1 - (u[at] / best)) : 1;
        }

        (Scaled, next) = (next, Scaled);
        return (change, norm);
    }
}
