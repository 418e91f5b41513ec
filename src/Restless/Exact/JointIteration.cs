namespace Restless;

/// <summary>The Bellman operator of a policy, or of the optimum, on the joint states.</summary>
internal interface IJointOperator
{
    int Length { get; }

    /// <summary>A rate that no state's outflow exceeds.</summary>
    double Rate { get; }

    /// <summary>About how many operations one residual takes.</summary>
    double Cost { get; }

    /// <summary>d = best (reward + G v) − decay × v, where the rewards may be left out.</summary>
    void Residual(double[] v, double[] d, bool rewards);

    double AtStart(ReadOnlySpan<double> byState);
}

/// <summary>
/// Relative value iteration until the bounds close. After a few plain sweeps it is damped, which makes periodic chains converge, and tries
/// Anderson acceleration. The bounds hold for any v, so acceleration can cost time but never correctness.
/// </summary>
internal sealed class JointIteration(IJointOperator bellman, Goal goal)
{
    private const int UndampedSweeps = 24, Patience = 40;
    private const double Damping = 0.75;

    private readonly double[] d = new double[bellman.Length];
    private readonly double mostSweeps = Math.Clamp(2e11 / (bellman.Cost + 2e4), 3000, 5e6);
    private Evaluation best = new(double.NaN, double.PositiveInfinity, Status.NotConverged);
    private double level, noise;
    private long sweeps;
    private bool isAtRounding;

    private bool IsDone => best.Converged || isAtRounding || sweeps >= mostSweeps;

    private double FullStep => 1 / (bellman.Rate + goal.Criterion.Decay);

    /// <summary>Improves <paramref name="v"/> in place.</summary>
    public Evaluation Run(double[] v)
    {
        for (int i = 0; i < UndampedSweeps && !IsDone; i++)
        {
            Measure(v);
            Advance(v, FullStep);
        }

        for (int stretch = 200; !IsDone; stretch *= 2)
        {
            Accelerate(v);
            if (!IsDone && Damp(v, stretch) is { } settled)
                return settled;
        }

        return best;
    }

    /// <summary>Sets d to the residual less its middle, and gives the error of the bounds.</summary>
    private double Measure(double[] v)
    {
        bellman.Residual(v, d, rewards: true);
        double least = TensorPrimitives.Min<double>(d), greatest = TensorPrimitives.Max<double>(d);
        (level, noise, sweeps) = ((least + greatest) / 2, goal.Noise(Math.Abs(TensorPrimitives.MaxMagnitude<double>(v)), bellman.Rate), sweeps + 1);
        var bounds = goal.Bounds(bellman.AtStart(v), least, greatest, noise);
        best = bounds.Error < best.Error || bounds.Converged ? bounds : best;
        isAtRounding = greatest - least <= noise / 2 && bounds.Error <= 2 * best.Error;
        TensorPrimitives.Subtract(d, level, d);
        return bounds.Error;
    }

    private void Advance(double[] v, double step) => TensorPrimitives.MultiplyAdd(d, step, v, v);

    /// <summary>Goes on while the error keeps halving, and leaves in v the last point at which it did.</summary>
    private void Accelerate(double[] v)
    {
        var mixer = new AndersonMixer(v.Length);
        double[] trial = [.. v];
        double record = Measure(trial);
        for (long last = sweeps; !IsDone && sweeps - last < Patience + (last / 2);)
        {
            TensorPrimitives.Multiply(d, Damping * FullStep, d);
            mixer.Step(trial, d);
            double error = Measure(trial);
            if (!double.IsFinite(error))
                return;
            if (error < record / 2)
            {
                (record, last) = (error, sweeps);
                trial.CopyTo(v, 0);
            }
        }
    }

    /// <summary>Damped sweeps. With several closed classes the bounds never close, but the residual settles on each state's own gain.</summary>
    private Evaluation? Damp(double[] v, int count)
    {
        double[] before = new double[goal.Criterion.IsAverage ? v.Length : 0];
        for (int i = 0; i < count && !IsDone; i++)
        {
            if (i == count - 1 && before.Length > 0)
                TensorPrimitives.Add(d, level, before);
            Measure(v);
            Advance(v, Damping * FullStep);
        }

        if (before.Length == 0 || IsDone)
            return null;
        double[] gain = new double[v.Length];
        TensorPrimitives.Add(d, level, gain);
        TensorPrimitives.Subtract<double>(gain, before, before);
        if (Math.Abs(TensorPrimitives.MaxMagnitude<double>(before)) > 4 * noise)
            return null;

        // No action may lead to a higher gain, and the gains must differ because some state cannot reach the highest.
        bellman.Residual(gain, before, rewards: false);
        double uncertain = 8 * noise * Math.Sqrt(sweeps);
        return TensorPrimitives.Max<double>(before) > 8 * noise * bellman.Rate || AllReach(gain, TensorPrimitives.Max<double>(gain) - uncertain)
            ? null
            : goal.Judge(bellman.AtStart(gain), uncertain);
    }

    private bool AllReach(double[] gain, double highest)
    {
        double[] reaches = Array.ConvertAll(gain, value => value >= highest ? 1.0 : 0), flow = new double[gain.Length];
        for (bool grew = true; grew;)
        {
            bellman.Residual(reaches, flow, rewards: false);
            grew = false;
            for (int state = 0; state < flow.Length; state++)
            {
                if (flow[state] > 0 && reaches[state] == 0)
                    (reaches[state], grew) = (1, true);
            }
        }

        return !reaches.Contains(0.0);
    }
}
