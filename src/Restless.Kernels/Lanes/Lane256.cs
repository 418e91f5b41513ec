using System.Diagnostics.CodeAnalysis;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Restless.Kernels;

/// <summary>A register of 256 bits. Where the processor lacks an instruction, a portable form stands in for it.</summary>
internal readonly unsafe partial struct Lane256<T>
{
    [MethodImpl(AggressiveInlining)]
    public static double Greatest(Lane256<T> a)
    {
        var halves = Vector128.MaxNative(a.v.AsDouble().GetLower(), a.v.AsDouble().GetUpper());
        return double.MaxNative(halves[0], halves[1]);
    }

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> LoadStrided(double* source, nint stride) =>
        From(Vector256.Create(source[0], source[stride], source[2 * stride], source[3 * stride]));

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> MulAdd(Lane256<T> a, Lane256<T>* b, Lane256<T> c)
    {
        if (Fma.IsSupported)
            return new(Fma.MultiplyAdd(a.v.AsDouble(), Vector256.Load((double*)b), c.v.AsDouble()).As<double, T>());
        return MulAdd(a, *b, c);
    }

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> RotateLeft(Lane256<T> a, [ConstantExpected] byte bits)
    {
        if (Avx512F.VL.IsSupported)
            return new(Avx512F.VL.RotateLeft(a.v.AsUInt32(), bits).As<uint, T>());
        return new((a.v << bits) | (a.v >>> (32 - bits)));
    }

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> Widen(byte* source)
    {
        if (Avx.IsSupported)
            return From(Avx.ConvertToVector256Double(Sse41.ConvertToVector128Int32(source)));
        return From(Vector256.Create((double)source[0], source[1], source[2], source[3]));
    }

    [MethodImpl(AggressiveInlining)]
    public static Lane256<T> Gather(double* table, int* places) =>
        From(Vector256.Create(table[places[0]], table[places[1]], table[places[2]], table[places[3]]));
}
