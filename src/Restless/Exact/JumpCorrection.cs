using System.Diagnostics;

namespace Restless;

/// <summary>
/// Finds, roughly and in single precision, the change x in the values that makes a policy's residual d the same in every state.
/// </summary>
/// <remarks>
/// <para>
/// Here G is the policy's generator and d = reward + G v − decay × v for the values v, so adding x to them adds (G − decay × I) x to d. The
/// system is
/// <code>
///     (G − decay × I) x − κ Σx = level − d
/// </code>
/// where Σx is the sum of the unknowns and the level is the middle of d's range. The new residual is then level + κ Σx in every state. The
/// term in κ thus lets the level move, and so removes the eigenvalue at or near 0 that would stall the solver. Rates are in units of <see
/// cref="JumpSpace.Rate"/>, and each row is multiplied by its weight, 1 / outflow, where the outflow includes the decay. The solver is
/// BiCGSTAB (van der Vorst, 1992), with his names for its vectors, so the field v is not the values. A is the matrix that it works with.
/// </para>
/// <para>
/// The layout may colour the states red and black so that every jump changes colour, as on a chessboard; see <see cref="JumpLayout"/>. With
/// Q the rates between the colours and W the weights, a row then reads x = W (Q x + d − level − κ Σx), so a black state's x follows from
/// the red ones around it. The black states are eliminated and Σx is over the red ones, which halves both the unknowns and the steps.
/// </para>
/// </remarks>
internal sealed class JumpCorrection
{
    /// <summary>
    /// κ times the sum of the rows' weights, which is about the magnitude that the eigenvalue near 0 is moved to. It should lie among those
    /// of the others, which are near 1.
    /// </summary>
    public const double LevelWeight = 0.1;

    /// <summary>The same where the black states are eliminated.</summary>
    private const double LevelWeightOfOneColour = 1.5;

    /// <summary>
    /// No row is weighted as if it were left more slowly than this share of the mean, or single precision would lose the others.
    /// </summary>
    private const float LeastOutflow = 1e-4f;

    /// <summary>The steps of one solve: enough to cross every arm a few times.</summary>
    private const int BaseSteps = 200, StepsPerState = 4;

    private const int Tile = JumpSpace.Tile, TilesPerTask = 1024;
    private const int Red = 0, Black = 1;

    private readonly JumpSpace space;
    private readonly float decay;
    private readonly int mostSteps;

    /// <summary>The tiles of the unknowns: the red half, or all.</summary>
    private readonly int tiles;

    /// <summary>
    /// Over all states: the policy's chances of each choice, 1 / outflow, and the right-hand side, which becomes the whole x.
    /// </summary>
    private readonly PinnedSpan<float> shares;
    private readonly PinnedSpan<float> weight;
    private readonly PinnedSpan<float> wanted;

    /// <summary>The solution, its residual, the direction of search, A p, A r, and the first residual.</summary>
    private readonly PinnedSpan<float> x;
    private readonly PinnedSpan<float> r;
    private readonly PinnedSpan<float> p;
    private readonly PinnedSpan<float> v;
    private readonly PinnedSpan<float> t;
    private readonly PinnedSpan<float> shadow;

    /// <summary>The black values within a product.</summary>
    private readonly PinnedSpan<float> black;

    /// <summary>Two sums for each task.</summary>
    private readonly PinnedSpan<double> sums;

    private double kappa;

    public JumpCorrection(JumpSpace space, double decay, Scratch scratch)
    {
        var layout = space.Layout;
        this.space = space;
        this.decay = (float)(decay / space.Rate);
        mostSteps = BaseSteps + (StepsPerState * space.Arms.Sum(arm => arm.States));
        tiles = layout.Alternates ? layout.Tiles / 2 : layout.Tiles;
        shares = scratch.Take<float>(layout.Length * space.Stencils.Exact.Choices);
        weight = scratch.Take<float>(layout.Length);
        wanted = space.Vector<float>(scratch, layout.Length);

        PinnedSpan<float> Unknowns() => space.Vector<float>(scratch, tiles * Tile);
        x = Unknowns();
        r = Unknowns();
        p = Unknowns();
        v = Unknowns();
        t = Unknowns();
        shadow = Unknowns();
        black = layout.Alternates ? Unknowns() : default;
        sums = scratch.Take<double>(2 * ((tiles / TilesPerTask) + 1));
    }

    /// <summary>Works on the positions from <paramref name="first"/> on, and leaves two sums.</summary>
    private delegate void Part(int first, int count, PinnedSpan<double> sums);

    /// <summary>Turns to a policy, given as the chance of each choice in each state, and sets the rows' weights and κ for it.</summary>
    public void Prepare(PinnedSpan<double> exactShares)
    {
        MeasureOutflows(exactShares);
        float mean = TensorPrimitives.Sum<float>(weight) / weight.Length;
        TensorPrimitives.MaxNumber(weight, mean > 0 ? LeastOutflow * mean : 1, weight);
        TensorPrimitives.Reciprocal<float>(weight, weight);
        space.Layout.FillPadding<float>(weight, 0);
        kappa = (space.Layout.Alternates ? LevelWeightOfOneColour : LevelWeight) / TensorPrimitives.Sum<float>(weight);
    }

    /// <summary>
    /// The rows' weights for <see cref="StiffCorrection"/>: 1 / outflow by position, and 0 in the padding. There is no floor, but a state
    /// that is never left takes the least positive outflow. It overwrites what <see cref="Prepare"/> set.
    /// </summary>
    public double[] StiffWeights(PinnedSpan<double> exactShares)
    {
        MeasureOutflows(exactShares);
        space.Layout.FillPadding<float>(weight, 0);
        float[] outflows = weight.Span.ToArray();
        float least = outflows.Where(outflow => outflow > 0).DefaultIfEmpty(1).Min();
        double[] weights = Array.ConvertAll(outflows, outflow => 1 / (space.Rate * Math.Max(outflow, least)));
        space.Layout.FillPadding(weights, 0.0);
        return weights;
    }

    /// <summary>Adds the correction to the values. False if it found none.</summary>
    /// <param name="residual">It is used up.</param>
    /// <param name="least">The least residual.</param>
    /// <param name="greatest">The greatest.</param>
    /// <param name="reduction">The factor by which to cut their distance.</param>
    /// <param name="values">By position.</param>
    public bool Apply(Span<double> residual, double least, double greatest, double reduction, Span<double> values)
    {
        // The right-hand side is scaled to a size of 1, which single precision holds whatever the rewards.
        double size = Math.Max((greatest - least) / 2, double.Epsilon);
        TensorPrimitives.Subtract(residual, (least + greatest) / 2, residual);
        TensorPrimitives.Multiply(residual, 1 / size, residual);
        TensorPrimitives.ConvertTruncating<double, float>(residual, wanted);
        TensorPrimitives.Multiply<float>(wanted, weight, wanted);
        var wantedOfBlack = wanted.Slice(space.Layout.Half);
        if (space.Layout.Alternates)
            Sweep(Red, wantedOfBlack, shift: 0, sign: 1, wanted, r);
        else
            TensorPrimitives.Negate<float>(wanted, r);
        if (!Solve(reduction))
            return false;

        // Copy x into place, and fill in the black states from it.
        double sum = Combine(x, 0, x, 0, x, wanted);
        if (!double.IsFinite(sum))
            return false;
        if (space.Layout.Alternates)
            Sweep(Black, x, -kappa * sum, sign: 1, wantedOfBlack, wantedOfBlack);

        // A constant changes no bound, and leaving it out keeps the values small.
        TensorPrimitives.Subtract(wanted, x[0], wanted);
        TensorPrimitives.ConvertChecked<float, double>(wanted, residual);
        TensorPrimitives.MultiplyAdd(residual, size / space.Rate, values, values);
        return true;
    }

    private static void Run<TKernel>(TKernel kernel)
        where TKernel : struct, IKernel<float> => Lanes.Run<TKernel, float>(kernel);

    /// <summary>
    /// Sets the weights to the outflows under the policy, decay included. The drift kernel does it: on values of 0, and a stencil whose
    /// rewards are the outflows, it gives their mean under the shares.
    /// </summary>
    private void MeasureOutflows(PinnedSpan<double> exactShares)
    {
        Debug.Assert(exactShares.Length == shares.Length, "There is a share for each position and choice.");
        TensorPrimitives.ConvertTruncating<double, float>(exactShares, shares);
        wanted.Span.Clear();
        Run(new PolicyDrift<float>(space.Stencils.Outflows, shares, wanted, true, 0, -decay, default, weight, 0, space.Layout.Tiles));
    }

    /// <summary>BiCGSTAB from x = 0, with the right-hand side in r. False if the residual did not fall.</summary>
    private bool Solve(double reduction)
    {
        r.Span.CopyTo(shadow);
        x.Span.Clear();
        p.Span.Clear();
        v.Span.Clear();
        double firstSquare = Dots(r, r).Square;
        double enough = firstSquare * reduction * reduction;
        double square = firstSquare;
        double rho = firstSquare;
        double beta = 0;
        double omega = 0;
        for (int step = 0; step < mostSteps && square > enough; step++)
        {
            Call.ThrowIfCancelled();
            double sumOfP = Combine(r, beta, p, -beta * omega, v, p);
            Multiply(p, sumOfP, v);
            double alpha = rho / Dots(v, shadow).Dot;
            if (!float.IsFinite((float)alpha))
                break;

            // From here until the advance, r holds van der Vorst's s = r − α v.
            double sumOfR = Combine(r, -alpha, v, 0, v, r);
            Multiply(r, sumOfR, t);
            var (along, length) = Dots(t, r);
            omega = length > 0 ? along / length : 0;

            (double nextRho, square) = Advance(alpha, omega);
            beta = nextRho / rho * (alpha / omega);
            rho = nextRho;
        }

        return square < firstSquare || firstSquare == 0;
    }

    /// <summary>
    /// result = A source, given Σ source. With one colour eliminated, A x = x − W (Q b − κ Σx), where b = W (Q x − κ Σx) are the black
    /// values. Otherwise A x = W ((G − decay × I) x − κ Σx).
    /// </summary>
    private void Multiply(PinnedSpan<float> source, double sum, PinnedSpan<float> result)
    {
        if (space.Layout.Alternates)
        {
            Sweep(Black, source, -kappa * sum, sign: 1, default, black);
            Sweep(Red, black, -kappa * sum, sign: -1, source, result);
            return;
        }

        float shift = (float)(kappa * sum);
        Parallelism.ForRanges(tiles, TilesPerTask, (first, end) =>
            Run(new PolicyDrift<float>(space.Stencils.Fast, shares, source, false, decay, shift, weight, result, first, end)));
    }

    /// <summary>
    /// For the states of one colour: result = start + sign × weight × (the jumps' rates times the other colour's values + shift).
    /// </summary>
    private void Sweep(int colour, PinnedSpan<float> other, double shift, float sign, PinnedSpan<float> start, PinnedSpan<float> result)
    {
        int firstTile = colour * tiles;
        var own = weight.Slice(firstTile * Tile);
        Parallelism.ForRanges(tiles, TilesPerTask, (first, end) =>
            Run(new ColourSweep(space.Stencils.Crossings, shares, firstTile, other, (float)shift, own, sign, start, result, first, end)));
    }

    /// <summary>a · b and a · a.</summary>
    private (double Dot, double Square) Dots(PinnedSpan<float> a, PinnedSpan<float> b) =>
        Sum((first, count, to) => Run(new DotAndNorm(a.Slice(first, count), b.Slice(first, count), to)));

    /// <summary>result = a + f b + g c, and gives its sum.</summary>
    private double Combine(PinnedSpan<float> a, double f, PinnedSpan<float> b, double g, PinnedSpan<float> c, PinnedSpan<float> result)
    {
        var totals = Sum((first, count, to) => Run(new CombineAndSum(
            a.Slice(first, count), (float)f, b.Slice(first, count), (float)g, c.Slice(first, count), result.Slice(first, count), to)));
        return totals.First;
    }

    /// <summary>x += α p + ω r and r −= ω t. Gives r · shadow and r · r.</summary>
    private (double Rho, double Square) Advance(double alpha, double omega) => Sum((first, count, to) => Run(new Advance(
        x.Slice(first, count), (float)alpha, p.Slice(first, count), (float)omega,
        r.Slice(first, count), t.Slice(first, count), shadow.Slice(first, count), to)));

    /// <summary>
    /// Runs a kernel on fixed parts of the vectors, and adds up their two sums in order, so that the threads change nothing.
    /// </summary>
    private (double First, double Second) Sum(Part part)
    {
        Parallelism.ForRanges(tiles, TilesPerTask, (firstTile, endTile) =>
            part(firstTile * Tile, (endTile - firstTile) * Tile, sums.Slice(2 * (firstTile / TilesPerTask), 2)));
        double first = 0;
        double second = 0;
        for (int task = 0; task * TilesPerTask < tiles; task++)
        {
            first += sums[2 * task];
            second += sums[(2 * task) + 1];
        }

        return (first, second);
    }
}
