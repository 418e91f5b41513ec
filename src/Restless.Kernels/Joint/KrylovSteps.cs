namespace Restless.Kernels;

// The vector steps of BiCGSTAB in single precision, each fused into one pass. Lengths are multiples of 64.

/// <summary>sums = (x · y, x · x).</summary>
internal readonly unsafe struct DotAndNorm(PinnedSpan<float> x, PinnedSpan<float> y, PinnedSpan<double> sums) : IKernel<float>
{
    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, float>
    {
        Quad<TLane, float> dot = default, norm = default;
        for (float* p = x.Pointer, q = y.Pointer, end = p + x.Length; p < end; p += Quad<TLane, float>.Width, q += Quad<TLane, float>.Width)
        {
            var value = Quad<TLane, float>.Load(p);
            dot = Quad<TLane, float>.MulAdd(value, Quad<TLane, float>.Load(q), dot);
            norm = Quad<TLane, float>.MulAdd(value, value, norm);
        }

        (sums[0], sums[1]) = (TLane.Sum(dot.Total), TLane.Sum(norm.Total));
    }
}

/// <summary>result = x + a × y + b × z, with sums = (Σ result, 0). The result may be any of the inputs.</summary>
internal readonly unsafe struct CombineAndSum(
    PinnedSpan<float> x, float a, PinnedSpan<float> y, float b, PinnedSpan<float> z, PinnedSpan<float> result, PinnedSpan<double> sums) : IKernel<float>
{
    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, float>
    {
        Quad<TLane, float> sum = default, first = Quad<TLane, float>.Of(TLane.Of(a)), second = Quad<TLane, float>.Of(TLane.Of(b));
        float* px = x.Pointer, py = y.Pointer, pz = z.Pointer, output = result.Pointer;
        for (nint i = 0, length = x.Length; i < length; i += Quad<TLane, float>.Width)
        {
            var value = Quad<TLane, float>.MulAdd(first, Quad<TLane, float>.Load(py + i), Quad<TLane, float>.Load(px + i));
            value = Quad<TLane, float>.MulAdd(second, Quad<TLane, float>.Load(pz + i), value);
            value.Store(output + i);
            sum += value;
        }

        (sums[0], sums[1]) = (TLane.Sum(sum.Total), 0);
    }
}

/// <summary>x += α × p + ω × r, then r −= ω × t, with sums = (r · shadow, r · r).</summary>
internal readonly unsafe struct Advance(
    PinnedSpan<float> x, float alpha, PinnedSpan<float> p, float omega, PinnedSpan<float> r, PinnedSpan<float> t,
    PinnedSpan<float> shadow, PinnedSpan<double> sums) : IKernel<float>
{
    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, float>
    {
        TLane along = TLane.Of(alpha), smooth = TLane.Of(omega), back = TLane.Of(-omega);
        Quad<TLane, float> dot = default, norm = default;
        float* px = x.Pointer, pp = p.Pointer, pr = r.Pointer, pt = t.Pointer, ps = shadow.Pointer;
        for (nint i = 0, length = x.Length; i < length; i += Quad<TLane, float>.Width)
        {
            var residual = Quad<TLane, float>.Load(pr + i);
            var moved = Quad<TLane, float>.MulAdd(Quad<TLane, float>.Of(along), Quad<TLane, float>.Load(pp + i), Quad<TLane, float>.Load(px + i));
            Quad<TLane, float>.MulAdd(Quad<TLane, float>.Of(smooth), residual, moved).Store(px + i);
            residual = Quad<TLane, float>.MulAdd(Quad<TLane, float>.Of(back), Quad<TLane, float>.Load(pt + i), residual);
            residual.Store(pr + i);
            dot = Quad<TLane, float>.MulAdd(residual, Quad<TLane, float>.Load(ps + i), dot);
            norm = Quad<TLane, float>.MulAdd(residual, residual, norm);
        }

        (sums[0], sums[1]) = (TLane.Sum(dot.Total), TLane.Sum(norm.Total));
    }
}
