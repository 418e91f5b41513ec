using System.Diagnostics.CodeAnalysis;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Restless.Kernels;

internal readonly unsafe struct Lane256<T> : ILane<Lane256<T>, T>
    where T : unmanaged
{
    private readonly Vector256<T> v;

    [MethodImpl(AggressiveInlining)] private Lane256(Vector256<T> value) => v = value;

    public static int Width { [MethodImpl(AggressiveInlining)] get => Vector256<T>.Count; }

    public static Lane256<T> Indices { [MethodImpl(AggressiveInlining)] get => new(Vector256<T>.Indices); }

    [MethodImpl(AggressiveInlining)] public static Lane256<T> Of(T value) => new(Vector256.Create(value));
    [MethodImpl(AggressiveInlining)] public static Lane256<T> Load(T* source) => new(Vector256.Load(source));
    [MethodImpl(AggressiveInlining)] public static Lane256<T> operator -(Lane256<T> a) => new(-a.v);
    [MethodImpl(AggressiveInlining)] public static Lane256<T> operator ~(Lane256<T> a) => new(~a.v);
    [MethodImpl(AggressiveInlining)] public static Lane256<T> operator +(Lane256<T> a, Lane256<T> b) => new(a.v + b.v);
    [MethodImpl(AggressiveInlining)] public static Lane256<T> operator -(Lane256<T> a, Lane256<T> b) => new(a.v - b.v);
    [MethodImpl(AggressiveInlining)] public static Lane256<T> operator *(Lane256<T> a, Lane256<T> b) => new(a.v * b.v);
    [MethodImpl(AggressiveInlining)] public static Lane256<T> operator /(Lane256<T> a, Lane256<T> b) => new(a.v / b.v);
    [MethodImpl(AggressiveInlining)] public static Lane256<T> operator &(Lane256<T> a, Lane256<T> b) => new(a.v & b.v);
    [MethodImpl(AggressiveInlining)] public static Lane256<T> operator |(Lane256<T> a, Lane256<T> b) => new(a.v | b.v);
    [MethodImpl(AggressiveInlining)] public static Lane256<T> operator ^(Lane256<T> a, Lane256<T> b) => new(a.v ^ b.v);
    [MethodImpl(AggressiveInlining)] public static Lane256<T> operator >>>(Lane256<T> a, int bits) => new(a.v >>> bits);
    [MethodImpl(AggressiveInlining)] public static Lane256<T> operator <(Lane256<T> a, Lane256<T> b) => new(Vector256.LessThan(a.v, b.v));
    [MethodImpl(AggressiveInlining)] public static Lane256<T> operator >(Lane256<T> a, Lane256<T> b) => new(Vector256.GreaterThan(a.v, b.v));
    [MethodImpl(AggressiveInlining)] public static Lane256<T> operator <=(Lane256<T> a, Lane256<T> b) => new(Vector256.LessThanOrEqual(a.v, b.v));
    [MethodImpl(AggressiveInlining)] public static Lane256<T> operator >=(Lane256<T> a, Lane256<T> b) => new(Vector256.GreaterThanOrEqual(a.v, b.v));
    [MethodImpl(AggressiveInlining)] public static Lane256<T> Equal(Lane256<T> a, Lane256<T> b) => new(Vector256.Equals(a.v, b.v));
    [MethodImpl(AggressiveInlining)] public static Lane256<T> Max(Lane256<T> a, Lane256<T> b) => new(Vector256.MaxNative(a.v, b.v));
    [MethodImpl(AggressiveInlining)] public static Lane256<T> Min(Lane256<T> a, Lane256<T> b) => new(Vector256.MinNative(a.v, b.v));
    [MethodImpl(AggressiveInlining)] public static Lane256<T> Abs(Lane256<T> a) => new(Vector256.Abs(a.v));
    [MethodImpl(AggressiveInlining)] public static uint Bits(Lane256<T> mask) => mask.v.ExtractMostSignificantBits();
    [MethodImpl(AggressiveInlining)] public static T Sum(Lane256<T> a) => Vector256.Sum(a.v);
    [MethodImpl(AggressiveInlining)] public void Store(T* destination) => v.Store(destination);

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> Select(Lane256<T> mask, Lane256<T> whenSet, Lane256<T> otherwise) =>
        new(Vector256.ConditionalSelect(mask.v, whenSet.v, otherwise.v));

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> MulAdd(Lane256<T> a, Lane256<T> b, Lane256<T> c) => typeof(T) == typeof(double)
        ? new(Vector256.MultiplyAddEstimate(a.v.AsDouble(), b.v.AsDouble(), c.v.AsDouble()).As<double, T>())
        : new(Vector256.MultiplyAddEstimate(a.v.AsSingle(), b.v.AsSingle(), c.v.AsSingle()).As<float, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> MulAdd(Lane256<T> a, Lane256<T>* b, Lane256<T> c) => Fma.IsSupported
        ? new(Fma.MultiplyAdd(a.v.AsDouble(), Vector256.Load((double*)b), c.v.AsDouble()).As<double, T>())
        : MulAdd(a, *b, c);

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> RotateLeft(Lane256<T> a, [ConstantExpected] byte bits) =>
        new(Avx512F.VL.IsSupported ? Avx512F.VL.RotateLeft(a.v.AsUInt32(), bits).As<uint, T>() : (a.v << bits) | (a.v >>> (32 - bits)));

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> Widen(byte* p) => new((Avx.IsSupported
        ? Avx.ConvertToVector256Double(Sse41.ConvertToVector128Int32(p))
        : Vector256.Create((double)p[0], p[1], p[2], p[3])).As<double, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> Permute(Lane256<T> table, Lane256<T> places) =>
        new(Vector256.ShuffleNative(table.v.AsDouble(), (places.v.AsDouble() + Vector256.Create(Lanes.WholeInLowBits)).AsInt64() & Vector256.Create(3L)).As<double, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> Gather(double* table, int* at) =>
        new(Vector256.Create(table[at[0]], table[at[1]], table[at[2]], table[at[3]]).As<double, T>());
}
