namespace Restless;

/// <summary>
/// Finds the x that levels a policy's residual d: (G − decay × I) x − κ Σx = level − d, by BiCGSTAB (van der Vorst, 1992) in single precision,
/// with each row divided by its outflow. The term in κ frees the level, and removes the eigenvalue at or near 0. Where every jump changes colour,
/// the black states are eliminated, which halves both the unknowns and the steps.
/// </summary>
internal sealed class JumpCorrection
{
    private const int Tile = JumpSpace.Tile, TilesPerTask = 1024;

    private readonly JumpSpace space;
    private readonly PinnedSpan<float> shares, weight, wanted, x, r, p, v, t, shadow, black;
    private readonly PinnedSpan<double> sums;
    private readonly float decay;
    private readonly int tiles, mostSteps;
    private double kappa;

    public JumpCorrection(JumpSpace space, double decay, Scratch scratch)
    {
        var layout = space.Layout;
        (this.space, this.decay, tiles) = (space, (float)(decay / space.Rate), layout.Alternates ? layout.Tiles / 2 : layout.Tiles);
        PinnedSpan<float> Unknowns() => space.Vector<float>(scratch, tiles * Tile);
        (shares, weight, wanted) = (scratch.Take<float>(layout.Length * space.Exact.Choices), scratch.Take<float>(layout.Length), space.Vector<float>(scratch, layout.Length));
        (x, r, p, v, t, shadow, black) = (Unknowns(), Unknowns(), Unknowns(), Unknowns(), Unknowns(), Unknowns(), layout.Alternates ? Unknowns() : default);
        (sums, mostSteps) = (scratch.Take<double>(2 * ((tiles / TilesPerTask) + 1)), 200 + (4 * space.Arms.Sum(arm => arm.States)));
    }

    public void Prepare(PinnedSpan<double> exactShares)
    {
        MeasureOutflows(exactShares);
        float mean = TensorPrimitives.Sum<float>(weight) / weight.Length;
        TensorPrimitives.MaxNumber(weight, mean > 0 ? 1e-4f * mean : 1, weight);
        TensorPrimitives.Reciprocal<float>(weight, weight);
        space.Layout.FillPadding<float>(weight, 0);
        kappa = (space.Layout.Alternates ? 1.5 : 0.1) / TensorPrimitives.Sum<float>(weight);
    }

    /// <summary>1 / outflow by state, with no floor but for a state that is never left; 0 in the padding. It undoes <see cref="Prepare"/>.</summary>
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

    /// <summary>Adds the correction to the values once it has cut the residual, which lies between the two bounds, by <paramref name="reduction"/>. False if it found none.</summary>
    public bool Apply(Span<double> residual, double least, double greatest, double reduction, Span<double> values)
    {
        double size = Math.Max((greatest - least) / 2, double.Epsilon);
        TensorPrimitives.Subtract(residual, (least + greatest) / 2, residual);
        TensorPrimitives.Multiply(residual, 1 / size, residual);
        TensorPrimitives.ConvertTruncating<double, float>(residual, wanted);
        TensorPrimitives.Multiply<float>(wanted, weight, wanted);
        int half = space.Layout.Half;
        if (space.Layout.Alternates)
            Sweep(0, wanted.Slice(half), 0, 1, wanted, r);
        else
            TensorPrimitives.Negate<float>(wanted, r);
        if (!Solve(reduction))
            return false;
        double sum = Combine(x, 0, x, 0, x, wanted);
        if (!double.IsFinite(sum))
            return false;
        if (space.Layout.Alternates)
            Sweep(1, x, -kappa * sum, 1, wanted.Slice(half), wanted.Slice(half));
        TensorPrimitives.Subtract(wanted, x[0], wanted);
        TensorPrimitives.ConvertChecked<float, double>(wanted, residual);
        TensorPrimitives.MultiplyAdd(residual, size / space.Rate, values, values);
        return true;
    }

    private static void Run<TKernel>(TKernel kernel)
        where TKernel : struct, IKernel<float> => Lanes.Run<TKernel, float>(kernel);

    private void MeasureOutflows(PinnedSpan<double> exactShares)
    {
        TensorPrimitives.ConvertTruncating<double, float>(exactShares, shares);
        wanted.Span.Clear();
        Lanes.Run<PolicyDrift<float>, float>(new(space.Outflows, shares, wanted, true, 0, -decay, default, weight, 0, space.Layout.Tiles));
    }

    private bool Solve(double reduction)
    {
        r.Span.CopyTo(shadow);
        x.Span.Clear();
        p.Span.Clear();
        v.Span.Clear();
        double norm = Dots(r, r).Second, rho = norm, enough = norm * reduction * reduction, beta = 0, omega = 0, first = norm;
        for (int step = 0; step < mostSteps && norm > enough; step++)
        {
            Multiply(p, Combine(r, beta, p, -beta * omega, v, p), v);
            double alpha = rho / Dots(v, shadow).First;
            if (!float.IsFinite((float)alpha))
                break;
            Multiply(r, Combine(r, -alpha, v, 0, v, r), t);
            var (along, length) = Dots(t, r);
            omega = length > 0 ? along / length : 0;
            (double next, norm) = Sum((from, count, to) =>
                Run(new Advance(x.Slice(from, count), (float)alpha, p.Slice(from, count), (float)omega, r.Slice(from, count), t.Slice(from, count), shadow.Slice(from, count), to)));
            (beta, rho) = (next / rho * (alpha / omega), next);
        }

        return norm < first || first == 0;
    }

    private void Multiply(PinnedSpan<float> source, double sum, PinnedSpan<float> result)
    {
        if (space.Layout.Alternates)
        {
            Sweep(1, source, -kappa * sum, 1, default, black);
            Sweep(0, black, -kappa * sum, -1, source, result);
            return;
        }

        Parallelism.ForRanges(tiles, TilesPerTask, (first, end) => Run(new PolicyDrift<float>(space.Fast, shares, source, false, decay, (float)(kappa * sum), weight, result, first, end)));
    }

    private void Sweep(int colour, PinnedSpan<float> other, double shift, float sign, PinnedSpan<float> start, PinnedSpan<float> result) => Parallelism.ForRanges(tiles, TilesPerTask, (first, end) =>
        Run(new ColourSweep(space.Crossings, shares, colour * tiles, other, (float)shift, weight.Slice(colour * tiles * Tile), sign, start, result, first, end)));

    private (double First, double Second) Dots(PinnedSpan<float> a, PinnedSpan<float> b) =>
        Sum((from, count, to) => Run(new DotAndNorm(a.Slice(from, count), b.Slice(from, count), to)));

    private double Combine(PinnedSpan<float> a, double f, PinnedSpan<float> b, double g, PinnedSpan<float> c, PinnedSpan<float> result) => Sum((from, count, to) =>
        Run(new CombineAndSum(a.Slice(from, count), (float)f, b.Slice(from, count), (float)g, c.Slice(from, count), result.Slice(from, count), to))).First;

    /// <summary>Runs a kernel on fixed parts of the vectors, and adds up their two sums in order.</summary>
    private (double First, double Second) Sum(Action<int, int, PinnedSpan<double>> part)
    {
        Parallelism.ForRanges(tiles, TilesPerTask, (first, end) => part(first * Tile, (end - first) * Tile, sums.Slice(2 * (first / TilesPerTask), 2)));
        (double first, double second) = (0, 0);
        for (int i = 0; i * TilesPerTask < tiles; i++)
            (first, second) = (first + sums[2 * i], second + sums[(2 * i) + 1]);
        return (first, second);
    }
}
