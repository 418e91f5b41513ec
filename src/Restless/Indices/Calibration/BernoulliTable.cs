namespace Restless;

/// <summary>Gittins indices of a Bernoulli arm with a Beta prior, for the prior and its posteriors.</summary>
/// <remarks>
/// All posteriors are calibrated at once: one backward induction at a charge tells each of them on which side of that charge its index lies.
/// </remarks>
public sealed class BernoulliTable
{
    /// <summary>A table of this many numbers of trials has two million posteriors.</summary>
    private const int MostLevels = 2000;

    /// <summary>Each step of a horizon takes a calibration of its own, so the time grows as the cube of the steps.</summary>
    private const int MostSteps = 1000;

    private readonly double[] indices;
    private readonly int trials;

    private BernoulliTable(double[] indices, int trials, double error, double accuracy)
    {
        this.indices = indices;
        this.trials = trials;
        Error = error;
        Status = error <= accuracy ? Status.Ok : Status.NotConverged;
    }

    /// <summary>No index is further than this from the truth.</summary>
    public double Error { get; }

    /// <summary>Whether the error is within the accuracy that was asked for. A discount very near 1 can prevent that.</summary>
    public Status Status { get; }

    /// <summary>By trials, then successes.</summary>
    internal ReadOnlySpan<double> Values => indices;

    /// <summary>The index after that many successes and failures.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The table does not cover them.</exception>
    public double this[int successes, int failures]
    {
        get
        {
            ArgumentOutOfRangeException.ThrowIfNegative(successes);
            ArgumentOutOfRangeException.ThrowIfNegative(failures);
            ArgumentOutOfRangeException.ThrowIfGreaterThan(successes, trials);
            ArgumentOutOfRangeException.ThrowIfGreaterThan(failures, trials - successes);
            return indices[BetaPrior.Position(successes + failures, successes)];
        }
    }

    /// <summary>Finds the indices of a prior and its posteriors.</summary>
    /// <param name="a">The prior's successes.</param>
    /// <param name="b">The prior's failures.</param>
    /// <param name="criterion">A discount; or a horizon, which then counts from the prior.</param>
    /// <param name="trials">The table covers up to this many trials.</param>
    /// <param name="accuracy">The absolute error to reach.</param>
    public static BernoulliTable Of(double a, double b, Criterion criterion, int trials = 0, double accuracy = 1e-7) =>
        Of(a, b, criterion, compute: null, trials, accuracy);

    /// <inheritdoc cref="Of(double, double, Criterion, int, double)"/>
    public static BernoulliTable Of(double a, double b, Criterion criterion, ComputeOptions? compute, int trials = 0, double accuracy = 1e-7)
    {
        using var call = Call.Enter(compute);
        var prior = BetaPrior.Checked(a, b, criterion);
        Tolerances.Check(accuracy);
        int mostTrials = Math.Min(MostLevels, criterion.Steps ?? MostLevels) - 1;
        Checks.InRange(trials, 0, mostTrials, "table");
        var (indices, error) = new BernoulliCalibration(prior, criterion, trials, accuracy).Run();
        return new(indices, trials, error, accuracy);
    }

    /// <summary>
    /// The index of one Beta distribution at each step of a horizon. It falls with the steps, as less time is left to use what is learnt.
    /// Each step has a table of no trials, whose index is at [0, 0].
    /// </summary>
    /// <param name="a">The distribution's successes.</param>
    /// <param name="b">Its failures.</param>
    /// <param name="horizon">A horizon of at most 1,000 steps.</param>
    /// <param name="accuracy">The absolute error to reach.</param>
    /// <param name="compute">Threads, cancellation and progress.</param>
    public static IReadOnlyList<BernoulliTable> ByStep(
        double a, double b, Criterion horizon, double accuracy = 1e-7, ComputeOptions? compute = null)
    {
        ArgumentNullException.ThrowIfNull(horizon);
        using var call = Call.Enter(compute);
        int steps = horizon.Steps
            ?? throw new ModelException("horizon", "indices by step need a horizon; without one, the index is the same at all steps");
        if (steps > MostSteps)
            throw new ModelException("horizon", $"the horizon is {steps}; a Bernoulli arm's indices by step take at most 1,000");

        using var stage = Stage.Begin("indices", steps);
        var tables = new BernoulliTable[steps];
        for (int step = 0; step < steps; step++)
        {
            tables[step] = Of(a, b, Criterion.Horizon(steps - step, horizon.Discount), trials: 0, accuracy);
            stage.Advance();
        }

        return tables;
    }
}
