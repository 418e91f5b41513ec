using System.Collections.Concurrent;

namespace Restless;

/// <summary>How long to simulate. What is left null gets a default that suits the problem's size.</summary>
public sealed record SimulationOptions
{
    /// <summary>The measured steps of a replication, or units of time in continuous time. A discounted run lasts by default until its tail is negligible.</summary>
    public long? Steps { get; init; }

    /// <summary>The steps before those, which do not count. For the average criterion only, and at most <see cref="Steps"/>.</summary>
    public long? Warmup { get; init; }

    /// <summary>The independent runs; with a <see cref="Precision"/>, the least number.</summary>
    public int? Replications { get; init; }

    /// <summary>Adds replications until the 95% interval's half-width is at most this share of the value.</summary>
    public double? Precision { get; init; }
}

/// <summary>Monte Carlo values. The same seed gives the same result on any number of threads, and the same random numbers to every policy.</summary>
public static class Simulator
{
    /// <summary>The value of a policy, with a 95% interval.</summary>
    /// <exception cref="ModelException">The options make no sense, or the policy does not apply.</exception>
    public static Evaluation Evaluate(Problem problem, Policy policy, long seed = 0, SimulationOptions? options = null) =>
        new SimulationSession(problem, new(seed), options ?? new()).Evaluate(policy.For(problem));

    /// <summary>The value of one policy less that of another, with the 95% interval of the paired differences.</summary>
    /// <exception cref="ModelException">The options make no sense, or a policy does not apply.</exception>
    public static Evaluation Compare(Problem problem, Policy policy, Policy baseline, long seed = 0, SimulationOptions? options = null)
    {
        var session = new SimulationSession(problem, new(seed), options ?? new());
        return Intervals.Difference(session.Evaluate(policy.For(problem)), session.Evaluate(baseline.For(problem)));
    }
}

/// <summary>Simulates several policies on one problem, sharing the tables and the random numbers.</summary>
internal sealed class SimulationSession(Problem problem, StreamKey key, SimulationOptions options)
{
    /// <summary>Past this many, arms that cannot be seen are simulated on their chains of beliefs, which have the same expected rewards.</summary>
    private const int MostHiddenArms = 1_000_000;

    private readonly Lazy<Roster> roster = new(() => new(problem));

    public RunLength Length { get; } = new(problem, options);

    public Evaluation Evaluate(Rule rule) => Evaluate(threads => NewWalk(rule, threads));

    public Evaluation Evaluate(Func<int, Walk> newWalk)
    {
        List<double> samples = [], drifts = [];
        for (int count = Length.Replications; ;)
        {
            double rounding = Replicate(newWalk, samples, drifts, count);
            var result = Intervals.Of([.. samples], Length.Bias + (rounding * problem.Criterion.Duration), problem.Census.Totals.RewardRange * problem.Criterion.Duration);
            double excess = options.Precision is { } precision ? result.Error / (precision * Math.Abs(result.Value)) : 0;
            if (!(excess > 1))
                return problem.Criterion.IsAverage ? AllowingForTheStart(result, [.. drifts]) : result;
            if (count >= Length.MostReplications || (count >= 1000 && count * excess * excess > 4.0 * Length.MostReplications))
                return new(result.Value, result.Error, Status.NotConverged) { Samples = result.Samples };
            count = (int)Math.Min(Length.MostReplications, count * Math.Clamp(1.2 * excess * excess, 1.25, 16));
        }
    }

    /// <summary>
    /// A long-run average is not stationary if the arms mix too slowly for the warm-up, or if the two halves of the runs differ by more than a
    /// cycle could make them. A clear difference, which chance gives once in some thousands, also widens the interval.
    /// </summary>
    private Evaluation AllowingForTheStart(Evaluation result, double[] drifts)
    {
        double range = problem.Census.Totals.RewardRange;
        double drift = drifts.Length >= 8 && Intervals.Of(drifts, 0, 0) is var found && Math.Abs(found.Value) > 3 * found.Error ? Math.Abs(found.Value) : 0;
        bool isStationary = drift <= 20 * range / Length.Steps && !(Length.StartShare * range > result.Error);
        return new(result.Value, result.Error + drift, isStationary ? result.Status : Status.NotStationary) { Samples = result.Samples, Bias = result.Bias + drift };
    }

    /// <summary>Runs the replications that are still missing: side by side if there are enough, else each on all threads.</summary>
    private double Replicate(Func<int, Walk> newWalk, List<double> samples, List<double> drifts, int count)
    {
        int done = samples.Count, each = Length.Batches, threads = count - done < Parallelism.Available && problem.ArmCount > Crew.Part ? Parallelism.Available : 1;
        double[] values = new double[(count - done) * each], changes = new double[count - done];
        ConcurrentBag<Walk> idle = [newWalk(threads)];
        try
        {
            Parallelism.ForRanges(count - done, threads > 1 ? count : Math.Clamp((count - done) / 256, 1, 256), (first, end) =>
            {
                var walk = idle.TryTake(out var free) ? free : newWalk(1);
                try
                {
                    for (int i = first; i < end; i++)
                        changes[i] = Run(walk, done + i, values.AsSpan(i * each, each));
                }
                finally
                {
                    idle.Add(walk);
                }
            });
            samples.AddRange(values);
            drifts.AddRange(changes);
            return idle.First().Rounding;
        }
        finally
        {
            foreach (var walk in idle)
                walk.Dispose();
        }
    }

    /// <summary>Gives the mean reward of the second half of the steps less that of the first.</summary>
    private double Run(Walk walk, int replication, Span<double> batches)
    {
        walk.Start(replication);
        long step = 0, half = Length.Steps / 2, end = Length.Warmup + Length.Steps;
        double change = 0;
        for (; step < Length.Warmup; step++)
            walk.Step(step);
        for (int batch = 0; batch < batches.Length; batch++)
        {
            long first = step, last = Length.Warmup + (Length.Steps * (batch + 1) / batches.Length);
            double sum = 0;
            for (double weight = 1; step < last; step++, weight *= Length.Discount)
            {
                double reward = walk.Step(step);
                sum += weight * reward;
                change += step < Length.Warmup + half ? -reward : step >= end - half ? reward : 0;
            }

            batches[batch] = problem.Criterion.IsAverage ? sum / (last - first) : sum;
        }

        return change / Math.Max(1, half);
    }

    private Walk NewWalk(Rule rule, int threads)
    {
        if (problem.Census.IsContinuous)
        {
            bool isRanked = rule is Ranking && problem.Census.SlotWork is not null;
            Length.RequireAffordable(Length.EventsPerStep * (isRanked ? 200 : 20 * problem.ArmCount));
            return isRanked ? new RankedJumpWalk((Ranking)rule, key) : new UniformisedWalk(rule, roster.Value, key);
        }

        if (problem.Census.Totals.IsHidden && !rule.NeedsCounts && problem.ArmCount <= MostHiddenArms)
            return new BeliefWalk(rule, roster.Value, key);
        return (RunLength.HasManyCopies(problem) || rule.NeedsCounts) && rule.NewCountDecider() is { } decider
            ? new CountWalk(problem, decider, key)
            : new ArmWalk(rule, roster.Value, key, threads);
    }
}
