using System.Runtime.Intrinsics;

namespace Restless.Kernels;

// What is written alike at every width. The project file makes the wider lanes' copies of this file, by changing the number.
internal readonly unsafe partial struct Lane128<T> : ILane<Lane128<T>, T>
    where T : unmanaged
{
    private readonly Vector128<T> v;

    [MethodImpl(AggressiveInlining)]
    private Lane128(Vector128<T> value) => v = value;

    public static int Width { [MethodImpl(AggressiveInlining)] get => Vector128<T>.Count; }

    public static Lane128<T> Indices { [MethodImpl(AggressiveInlining)] get => new(Vector128<T>.Indices); }

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> Of(T value) => new(Vector128.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> Load(T* source) => new(Vector128.Load(source));

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> operator -(Lane128<T> a) => new(-a.v);

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> operator ~(Lane128<T> a) => new(~a.v);

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> operator +(Lane128<T> a, Lane128<T> b) => new(a.v + b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> operator -(Lane128<T> a, Lane128<T> b) => new(a.v - b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> operator *(Lane128<T> a, Lane128<T> b) => new(a.v * b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> operator /(Lane128<T> a, Lane128<T> b) => new(a.v / b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> operator &(Lane128<T> a, Lane128<T> b) => new(a.v & b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> operator |(Lane128<T> a, Lane128<T> b) => new(a.v | b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> operator ^(Lane128<T> a, Lane128<T> b) => new(a.v ^ b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> operator >>>(Lane128<T> a, int bits) => new(a.v >>> bits);

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> operator <(Lane128<T> a, Lane128<T> b) => new(Vector128.LessThan(a.v, b.v));

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> operator >(Lane128<T> a, Lane128<T> b) => new(Vector128.GreaterThan(a.v, b.v));

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> operator <=(Lane128<T> a, Lane128<T> b) => new(Vector128.LessThanOrEqual(a.v, b.v));

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> operator >=(Lane128<T> a, Lane128<T> b) => new(Vector128.GreaterThanOrEqual(a.v, b.v));

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> Equal(Lane128<T> a, Lane128<T> b) => new(Vector128.Equals(a.v, b.v));

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> Max(Lane128<T> a, Lane128<T> b) => new(Vector128.MaxNative(a.v, b.v));

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> Min(Lane128<T> a, Lane128<T> b) => new(Vector128.MinNative(a.v, b.v));

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> Abs(Lane128<T> a) => new(Vector128.Abs(a.v));

    [MethodImpl(AggressiveInlining)]
    public static uint Bits(Lane128<T> mask) => uint.CreateTruncating(mask.v.ExtractMostSignificantBits());

    [MethodImpl(AggressiveInlining)]
    public static T Sum(Lane128<T> a) => Vector128.Sum(a.v);

    [MethodImpl(AggressiveInlining)]
    public void Store(T* destination) => v.Store(destination);

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> Select(Lane128<T> mask, Lane128<T> whenSet, Lane128<T> otherwise) =>
        new(Vector128.ConditionalSelect(mask.v, whenSet.v, otherwise.v));

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> MulAdd(Lane128<T> a, Lane128<T> b, Lane128<T> c)
    {
        if (typeof(T) == typeof(double))
            return new(Vector128.MultiplyAddEstimate(a.v.AsDouble(), b.v.AsDouble(), c.v.AsDouble()).As<double, T>());
        return new(Vector128.MultiplyAddEstimate(a.v.AsSingle(), b.v.AsSingle(), c.v.AsSingle()).As<float, T>());
    }

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> Lookup(Lane128<T> table, Lane128<T> places) =>
        new(Vector128.ShuffleNative(table.v.AsUInt32(), places.v.AsUInt32()).As<uint, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> Permute(Lane128<T> table, Lane128<T> places)
    {
        var whole = (places.v.AsDouble() + Vector128.Create(Lanes.WholeInLowBits)).AsInt64();
        var lanes = whole & Vector128.Create(Vector128<double>.Count - 1L);
        return From(Vector128.ShuffleNative(table.v.AsDouble(), lanes));
    }

    [MethodImpl(AggressiveInlining)]
    private static Lane128<T> From(Vector128<double> doubles) => new(doubles.As<double, T>());
}
