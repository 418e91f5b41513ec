namespace Restless;

/// <summary>
/// Finds the x that levels a policy's residual d: (G − decay × I) x − κ mean(x) = level − d, by BiCGSTAB (van der Vorst, 1992) in single
/// precision, with each row divided by its outflow. The term in κ frees the level, and removes the eigenvalue at or near 0.
/// </summary>
internal sealed class JumpCorrection(JumpSpace space, double decay, Scratch scratch)
{
    private const int TilesPerTask = 1024;

    private readonly PinnedSpan<float> shares = scratch.Take<float>(space.Tiles * space.Exact.Choices * JumpSpace.Tile);
    private readonly PinnedSpan<float> weight = space.Vector<float>(scratch), x = space.Vector<float>(scratch), r = space.Vector<float>(scratch);
    private readonly PinnedSpan<float> p = space.Vector<float>(scratch), v = space.Vector<float>(scratch), t = space.Vector<float>(scratch), shadow = space.Vector<float>(scratch);
    private readonly PinnedSpan<double> sums = scratch.Take<double>(2 * ((space.Tiles / TilesPerTask) + 1));
    private readonly float scaledDecay = (float)(decay / space.Rate);
    private readonly int mostSteps = 200 + (4 * space.Arms.Sum(arm => arm.States));
    private double kappa;

    public void Prepare(PinnedSpan<double> exactShares)
    {
        TensorPrimitives.ConvertTruncating<double, float>(exactShares, shares);
        x.Span.Clear();
        Lanes.Run<PolicyDrift<float>, float>(new(space.Outflows, shares, x, true, 0, -scaledDecay, default, weight, 0, space.Tiles));
        var rows = weight.Span[..space.Length];
        float mean = TensorPrimitives.Sum<float>(rows) / rows.Length;
        TensorPrimitives.Max(rows, mean > 0 ? 1e-4f * mean : 1, rows);
        TensorPrimitives.Reciprocal<float>(rows, rows);
        weight.Span[space.Length..].Clear();
        kappa = 0.1 / TensorPrimitives.Sum<float>(rows);
    }

    /// <summary>Adds the correction to the values once it has cut the residual by <paramref name="reduction"/>. False if it found none.</summary>
    public bool Apply(Span<double> residual, double level, double reduction, Span<double> values)
    {
        double size = Math.Max(TensorPrimitives.Max<double>(residual) - level, double.Epsilon);
        TensorPrimitives.Subtract(residual, level, residual);
        TensorPrimitives.Multiply(residual, -1 / size, residual);
        TensorPrimitives.ConvertTruncating<double, float>(residual, r);
        TensorPrimitives.Multiply<float>(r, weight, r);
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

        if (!(norm < first) || !TensorPrimitives.IsFiniteAll<float>(x))
            return false;
        TensorPrimitives.ConvertChecked<float, double>(x.Span[..space.Length], residual);
        TensorPrimitives.Subtract(residual, residual[0], residual);
        TensorPrimitives.MultiplyAdd(residual, size / space.Rate, values, values);
        return true;
    }

    private static void Run<TKernel>(TKernel kernel)
        where TKernel : struct, IKernel<float> => Lanes.Run<TKernel, float>(kernel);

    private void Multiply(PinnedSpan<float> source, double sum, PinnedSpan<float> result) => Parallelism.ForRanges(space.Tiles, TilesPerTask, (first, end) =>
        Run(new PolicyDrift<float>(space.Fast, shares, source, false, scaledDecay, (float)(kappa * sum), weight, result, first, end)));

    private (double First, double Second) Dots(PinnedSpan<float> a, PinnedSpan<float> b) =>
        Sum((from, count, to) => Run(new DotAndNorm(a.Slice(from, count), b.Slice(from, count), to)));

    private double Combine(PinnedSpan<float> a, double f, PinnedSpan<float> b, double g, PinnedSpan<float> c, PinnedSpan<float> result) => Sum((from, count, to) =>
        Run(new CombineAndSum(a.Slice(from, count), (float)f, b.Slice(from, count), (float)g, c.Slice(from, count), result.Slice(from, count), to))).First;

    /// <summary>Runs a kernel on fixed parts of the vectors, and adds up their two sums in order.</summary>
    private (double First, double Second) Sum(Action<int, int, PinnedSpan<double>> part)
    {
        Parallelism.ForRanges(space.Tiles, TilesPerTask, (first, end) => part(first * JumpSpace.Tile, (end - first) * JumpSpace.Tile, sums.Slice(2 * (first / TilesPerTask), 2)));
        (double first, double second) = (0, 0);
        for (int i = 0; i * TilesPerTask < space.Tiles; i++)
            (first, second) = (first + sums[2 * i], second + sums[(2 * i) + 1]);
        return (first, second);
    }
}
