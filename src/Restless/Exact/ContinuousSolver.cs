namespace Restless;

/// <summary>
/// The exact value of a rule in continuous time. The residual and the bounds are in double precision; each correction is a rough solve
/// in single precision, which is Newton's method for a policy and policy iteration for the optimum. If that stalls, value iteration takes over.
/// </summary>
internal sealed class ContinuousSolver : IJointOperator
{
    private const int TilesPerTask = 512;

    private readonly Rule rule;
    private readonly JumpSpace space;
    private readonly JumpShares shares;
    private readonly JumpCorrection correction;
    private readonly PinnedSpan<double> v, residual;

    public ContinuousSolver(Rule rule, Scratch scratch)
    {
        (this.rule, space) = (rule, new(rule.Problem, scratch));
        (v, residual, shares) = (space.Vector<double>(scratch), space.Vector<double>(scratch), new(rule, space, scratch));
        correction = new(space, rule.Problem.Criterion.Decay, scratch);
    }

    public int Length => space.Length;

    public double Rate => space.Rate;

    public double Cost => 10.0 * Length * space.Arms.Length;

    public (Evaluation Value, double[] Relative) Solve(Goal goal, double[]? start)
    {
        Span<double> values = v.Span[..Length], d = residual.Span[..Length];
        start?.CopyTo(values);
        double record = double.PositiveInfinity;
        for (int round = 0, stalls = 0; ; round++)
        {
            Measure(rewards: true);
            double least = TensorPrimitives.Min<double>(d), greatest = TensorPrimitives.Max<double>(d);
            var bounds = goal.Bounds(AtStart(values), least, greatest, goal.Noise(Math.Abs(TensorPrimitives.MaxMagnitude<double>(values)), Rate));
            if (bounds.Converged)
                return (bounds, values.ToArray());
            (record, stalls) = bounds.Error < record / 2 ? (bounds.Error, 0) : (record, stalls + 1);
            if (round == 0 || rule is OptimalRule)
                correction.Prepare(shares.Values);

            // A policy that is still changing deserves only a rough solve.
            double needed = 0.1 * goal.Allowed(bounds.Value) / bounds.Error;
            bool goesOn = stalls <= (rule is OptimalRule ? 12 : 2) && double.IsFinite(bounds.Error);
            if (!goesOn || !correction.Apply(d, (least + greatest) / 2, Math.Clamp(needed, rule is OptimalRule ? 1e-2 : 1e-4, 0.1), values))
                break;
        }

        // With several closed classes the corrections have no solution and v may be anything, so start afresh.
        double[] fresh = rule.Problem.Criterion.IsAverage || !TensorPrimitives.IsFiniteAll<double>(values) ? new double[Length] : values.ToArray();
        return (new JointIteration(this, goal).Run(fresh), fresh);
    }

    public void Residual(double[] values, double[] d, bool rewards)
    {
        values.CopyTo(v.Span);
        Measure(rewards);
        residual.Span[..Length].CopyTo(d);
    }

    public double AtStart(ReadOnlySpan<double> byState) => space.AtStart(byState);

    private void Measure(bool rewards)
    {
        if (rule is OptimalRule)
        {
            shares.Improve(v, rewards, residual);
            return;
        }

        Parallelism.ForRanges(space.Tiles, TilesPerTask, (first, end) =>
            Lanes.Run(new PolicyDrift<double>(space.Exact, shares.Values, v, rewards, rule.Problem.Criterion.Decay, 0, default, residual, first, end)));
    }
}
