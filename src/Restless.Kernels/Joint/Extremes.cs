namespace Restless.Kernels;

/// <summary>result = (least, greatest) of the values, whose number is a multiple of 64. Both are NaN if a value is not finite.</summary>
internal readonly unsafe struct Extremes(PinnedSpan<double> values, PinnedSpan<double> result) : IKernel<double>
{
    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        TLane least = TLane.Load(values.Pointer), greatest = least, poison = default;
        for (double* p = values.Pointer, end = p + values.Length; p < end; p += Quad<TLane, double>.Width)
        {
            var next = Quad<TLane, double>.Load(p);
            least = TLane.Min(least, TLane.Min(TLane.Min(next.A, next.B), TLane.Min(next.C, next.D)));
            greatest = TLane.Max(greatest, TLane.Max(TLane.Max(next.A, next.B), TLane.Max(next.C, next.D)));
            poison = TLane.MulAdd(next.Total, default(TLane), poison);   // 0 × x is NaN unless x is finite
        }

        var (lows, highs) = (least, greatest);
        result[0] = result[1] = values[0] + TLane.Sum(poison);
        for (int lane = 0; lane < TLane.Width; lane++)
            (result[0], result[1]) = (Math.Min(result[0], ((double*)&lows)[lane]), Math.Max(result[1], ((double*)&highs)[lane]));
    }
}
