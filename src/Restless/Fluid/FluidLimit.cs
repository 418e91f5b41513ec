namespace Restless;

/// <summary>
/// A priority policy in the limit of many copies of each arm, scaled to the problem's own number. Under the average criterion the index policy
/// is asymptotically optimal when the relaxation's fixed point attracts every start (Weber and Weiss, 1990).
/// </summary>
public sealed class FluidLimit
{
    /// <summary>The random starts. Each gets a sixteenth of the steps of the real one.</summary>
    private const int Starts = 32, StepsPerRandomStep = 16;

    /// <summary>What a step costs beside its moves, in moves.</summary>
    private const double StepOverhead = 10;

    /// <summary>In continuous time, the groups × steps past which the step is not halved again: a second or two.</summary>
    private const double MostRefinement = 3e6;

    private FluidLimit(Evaluation value, Attractor attractor)
    {
        Value = value;
        Attractor = attractor;
    }

    /// <summary>The limit's value from the start states.</summary>
    public Evaluation Value { get; }

    /// <summary>Where the fluid goes from the start states.</summary>
    public Attractor Attractor { get; }

    /// <summary>
    /// Under the average criterion, the relaxation's fixed point: the share of each class in each state, class by class. Empty otherwise.
    /// </summary>
    public IReadOnlyList<double> FixedPoint { get; private init; } = [];

    /// <summary>
    /// Whether the budget runs out just at the end of a state, so that the map has a kink at the fixed point. Null without a fixed point.
    /// </summary>
    public bool? IsDegenerate { get; private init; }

    /// <summary>
    /// The factor by which a small disturbance of the fixed point grows in a step; it is stable below 1. Null if the policy does not keep
    /// it fixed.
    /// </summary>
    public double? Growth { get; private init; }

    /// <summary>The share of 32 random starts from which the fluid reaches the fixed point. Null without one.</summary>
    public double? ShareAttracted { get; private init; }

    /// <summary>The share of those starts from which it falls into a cycle.</summary>
    public double? ShareCycling { get; private init; }

    /// <summary>Follows the fluid. The seed picks the random starts.</summary>
    /// <exception cref="ModelException">The policy is not a priority policy.</exception>
    public static FluidLimit Of(Problem problem, Policy policy, long seed = 0) => Of(problem, policy, new ComputeOptions(), seed);

    /// <summary>The same, with options for the call and the relative error to reach.</summary>
    /// <exception cref="ModelException">The policy is not a priority policy.</exception>
    public static FluidLimit Of(Problem problem, Policy policy, ComputeOptions compute, long seed = 0, double tolerance = 1e-7)
    {
        using var call = Call.Enter(compute);
        return Of(policy.For(problem), new StreamKey(seed), tolerance);
    }

    /// <summary><see cref="Growth"/> alone, which costs far less than following the fluid.</summary>
    /// <exception cref="ModelException">The policy is not a priority policy, or there is no fixed point to speak of.</exception>
    public static double? GrowthOf(Problem problem, Policy policy, ComputeOptions? compute = null)
    {
        using var call = Call.Enter(compute);
        if (!problem.Criterion.IsAverage || problem.Schedule.Phases > 1)
            throw new ModelException("criterion", "the fluid has a fixed point only under the average criterion, with one amount of budget");
        var rule = policy.For(problem);
        double? inClosedForm = policy == Policy.Index && rule is Ranking indices ? ThresholdGrowth.Of(problem, indices) : null;
        return inClosedForm ?? new FluidFixedPoint(MapOf(rule)).Growth();
    }

    /// <summary>The fluid at its start and after each of some steps. In continuous time a step is a twentieth of the shortest mean stay.</summary>
    /// <exception cref="ModelException">The policy is not a priority policy, or the steps go past the horizon.</exception>
    public static IReadOnlyList<FluidPoint> PathOf(Problem problem, Policy policy, int steps, ComputeOptions? compute = null)
    {
        using var call = Call.Enter(compute);
        Checks.InRange(steps, 0, problem.Criterion.Steps ?? double.PositiveInfinity, "steps");
        var map = MapOf(policy.For(problem));
        var path = new FluidPath(map, StartOf(map));
        double[] copies = map.Masses(armClass => [.. Enumerable.Repeat(1.0, problem.Census.States(armClass))]);
        List<FluidPoint> points = [];
        for (int step = 0; step <= steps; step++)
        {
            if (step > 0)
                path.Advance();
            points.Add(new(step * path.TimeStep, [.. path.Masses.Zip(copies, (mass, all) => mass / all)]));
        }

        return points;
    }

    internal static FluidMap MapOf(Rule rule)
    {
        if (rule.LimitOrder is { } ranking && !rule.Problem.Census.Totals.UsesOthers)
            return new(ranking, rule.LimitGains);
        throw new ModelException(
            "method", "the fluid limit is for priority policies under one budget of exactly or at_most; use method = \"simulate\"");
    }

    internal static double[] StartOf(FluidMap map) => map.Masses(armClass => JointSpace.StartOf(map.Problem.Classes[armClass].Arm));

    /// <summary>The steps of a path that take about a second.</summary>
    internal static long MostSteps(FluidMap map)
    {
        const double Operations = 2e8, Least = 2000, Most = 1e6;
        return (long)Math.Clamp(Operations / (map.Groups * (map.Problem.Census.Totals.States + StepOverhead)), Least, Most);
    }

    internal static FluidLimit Of(Rule rule, StreamKey key, double tolerance = Accuracy.DefaultTolerance)
    {
        var map = MapOf(rule);
        var problem = rule.Problem;
        var accuracy = problem.AccuracyAt(tolerance);
        double[] start = StartOf(map);
        Evaluation Vouched(Evaluation found) => accuracy.WithModelError(found, rule.ModelError).RestingOn(rule.Doubt ?? map.Doubt);
        if (problem.Criterion.Steps is not null)
            return new(Vouched(Total(map, start, accuracy)), Attractor.Other);
        var (kind, average) = new FluidPath(map, start).LongRun(MostSteps(map), accuracy);
        if (!problem.Criterion.IsAverage)
            return new(Vouched(Total(map, start, accuracy)), kind);

        var evaluation = Vouched(average);
        if (problem.Schedule.Phases > 1)
            return new(evaluation, kind);
        var point = new FluidFixedPoint(map);
        var (attracted, cycling) = point.Sample(new RandomStream(key).At(Purpose.Start, 0), Starts, MostSteps(map) / StepsPerRandomStep);
        return new(evaluation, kind)
        {
            FixedPoint = point.Shares,
            IsDegenerate = point.IsDegenerate,
            Growth = point.Growth(),
            ShareAttracted = attracted,
            ShareCycling = cycling,
        };
    }

    /// <summary>
    /// In continuous time the step is halved until the sum settles. The fluid has kinks, at which Runge and Kutta's method is of second order
    /// and erratic, so one small change is not trusted: the error is at least a quarter of the change before it.
    /// </summary>
    private static Evaluation Total(FluidMap map, double[] start, Accuracy accuracy)
    {
        var (value, error, magnitude) = new FluidPath(map, start).Total();
        if (!map.Problem.Census.IsContinuous)
            return accuracy.Judge(value, error, magnitude);
        double earlierChange = double.PositiveInfinity;
        for (double fineness = 2; ; fineness *= 2)
        {
            var path = new FluidPath(map, start, fineness);
            var finer = path.Total();
            double change = Math.Abs(finer.Value - value);
            var found = accuracy.Judge(finer.Value, finer.Error + Math.Max(change, earlierChange / 4), finer.Magnitude);
            bool isExhausted = found.Error <= 2 * finer.Error || (double)path.Steps * (map.Groups + StepOverhead) > MostRefinement;
            if (found.Converged || (fineness > 2 && isExhausted))
                return found;
            value = finer.Value;
            earlierChange = change;
        }
    }
}
