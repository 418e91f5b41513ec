namespace Restless.Kernels;

/// <summary>
/// Applies a matrix along the innermost axis, and pads that axis to the length of <paramref name="reward"/>, a multiple of the width:
/// result[o][s] = reward[s] + Σ_y source[o][y] × matrix[y][s].
/// </summary>
internal readonly unsafe struct InnerProduct(
    PinnedSpan<double> matrix, PinnedSpan<double> reward, int states, PinnedSpan<double> source, PinnedSpan<double> result,
    int firstRow, int endRow) : IKernel<double>
{
    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        nint n = states, padded = reward.Length, last = endRow - 1;
        for (nint o = firstRow; o <= last; o += 4)
        {
            // Four rows at a time; past the end, the last one is done again.
            nint o1 = Math.Min(o + 1, last), o2 = Math.Min(o + 2, last), o3 = Math.Min(o + 3, last);
            double* x0 = source.Pointer + (o * n), x1 = source.Pointer + (o1 * n), x2 = source.Pointer + (o2 * n), x3 = source.Pointer + (o3 * n);
            for (nint s = 0; s < padded; s += TLane.Width)
            {
                TLane a = TLane.Load(reward.Pointer + s), b = a, c = a, d = a;
                double* p = matrix.Pointer + s, output = result.Pointer + s;
                for (nint y = 0; y < n; y++, p += padded)
                {
                    var column = TLane.Load(p);
                    (a, b) = (TLane.MulAdd(column, TLane.Of(x0[y]), a), TLane.MulAdd(column, TLane.Of(x1[y]), b));
                    (c, d) = (TLane.MulAdd(column, TLane.Of(x2[y]), c), TLane.MulAdd(column, TLane.Of(x3[y]), d));
                }

                a.Store(output + (o * padded));
                b.Store(output + (o1 * padded));
                c.Store(output + (o2 * padded));
                d.Store(output + (o3 * padded));
            }
        }
    }
}
