namespace Restless.Kernels;

/// <summary>sum += factor × column, size += |factor × column|, and noise = roundoff × size: a running sum with an estimate of its rounding.</summary>
internal readonly unsafe struct AddWithSize(PinnedSpan<double> column, double factor, double roundoff, PinnedSpan<double> sum, PinnedSpan<double> size, PinnedSpan<double> noise) : IKernel<double>
{
    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        nint i = 0;
        for (TLane times = TLane.Of(factor), share = TLane.Of(roundoff); i + TLane.Width <= column.Length; i += TLane.Width)
        {
            TLane term = times * TLane.Load(column.Pointer + i), grown = TLane.Load(size.Pointer + i) + TLane.Abs(term);
            (TLane.Load(sum.Pointer + i) + term).Store(sum.Pointer + i);
            grown.Store(size.Pointer + i);
            (share * grown).Store(noise.Pointer + i);
        }

        for (; i < column.Length; i++)
        {
            sum.Pointer[i] += factor * column.Pointer[i];
            noise.Pointer[i] = roundoff * (size.Pointer[i] += Math.Abs(factor * column.Pointer[i]));
        }
    }
}
