namespace Restless.Kernels;

/// <summary>Four consecutive vectors, kept in registers: enough independent work to hide the latency of a multiply-add.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly unsafe struct Quad<TLane, T>(TLane a, TLane b, TLane c, TLane d)
    where TLane : unmanaged, ILane<TLane, T>
    where T : unmanaged
{
    public readonly TLane A = a, B = b, C = c, D = d;

    public static int Width { [MethodImpl(AggressiveInlining)] get => 4 * TLane.Width; }

    public TLane Total { [MethodImpl(AggressiveInlining)] get => A + B + (C + D); }

    [MethodImpl(AggressiveInlining)]
    public static Quad<TLane, T> operator +(Quad<TLane, T> x, Quad<TLane, T> y) => new(x.A + y.A, x.B + y.B, x.C + y.C, x.D + y.D);

    [MethodImpl(AggressiveInlining)]
    public static Quad<TLane, T> operator -(Quad<TLane, T> x, Quad<TLane, T> y) => new(x.A - y.A, x.B - y.B, x.C - y.C, x.D - y.D);

    [MethodImpl(AggressiveInlining)]
    public static Quad<TLane, T> operator *(Quad<TLane, T> x, Quad<TLane, T> y) => new(x.A * y.A, x.B * y.B, x.C * y.C, x.D * y.D);

    [MethodImpl(AggressiveInlining)]
    public static Quad<TLane, T> Of(TLane x) => new(x, x, x, x);

    [MethodImpl(AggressiveInlining)]
    public static Quad<TLane, T> Load(T* p) =>
        new(TLane.Load(p), TLane.Load(p + TLane.Width), TLane.Load(p + (2 * TLane.Width)), TLane.Load(p + (3 * TLane.Width)));

    [MethodImpl(AggressiveInlining)]
    public static Quad<TLane, T> MulAdd(Quad<TLane, T> x, Quad<TLane, T> y, Quad<TLane, T> z) =>
        new(TLane.MulAdd(x.A, y.A, z.A), TLane.MulAdd(x.B, y.B, z.B), TLane.MulAdd(x.C, y.C, z.C), TLane.MulAdd(x.D, y.D, z.D));

    /// <summary>factor × the four vectors at p + z, for doubles.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Quad<TLane, T> MulAdd(TLane factor, TLane* p, Quad<TLane, T> z) =>
        new(TLane.MulAdd(factor, p, z.A), TLane.MulAdd(factor, p + 1, z.B), TLane.MulAdd(factor, p + 2, z.C), TLane.MulAdd(factor, p + 3, z.D));

    [MethodImpl(AggressiveInlining)]
    public void Store(T* p)
    {
        A.Store(p);
        B.Store(p + TLane.Width);
        C.Store(p + (2 * TLane.Width));
        D.Store(p + (3 * TLane.Width));
    }
}
