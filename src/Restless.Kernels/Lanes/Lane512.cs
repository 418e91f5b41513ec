using System.Diagnostics.CodeAnalysis;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Restless.Kernels;

/// <summary>A register of 512 bits. Where the processor lacks an instruction, a portable form stands in for it.</summary>
internal readonly unsafe partial struct Lane512<T>
{
    [MethodImpl(AggressiveInlining)]
    public static double Greatest(Lane512<T> a)
    {
        var halves = Vector256.MaxNative(a.v.AsDouble().GetLower(), a.v.AsDouble().GetUpper());
        var quarters = Vector128.MaxNative(halves.GetLower(), halves.GetUpper());
        return double.MaxNative(quarters[0], quarters[1]);
    }

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> LoadStrided(double* source, nint stride) => From(Vector512.Create(
        source[0], source[stride], source[2 * stride], source[3 * stride], source[4 * stride], source[5 * stride], source[6 * stride], source[7 * stride]));

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> MulAdd(Lane512<T> a, Lane512<T>* b, Lane512<T> c)
    {
        if (Avx512F.IsSupported)
            return new(Avx512F.FusedMultiplyAdd(a.v.AsDouble(), Vector512.Load((double*)b), c.v.AsDouble()).As<double, T>());
        return MulAdd(a, *b, c);
    }

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> RotateLeft(Lane512<T> a, [ConstantExpected] byte bits)
    {
        if (Avx512F.IsSupported)
            return new(Avx512F.RotateLeft(a.v.AsUInt32(), bits).As<uint, T>());
        return new((a.v << bits) | (a.v >>> (32 - bits)));
    }

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> Widen(byte* source)
    {
        if (Avx512DQ.IsSupported)
        {
            var bytes = Vector128.CreateScalar(*(ulong*)source).AsByte();
            return From(Avx512DQ.ConvertToVector512Double(Avx512F.ConvertToVector512Int64(bytes)));
        }

        return From(Vector512.Create((double)source[0], source[1], source[2], source[3], source[4], source[5], source[6], source[7]));
    }

    [MethodImpl(AggressiveInlining)]
    public static Lane512<T> Gather(double* table, int* places) =>
        From(Vector512.Create(
            table[places[0]], table[places[1]], table[places[2]], table[places[3]],
            table[places[4]], table[places[5]], table[places[6]], table[places[7]]));
}
