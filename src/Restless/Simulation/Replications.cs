namespace Restless;

/// <summary>The independent runs of one policy, and what each gave.</summary>
/// <param name="problem">The problem.</param>
/// <param name="length">The steps of a run.</param>
/// <param name="payoff">What the walks add up.</param>
/// <param name="walks">The walks of the policy.</param>
internal sealed class Replications(Problem problem, RunLength length, Payoff payoff, WalkPool walks)
{
    /// <summary>A tapered mean fades in over this share of the steps, and out over as many.</summary>
    private const double Taper = 0.1;

    /// <summary>The replications are cut into about this many tasks, of at most as many replications.</summary>
    private const int Tasks = 256;

    /// <summary>Nanoseconds between two reports of a walk's progress.</summary>
    private const double BetweenReports = 1e6;

    /// <summary>Past so many, a walk for each thread would be much of the memory.</summary>
    private const long MostClassesSideBySide = 4_000_000;

    /// <summary>A power of 2.</summary>
    private readonly long stepsPerReport = 1L << Math.Max(0, Math.ILogB(BetweenReports / length.StepCost));

    /// <summary>The value by each replication, or by each batch of a single one.</summary>
    public List<double> Samples { get; } = [];

    /// <summary>By replication: the mean of the second half of the steps less that of the first.</summary>
    public List<double> Drifts { get; } = [];

    /// <summary>By replication: the mean less the tapered mean, which hardly depends on where in a cycle the run begins and ends.</summary>
    public List<double> EndEffects { get; } = [];

    public int Count => Drifts.Count;

    /// <summary>A bound on the walks' rounding in one step.</summary>
    public double Rounding { get; private set; }

    public bool RoundsMoves { get; private set; }

    /// <summary>Runs the replications that are still missing: side by side if there are enough, else each on all threads.</summary>
    public void ExtendTo(int count)
    {
        int done = Count;
        int missing = count - done;
        int each = length.Batches;
        using var stage = Stage.Begin("simulation", (double)missing * (length.Warmup + length.Steps));
        bool takeTurns = missing < Parallelism.Available || problem.Classes.Count > MostClassesSideBySide;
        int threads = takeTurns && problem.ArmCount > StepThreads.Part ? Parallelism.Available : 1;
        var values = new double[missing * each];
        var signs = new (double Drift, double EndEffect)[missing];
        Parallelism.ForRanges(missing, threads > 1 ? count : Math.Clamp(missing / Tasks, 1, Tasks), (first, end) => walks.Use(payoff, threads, walk =>
        {
            for (int i = first; i < end; i++)
            {
                walk.Start(done + i);
                if (problem.Criterion.IsAverage)
                    signs[i] = RunAverage(walk, stage, values.AsSpan(i * each, each));
                else
                    values[i] = RunDiscounted(walk, stage);
            }

            (Rounding, RoundsMoves) = (walk.Rounding, walk.RoundsMoves);
        }));
        double offset = payoff.Offset + (length.Tail * payoff.Typical);
        Samples.AddRange(values.Select(value => value + offset));
        Drifts.AddRange(signs.Select(sign => sign.Drift));
        EndEffects.AddRange(signs.Select(sign => sign.EndEffect));
    }

    /// <summary>Makes one step. Now and then it reports those since the last report, which is also when a cancellation is noticed.</summary>
    private double Step(Walk walk, long step, Stage stage)
    {
        long sinceReport = step & (stepsPerReport - 1);
        if (sinceReport == stepsPerReport - 1 || step == length.Warmup + length.Steps - 1)
            stage.Advance(sinceReport + 1);
        return walk.Step(step);
    }

    private double RunDiscounted(Walk walk, Stage stage)
    {
        double sum = 0;
        double weight = 1;
        for (long step = 0; step < length.Steps; step++)
        {
            sum += weight * Step(walk, step, stage);
            weight *= length.Discount;
        }

        return sum;
    }

    private (double Drift, double EndEffect) RunAverage(Walk walk, Stage stage, Span<double> batches)
    {
        long steps = length.Steps;
        long warmup = length.Warmup;
        long half = steps / 2;
        long ramp = Math.Min(half, (long)Math.Ceiling(Taper * steps));
        for (long step = 0; step < warmup; step++)
            Step(walk, step, stage);

        // Sums are taken about the first step's payoff, so that a steady one gathers no rounding.
        double origin = 0;
        double total = 0;
        double change = 0;
        double faded = 0;
        long at = 0;
        for (int batch = 0; batch < batches.Length; batch++)
        {
            long first = at;
            long last = steps * (batch + 1) / batches.Length;
            double sum = 0;
            for (; at < last; at++)
            {
                double earned = Step(walk, warmup + at, stage);
                origin = at == 0 ? earned : origin;
                earned -= origin;
                sum += earned;
                long fromEnd = Math.Min(at, steps - 1 - at);
                if (fromEnd < half)
                    change += at < half ? -earned : earned;
                if (fromEnd < ramp)
                    faded += (ramp - fromEnd - 0.5) * earned;
            }

            batches[batch] = origin + (sum / (last - first));
            total += sum;
        }

        double tapered = (total - (faded / Math.Max(1, ramp))) / (steps - ramp);
        return (change / Math.Max(1, half), (total / steps) - tapered);
    }
}
