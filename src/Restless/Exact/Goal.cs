namespace Restless;

/// <summary>
/// Turns a residual into bounds. For any v, with d = best (reward + G v) − decay × v, the long-run average lies between the least and the
/// greatest d, and the discounted value between v + least / decay and v + greatest / decay (MacQueen, 1966; Odoni, 1969).
/// </summary>
internal readonly struct Goal(Problem problem, double tolerance)
{
    private const double Roundoff = 4 * 2.3e-16;

    public Criterion Criterion => problem.Criterion;

    /// <summary>The rounding in a residual of values of that size, when no state is left faster than <paramref name="rate"/>.</summary>
    public double Noise(double size, double rate) => Roundoff * (problem.Census.Totals.RewardSize + ((rate + Criterion.Decay) * size));

    public Evaluation Bounds(double atStart, double least, double greatest, double noise)
    {
        double value = (Criterion.IsAverage ? 0 : atStart) + ((least + greatest) / 2 * Criterion.Duration), error = (((greatest - least) / 2) + noise) * Criterion.Duration;
        return Judge(value, error);
    }

    public Evaluation Judge(double value, double error) => new(value, error, error <= Allowed(value) ? Status.Ok : Status.NotConverged);

    /// <summary>The bounds may be apart by the tolerance, relatively. A value of 0 has no relative error, and is measured against the rewards.</summary>
    public double Allowed(double value)
    {
        double zero = 1e-10 * problem.Census.Totals.RewardSize * Criterion.Duration;
        return Math.Abs(value) <= zero ? zero : tolerance * Math.Abs(value) / 2;
    }
}
