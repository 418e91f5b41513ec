namespace Restless.Kernels;

/// <summary>
/// Applies one arm's matrix along its axis of a tensor [outer][states][inner]:
/// result[o][s][i] = reward[s] + Σ_y matrix[y][s] × source[o][y][i], or the larger of that and what the result holds.
/// The matrix is transposed, and it and the rewards are padded to a multiple of <see cref="Rows"/> states.
/// <paramref name="inner"/> is a multiple of the width. The range counts vectors of (o, i). Source and result must not overlap.
/// </summary>
internal readonly unsafe struct AxisProduct(
    PinnedSpan<double> matrix, PinnedSpan<double> reward, int states, int inner, PinnedSpan<double> source, PinnedSpan<double> result,
    bool keepLarger, int firstColumn, int endColumn) : IKernel<double>
{
    public const int Rows = 4;

    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        nint n = states, stride = inner, padded = reward.Length, skip = (n - 1) * stride;
        nint within = (nint)firstColumn * TLane.Width % stride, at = ((nint)firstColumn * TLane.Width / stride * n * stride) + within;
        for (int left = endColumn - firstColumn; left > 0; left -= 2)
        {
            // Two columns at a time; an odd last one is done twice.
            nint first = at;
            Next<TLane>(ref at, ref within, stride, skip);
            nint gap = left > 1 ? at - first : 0;
            Next<TLane>(ref at, ref within, stride, skip);
            for (nint s = 0; s < n; s += Rows)
            {
                double* bias = reward.Pointer + s, p = matrix.Pointer + s, x = source.Pointer + first;
                TLane a0 = TLane.Of(bias[0]), a1 = TLane.Of(bias[1]), a2 = TLane.Of(bias[2]), a3 = TLane.Of(bias[3]);
                TLane b0 = a0, b1 = a1, b2 = a2, b3 = a3;
                for (nint y = n; y > 0; y--, p += padded, x += stride)
                {
                    TLane a = TLane.Load(x), b = TLane.Load(x + gap), c = TLane.Of(p[0]);
                    (a0, b0) = (TLane.MulAdd(c, a, a0), TLane.MulAdd(c, b, b0));
                    c = TLane.Of(p[1]);
                    (a1, b1) = (TLane.MulAdd(c, a, a1), TLane.MulAdd(c, b, b1));
                    c = TLane.Of(p[2]);
                    (a2, b2) = (TLane.MulAdd(c, a, a2), TLane.MulAdd(c, b, b2));
                    c = TLane.Of(p[3]);
                    (a3, b3) = (TLane.MulAdd(c, a, a3), TLane.MulAdd(c, b, b3));
                }

                double* output = result.Pointer + first + (s * stride);
                Put(output, gap, a0, b0);
                if (s + 1 < n)
                    Put(output + stride, gap, a1, b1);
                if (s + 2 < n)
                    Put(output + (2 * stride), gap, a2, b2);
                if (s + 3 < n)
                    Put(output + (3 * stride), gap, a3, b3);
            }
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static void Next<TLane>(ref nint at, ref nint within, nint stride, nint skip)
        where TLane : unmanaged, ILane<TLane, double>
    {
        at += TLane.Width;
        within += TLane.Width;
        if (within == stride)
            (at, within) = (at + skip, 0);
    }

    [MethodImpl(AggressiveInlining)]
    private void Put<TLane>(double* output, nint gap, TLane a, TLane b)
        where TLane : unmanaged, ILane<TLane, double>
    {
        if (keepLarger)
            (a, b) = (TLane.Max(a, TLane.Load(output)), TLane.Max(b, TLane.Load(output + gap)));
        a.Store(output);
        b.Store(output + gap);
    }
}
