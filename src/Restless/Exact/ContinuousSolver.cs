namespace Restless;

/// <summary>
/// The exact values of rules on one problem in continuous time. The residual and the bounds are in double precision; each correction is a rough
/// solve in single precision, which is Newton's method for a policy and policy iteration for the optimum. If that stalls, corrections in double precision take over, and then value iteration.
/// </summary>
internal sealed class ContinuousSolver : IJointOperator
{
    private const int TilesPerTask = 512;

    private readonly Problem problem;
    private readonly JumpSpace space;
    private readonly JumpShares shares;
    private readonly JumpCorrection correction;
    private readonly PinnedSpan<double> v, residual, kept, ends;
    private bool optimises;

    public ContinuousSolver(Problem problem, Scratch scratch)
    {
        (this.problem, space) = (problem, new(problem, scratch));
        (v, residual, kept, ends) = (space.Vector<double>(scratch, Length), scratch.Take<double>(Length), scratch.Take<double>(Length), scratch.Take<double>(2));
        (shares, correction) = (new(problem, space, scratch), new(space, problem.Criterion.Decay, scratch));
    }

    public int Length => space.Layout.Length;

    public double Rate => space.Rate;

    public double Cost => 10.0 * Length * space.Arms.Length;

    /// <summary>Keeps the last rule's values as a start for later ones.</summary>
    public void Keep() => v.Span.CopyTo(kept);

    public Evaluation Solve(Rule rule, Goal goal, bool startsFromKept)
    {
        optimises = rule is OptimalRule;
        shares.Follow(rule);
        if (startsFromKept)
            kept.Span.CopyTo(v);
        else
            v.Span.Clear();
        double record = double.PositiveInfinity;
        for (int round = 0, stalls = 0; ; round++)
        {
            var (bounds, least, greatest, _) = Judge(goal);
            if (bounds.Converged)
                return bounds;
            (record, stalls) = bounds.Error < record / 2 ? (bounds.Error, 0) : (record, stalls + 1);
            if (round == 0 || optimises)
                correction.Prepare(shares.Values);

            // A policy that is still changing deserves only a rough solve.
            double needed = 0.1 * goal.Allowed(bounds.Value) / bounds.Error;
            bool goesOn = stalls <= (optimises ? 12 : 2) && double.IsFinite(bounds.Error);
            if (!goesOn || !correction.Apply(residual, least, greatest, Math.Clamp(needed, optimises ? 5e-3 : 1e-5, 0.03), v))
                break;
        }

        if (SolveStiff(goal) is { } settled)
            return settled;

        // With several closed classes the corrections have no solution and v may be anything, so start afresh.
        double[] fresh = problem.Criterion.IsAverage || !TensorPrimitives.IsFiniteAll<double>(v) ? new double[Length] : v.Span.ToArray();
        var result = new JointIteration(this, goal).Run(fresh);
        fresh.CopyTo(v.Span);
        return result;
    }

    public void Residual(double[] values, double[] d, bool rewards)
    {
        values.CopyTo(v.Span);
        Measure(rewards);
        residual.Span.CopyTo(d);
    }

    public double AtStart(ReadOnlySpan<double> byState) => space.AtStart(byState);

    private (Evaluation Bounds, double Least, double Greatest, double Noise) Judge(Goal goal)
    {
        Measure(rewards: true);
        var ((least, greatest), (lowest, highest)) = (Range(residual), Range(v));
        double noise = goal.Noise(Math.Max(highest, -lowest), Rate);
        return (goal.Bounds(AtStart(v), least, greatest, noise), least, greatest, noise);
    }

    /// <summary>Starts again from 0. Null if that stalls too, short of what rounding allows.</summary>
    private Evaluation? SolveStiff(Goal goal)
    {
        var stiff = new StiffCorrection(this);
        bool improves = optimises;
        double record = double.PositiveInfinity;
        v.Span.Clear();
        for (int stalls = 0; stiff.Fits && stalls <= (improves ? 12 : 3);)
        {
            var (bounds, least, greatest, noise) = Judge(goal);
            if (bounds.Converged || (greatest - least <= 4 * noise && bounds.Error <= 1e-6 * problem.Census.Totals.RewardSize * problem.Criterion.Duration))
                return bounds;
            (record, stalls) = bounds.Error < record / 2 ? (bounds.Error, 0) : (record, stalls + 1);

            // The correction is for the policy as it stands.
            double[] values = v.Span.ToArray();
            optimises = false;
            stiff.Apply(residual.Span.ToArray(), correction.StiffWeights(shares.Values), values);
            optimises = improves;
            TensorPrimitives.Subtract(values, values[0], v);
        }

        return null;
    }

    private (double Least, double Greatest) Range(PinnedSpan<double> values)
    {
        Lanes.Run(new Extremes(values, ends));
        return (ends[0], ends[1]);
    }

    /// <summary>The padding copies the first state's residual, so that it widens no bound.</summary>
    private void Measure(bool rewards)
    {
        if (optimises)
        {
            shares.Improve(v, rewards, residual);
        }
        else
        {
            Parallelism.ForRanges(space.Layout.Tiles, TilesPerTask, (first, end) =>
                Lanes.Run(new PolicyDrift<double>(space.Exact, shares.Values, v, rewards, problem.Criterion.Decay, 0, default, residual, first, end)));
        }

        space.Layout.FillPadding(residual.Span, residual[0]);
    }
}
