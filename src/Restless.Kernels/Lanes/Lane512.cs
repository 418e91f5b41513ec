using System.Diagnostics.CodeAnalysis;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Restless.Kernels;

internal readonly unsafe struct Lane512<T> : ILane<Lane512<T>, T>
    where T : unmanaged
{
    private readonly Vector512<T> v;

    [MethodImpl(AggressiveInlining)] private Lane512(Vector512<T> value) => v = value;

    public static int Width { [MethodImpl(AggressiveInlining)] get => Vector512<T>.Count; }

    public static Lane512<T> Indices { [MethodImpl(AggressiveInlining)] get => new(Vector512<T>.Indices); }

    [MethodImpl(AggressiveInlining)] public static Lane512<T> Of(T value) => new(Vector512.Create(value));
    [MethodImpl(AggressiveInlining)] public static Lane512<T> Load(T* source) => new(Vector512.Load(source));
    [MethodImpl(AggressiveInlining)] public static Lane512<T> operator -(Lane512<T> a) => new(-a.v);
    [MethodImpl(AggressiveInlining)] public static Lane512<T> operator ~(Lane512<T> a) => new(~a.v);
    [MethodImpl(AggressiveInlining)] public static Lane512<T> operator +(Lane512<T> a, Lane512<T> b) => new(a.v + b.v);
    [MethodImpl(AggressiveInlining)] public static Lane512<T> operator -(Lane512<T> a, Lane512<T> b) => new(a.v - b.v);
    [MethodImpl(AggressiveInlining)] public static Lane512<T> operator *(Lane512<T> a, Lane512<T> b) => new(a.v * b.v);
    [MethodImpl(AggressiveInlining)] public static Lane512<T> operator /(Lane512<T> a, Lane512<T> b) => new(a.v / b.v);
    [MethodImpl(AggressiveInlining)] public static Lane512<T> operator &(Lane512<T> a, Lane512<T> b) => new(a.v & b.v);
    [MethodImpl(AggressiveInlining)] public static Lane512<T> operator |(Lane512<T> a, Lane512<T> b) => new(a.v | b.v);
    [MethodImpl(AggressiveInlining)] public static Lane512<T> operator ^(Lane512<T> a, Lane512<T> b) => new(a.v ^ b.v);
    [MethodImpl(AggressiveInlining)] public static Lane512<T> operator >>>(Lane512<T> a, int bits) => new(a.v >>> bits);
    [MethodImpl(AggressiveInlining)] public static Lane512<T> operator <(Lane512<T> a, Lane512<T> b) => new(Vector512.LessThan(a.v, b.v));
    [MethodImpl(AggressiveInlining)] public static Lane512<T> operator >(Lane512<T> a, Lane512<T> b) => new(Vector512.GreaterThan(a.v, b.v));
    [MethodImpl(AggressiveInlining)] public static Lane512<T> operator <=(Lane512<T> a, Lane512<T> b) => new(Vector512.LessThanOrEqual(a.v, b.v));
    [MethodImpl(AggressiveInlining)] public static Lane512<T> operator >=(Lane512<T> a, Lane512<T> b) => new(Vector512.GreaterThanOrEqual(a.v, b.v));
    [MethodImpl(AggressiveInlining)] public static Lane512<T> Equal(Lane512<T> a, Lane512<T> b) => new(Vector512.Equals(a.v, b.v));
    [MethodImpl(AggressiveInlining)] public static Lane512<T> Max(Lane512<T> a, Lane512<T> b) => new(Vector512.MaxNative(a.v, b.v));
    [MethodImpl(AggressiveInlining)] public static Lane512<T> Min(Lane512<T> a, Lane512<T> b) => new(Vector512.MinNative(a.v, b.v));
    [MethodImpl(AggressiveInlining)] public static Lane512<T> Abs(Lane512<T> a) => new(Vector512.Abs(a.v));
    [MethodImpl(AggressiveInlining)] public static uint Bits(Lane512<T> mask) => (uint)mask.v.ExtractMostSignificantBits();
    [MethodImpl(AggressiveInlining)] public static T Sum(Lane512<T> a) => Vector512.Sum(a.v);
    [MethodImpl(AggressiveInlining)] public void Store(T* destination) => v.Store(destination);

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> Select(Lane512<T> mask, Lane512<T> whenSet, Lane512<T> otherwise) =>
        new(Vector512.ConditionalSelect(mask.v, whenSet.v, otherwise.v));

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> MulAdd(Lane512<T> a, Lane512<T> b, Lane512<T> c) => typeof(T) == typeof(double)
        ? new(Vector512.MultiplyAddEstimate(a.v.AsDouble(), b.v.AsDouble(), c.v.AsDouble()).As<double, T>())
        : new(Vector512.MultiplyAddEstimate(a.v.AsSingle(), b.v.AsSingle(), c.v.AsSingle()).As<float, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> MulAdd(Lane512<T> a, Lane512<T>* b, Lane512<T> c) => Avx512F.IsSupported
        ? new(Avx512F.FusedMultiplyAdd(a.v.AsDouble(), Vector512.Load((double*)b), c.v.AsDouble()).As<double, T>())
        : MulAdd(a, *b, c);

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> RotateLeft(Lane512<T> a, [ConstantExpected] byte bits) =>
        new(Avx512F.IsSupported ? Avx512F.RotateLeft(a.v.AsUInt32(), bits).As<uint, T>() : (a.v << bits) | (a.v >>> (32 - bits)));

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> Widen(byte* p) => new((Avx512DQ.IsSupported
        ? Avx512DQ.ConvertToVector512Double(Avx512F.ConvertToVector512Int64(Vector128.CreateScalar(*(ulong*)p).AsByte()))
        : Vector512.Create((double)p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7])).As<double, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> Permute(Lane512<T> table, Lane512<T> places) =>
        new(Vector512.ShuffleNative(table.v.AsDouble(), (places.v.AsDouble() + Vector512.Create(Lanes.WholeInLowBits)).AsInt64() & Vector512.Create(7L)).As<double, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> Gather(double* table, int* at) =>
        new(Vector512.Create(table[at[0]], table[at[1]], table[at[2]], table[at[3]], table[at[4]], table[at[5]], table[at[6]], table[at[7]]).As<double, T>());
}
