using System.Runtime.Intrinsics;

[module: SkipLocalsInit]

namespace Restless.Kernels;

/// <summary>A computation written once for every vector width. The struct holds its arguments.</summary>
internal interface IKernel<T>
    where T : unmanaged
{
    void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, T>;
}

/// <summary>Runs a kernel at the vector width in use.</summary>
internal static class Lanes
{
    /// <summary>2⁵²: a whole number added to it stands in the low bits of the sum.</summary>
    public const double WholeInLowBits = 1L << 52;

    /// <summary>512, 256, 128, or 64 for no vectors. It starts as the widest that the processor has; tests and benchmarks narrow it.</summary>
    public static int Bits { get; set; } = Vector512.IsHardwareAccelerated ? 512 : Vector256.IsHardwareAccelerated ? 256 : Vector128.IsHardwareAccelerated ? 128 : 64;

    /// <summary>The doubles in one vector.</summary>
    public static int Doubles => Bits / 64;

    public static void Run<TKernel>(TKernel kernel)
        where TKernel : struct, IKernel<double> => Run<TKernel, double>(kernel);

    public static void Run<TKernel, T>(TKernel kernel)
        where TKernel : struct, IKernel<T>
        where T : unmanaged, INumber<T>
    {
        if (Bits == 512)
            kernel.Run<Lane512<T>>();
        else if (Bits == 256)
            kernel.Run<Lane256<T>>();
        else if (Bits == 128)
            kernel.Run<Lane128<T>>();
        else
            kernel.Run<Lane1<T>>();
    }

    public static int RoundUp(int count, int multiple) => (count + multiple - 1) / multiple * multiple;
}
