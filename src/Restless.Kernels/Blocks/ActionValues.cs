namespace Restless.Kernels;

/// <summary>q[action][state] = payoff[action][state] + Σ_next G[action][state][next] × v[next], in every lane of a block.</summary>
internal readonly unsafe struct ActionValues(ArmBlock block, PinnedSpan<double> payoff, PinnedSpan<double> v, PinnedSpan<double> q) : IKernel<double>
{
    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        nint n = block.States, left = n * block.Actions;
        TLane* row = (TLane*)block.Moves.Pointer, add = (TLane*)payoff.Pointer, output = (TLane*)q.Pointer, first = (TLane*)v.Pointer, end = first + n;

        // Eight rows share each load of v, and fill both multiply-add units for their four cycles of latency.
        for (; left >= 8; left -= 8, row += 8 * n, add += 8, output += 8)
        {
            TLane a = add[0], b = add[1], c = add[2], d = add[3], e = add[4], f = add[5], g = add[6], h = add[7];
            TLane* p0 = row, p1 = p0 + n, p2 = p1 + n, p3 = p2 + n;
            nint half = 4 * n * sizeof(TLane);
            for (TLane* x = first; x < end; x++, p0++, p1++, p2++, p3++)
            {
                var value = *x;
                (a, e) = (TLane.MulAdd(value, p0, a), TLane.MulAdd(value, (TLane*)((byte*)p0 + half), e));
                (b, f) = (TLane.MulAdd(value, p1, b), TLane.MulAdd(value, (TLane*)((byte*)p1 + half), f));
                (c, g) = (TLane.MulAdd(value, p2, c), TLane.MulAdd(value, (TLane*)((byte*)p2 + half), g));
                (d, h) = (TLane.MulAdd(value, p3, d), TLane.MulAdd(value, (TLane*)((byte*)p3 + half), h));
            }

            (output[0], output[1], output[2], output[3]) = (a, b, c, d);
            (output[4], output[5], output[6], output[7]) = (e, f, g, h);
        }

        for (; left > 0; left--, add++, output++)
        {
            var sum = *add;
            for (TLane* x = first; x < end; x++, row++)
                sum = TLane.MulAdd(*x, row, sum);
            *output = sum;
        }
    }
}
