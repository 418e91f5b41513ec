namespace Restless;

/// <summary>
/// The exact values of rules on one problem in continuous time, by iterative refinement. A round measures the residual d = best (reward + G
/// v) − decay × v in double precision, whose range bounds the value (see <see cref="Goal"/>). It then adds to v a <see
/// cref="JumpCorrection"/>: a rough solve in single precision that makes d nearly the same in every state. For the optimum each round also
/// takes the best choices against v, which is policy iteration. If the error stalls, a <see cref="StiffCorrection"/> in double precision
/// takes over, and then value iteration.
/// </summary>
internal sealed class ContinuousSolver : IBellmanOperator, IJointSolver
{
    private const int TilesPerTask = 512;

    /// <summary>
    /// The rounds in which the error may fail to halve. The optimum's error falls only once its policy has nearly settled.
    /// </summary>
    private const int StallsOfPolicy = 2, StallsOfOptimum = 12;

    /// <summary>
    /// The limits on the factor by which one correction is to shrink the residual; a deeper cut is a smaller factor. Single precision
    /// allows no less than 1e-5, and the optimum's policy, which is still changing, deserves only a rough solve.
    /// </summary>
    private const double LeastCut = 0.03, DeepestCutOfPolicy = 1e-5, DeepestCutOfOptimum = 5e-3;

    /// <summary>
    /// About what the corrections in double precision cost for each state: a dozen rounds of 250 steps, each of which is made orthogonal to
    /// those before it.
    /// </summary>
    private const double StiffOperations = 1e6;

    private readonly Problem problem;
    private readonly Goal goal;
    private readonly JumpSpace space;
    private readonly JumpShares shares;
    private readonly JumpCorrection correction;
    private readonly PinnedSpan<double> v;
    private readonly PinnedSpan<double> residual;
    private readonly PinnedSpan<double> kept;
    /// <summary>The least and the greatest entry, as <see cref="Range"/> finds them.</summary>
    private readonly PinnedSpan<double> ends;
    /// <summary>Whether each residual first takes the best choices against v. Otherwise it is that of the policy in the shares.</summary>
    private bool optimises;
    private bool hasTriedStiff;

    public ContinuousSolver(Problem problem, Goal goal, Scratch scratch)
    {
        this.problem = problem;
        this.goal = goal;
        space = new(problem, scratch);
        v = space.Vector<double>(scratch, Length);
        residual = scratch.Take<double>(Length);
        kept = scratch.Take<double>(Length);
        ends = scratch.Take<double>(2);
        shares = new(problem, space, scratch);
        correction = new(space, problem.Criterion.Decay, scratch);
    }

    public int Length => space.Layout.Length;

    public double Rate => space.Rate;

    public double Cost => 10.0 * Length * space.Arms.Length;

    private int MostStalls => optimises ? StallsOfOptimum : StallsOfPolicy;

    /// <summary>Keeps the last rule's values as a start for later ones.</summary>
    public void Keep() => v.Span.CopyTo(kept);

    /// <summary>Turns to another rule.</summary>
    public void Follow(Rule rule, bool startsFromKept)
    {
        optimises = rule.TakesBest;
        hasTriedStiff = false;
        shares.Follow(rule);
        if (startsFromKept && TensorPrimitives.IsFiniteAll<double>(kept))
            kept.Span.CopyTo(v);
        else
            v.Span.Clear();
    }

    public Evaluation Try(double operations)
    {
        var found = Correct();
        return found.Converged || StiffOperations * Length > operations ? found : ExactSession.Better(found, CorrectStiffly());
    }

    public Evaluation Persist()
    {
        if (!hasTriedStiff && CorrectStiffly() is { Converged: true } settled)
            return settled;

        // With several closed classes the corrections have no solution and v may be anything, so start afresh.
        double[] values = problem.Criterion.IsAverage || !TensorPrimitives.IsFiniteAll<double>(v) ? new double[Length] : v.Span.ToArray();
        var result = new RelativeIteration(this, goal, values).Run();
        values.CopyTo(v.Span);
        return result;
    }

    public void Residual(double[] values, double[] d, bool withRewards)
    {
        values.CopyTo(v.Span);
        Measure(withRewards);
        residual.Span.CopyTo(d);
    }

    public double AtStart(ReadOnlySpan<double> byState) => space.AtStart(byState);

    public Partition? ClosedParts() => new ClosedParts(problem).Of(Length, space.Describe);

    /// <summary>Corrections in single precision, until the bounds close or stall.</summary>
    private Evaluation Correct()
    {
        var progress = new Progress();
        for (int round = 0; ; round++)
        {
            Call.ThrowIfCancelled();
            var (bounds, least, greatest, _) = Judge();
            progress.Note(bounds);
            if (bounds.Converged || progress.Stalls > MostStalls || !double.IsFinite(bounds.Error))
                return progress.Best;
            if (round == 0 || optimises)
                correction.Prepare(shares.Values);

            // Aim at a tenth of the allowed error, so that the next round is usually the last.
            double needed = 0.1 * goal.Accuracy.Allowed(bounds.Value) / bounds.Error;
            double cut = Math.Clamp(needed, optimises ? DeepestCutOfOptimum : DeepestCutOfPolicy, LeastCut);
            if (!correction.Apply(residual, least, greatest, cut, v))
                return progress.Best;
        }
    }

    /// <summary>Corrections in double precision, from v = 0, for rates that are too far apart for single precision.</summary>
    private Evaluation CorrectStiffly()
    {
        var stiff = new StiffCorrection(this);
        var progress = new Progress();
        hasTriedStiff = true;
        if (!stiff.Fits)
            return progress.Best;

        v.Span.Clear();
        while (progress.Stalls <= MostStalls + 1)
        {
            var (bounds, least, greatest, noise) = Judge();
            progress.Note(bounds);
            if (bounds.Converged || !(greatest - least > noise))
                break;

            // The correction is for the policy as it stands.
            double[] values = v.Span.ToArray();
            bool improves = optimises;
            optimises = false;
            stiff.Apply(residual.Span.ToArray(), correction.StiffWeights(shares.Values), values);
            optimises = improves;
            TensorPrimitives.Subtract(values, values[0], v);
        }

        return progress.Best;
    }

    /// <summary>Measures the residual of v, and gives the bounds from it, its range, and the rounding in it.</summary>
    private (Evaluation Bounds, double Least, double Greatest, double Noise) Judge()
    {
        Measure(withRewards: true);
        var (least, greatest) = Range(residual);
        var (lowest, highest) = Range(v);
        double noise = goal.Noise(Math.Max(highest, -lowest), Rate);
        return (goal.Bounds(AtStart(v), least, greatest, noise), least, greatest, noise);
    }

    private (double Least, double Greatest) Range(PinnedSpan<double> values)
    {
        Lanes.Run(new Extremes(values, ends));
        return (ends[0], ends[1]);
    }

    /// <summary>
    /// Sets the residual of v, and for the optimum the shares too. Positions that only pad the layout copy the first state's residual, so
    /// that they widen no bound.
    /// </summary>
    private void Measure(bool withRewards)
    {
        if (optimises)
        {
            shares.Improve(v, withRewards, residual);
        }
        else
        {
            Parallelism.ForRanges(space.Layout.Tiles, TilesPerTask, (first, end) => Lanes.Run(new PolicyDrift<double>(
                space.Stencils.Exact, shares.Values, v, withRewards, problem.Criterion.Decay, 0, default, residual, first, end)));
        }

        space.Layout.FillPadding(residual.Span, residual[0]);
    }

    /// <summary>The best bounds so far, and the rounds since their error last halved.</summary>
    private sealed class Progress
    {
        private double record = double.PositiveInfinity;

        public Evaluation Best { get; private set; } = new(double.NaN, double.PositiveInfinity, Status.NotConverged);

        public int Stalls { get; private set; }

        public void Note(Evaluation bounds)
        {
            Best = ExactSession.Better(Best, bounds);
            Stalls++;
            if (!(bounds.Error < record / 2))
                return;
            record = bounds.Error;
            Stalls = 0;
        }
    }
}
