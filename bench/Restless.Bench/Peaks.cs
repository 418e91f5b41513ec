using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Restless.Bench;

/// <summary>What the machine can do at best, on all threads. It is measured afresh beside each figure, since a shared machine's speed drifts.</summary>
internal static class Peaks
{
    private const int Rounds = 4_000_000, Chains = 12, Length = 1 << 25;

    public static double Flops => 2.0 * Chains * Rounds * Lanes.Doubles * Parallelism.MaxThreads / Time(() => Parallelism.For(Parallelism.MaxThreads, _ => MultiplyAdd()), 0.5);

    /// <summary>Each number of an array far larger than the caches is read and written once.</summary>
    public static double BytesPerSecond => 16.0 * Length / Stream(new double[Length]);

    private static double Stream(double[] values) =>
        Time(() => Parallelism.ForRanges(Length, 1 << 20, (first, end) => TensorPrimitives.Add(values.AsSpan(first..end), 1.0, values.AsSpan(first..end))), 0.5);

    private static void MultiplyAdd()
    {
        using var scratch = Scratch.Open();
        Lanes.Run(new Chained(scratch.Zeroed<double>(Chains * 8)));
    }

    private readonly unsafe struct Chained(PinnedSpan<double> sums) : IKernel<double>
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TLane>()
            where TLane : unmanaged, ILane<TLane, double>
        {
            double* p = sums.Pointer;
            Quad<TLane, double> a = Quad<TLane, double>.Load(p), b = Quad<TLane, double>.Load(p + 32), c = Quad<TLane, double>.Load(p + 64), x = Quad<TLane, double>.Of(TLane.Of(p[0] + 0.5));
            for (int round = 0; round < Rounds; round++)
            {
                a = Quad<TLane, double>.MulAdd(x, x, a);
                b = Quad<TLane, double>.MulAdd(x, x, b);
                c = Quad<TLane, double>.MulAdd(x, x, c);
            }

            (a + b + c).Store(p);
        }
    }
}
