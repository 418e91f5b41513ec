using System.Diagnostics.CodeAnalysis;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Restless.Kernels;

/// <summary>A register of 128 bits. Where the processor lacks an instruction, a portable form stands in for it.</summary>
internal readonly unsafe partial struct Lane128<T>
{
    [MethodImpl(AggressiveInlining)]
    public static double Greatest(Lane128<T> a) => double.MaxNative(a.v.AsDouble()[0], a.v.AsDouble()[1]);

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> LoadStrided(double* source, nint stride) => From(Vector128.Create(source[0], source[stride]));

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> MulAdd(Lane128<T> a, Lane128<T>* b, Lane128<T> c)
    {
        if (Fma.IsSupported)
            return new(Fma.MultiplyAdd(a.v.AsDouble(), Vector128.Load((double*)b), c.v.AsDouble()).As<double, T>());
        return MulAdd(a, *b, c);
    }

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> RotateLeft(Lane128<T> a, [ConstantExpected] byte bits)
    {
        if (Avx512F.VL.IsSupported)
            return new(Avx512F.VL.RotateLeft(a.v.AsUInt32(), bits).As<uint, T>());
        return new((a.v << bits) | (a.v >>> (32 - bits)));
    }

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> Widen(byte* source) => From(Vector128.Create((double)source[0], source[1]));

    [MethodImpl(AggressiveInlining)]
    public static Lane128<T> Gather(double* table, int* places) =>
        From(Vector128.Create(table[places[0]], table[places[1]]));
}
