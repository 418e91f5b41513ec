using System.Runtime.CompilerServices;

namespace Restless.Tests;

/// <summary>The memory behind a kernel's pointers outlives a collection in the middle of the kernel, and no more than that.</summary>
[Collection<Alone>]
public class MemoryTests
{
    [Fact]
    public void AKernelKeepsItsArrayAlive()
    {
        var watch = new Watch();
        RunOnAbandonedArray(watch);
        Assert.True(watch.WasAliveInKernel);
        GC.Collect();
        Assert.False(watch.Array.IsAlive);
    }

    [Fact]
    public void AMatrixRefusesMemoryThatItCouldOutlive() =>
        Assert.Throws<ArgumentException>(() => MatrixView.Over(new PinnedArray<double>(4).Span, 2, 2));

    [Fact]
    public void AScopeKeepsABlockThatOverflowsTheArena()
    {
        const int MoreThanTheArena = 17 << 20;
        using var scratch = Scratch.Open();
        var kept = scratch.Take<byte>(MoreThanTheArena);
        kept.Span.Fill(1);
        for (int round = 0; round < 2; round++)
        {
            GC.Collect();
            using var inner = Scratch.Open();
            inner.Zeroed<byte>(MoreThanTheArena);
        }

        Assert.False(kept.Span.ContainsAnyExcept((byte)1));
    }

    /// <summary>It is optimised from the start, since unoptimised code keeps every local alive.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void RunOnAbandonedArray(Watch watch) => Lanes.Run(new Collect(SliceOfAbandonedArray(watch), watch));

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static PinnedSpan<double> SliceOfAbandonedArray(Watch watch)
    {
        var array = new PinnedArray<double>(64);
        watch.Array = new(array);
        return array.Span.Slice(8);
    }

    private sealed class Watch
    {
        public WeakReference Array { get; set; }

        public bool WasAliveInKernel { get; set; }
    }

    /// <summary>Like any kernel, it takes its pointer at the start and never looks at the span again.</summary>
    private readonly unsafe struct Collect(PinnedSpan<double> values, Watch watch) : IKernel<double>
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Run<TLane>()
            where TLane : unmanaged, ILane<TLane, double>
        {
            double* first = values.Pointer;
            GC.Collect();
            watch.WasAliveInKernel = watch.Array.IsAlive;
            if (watch.WasAliveInKernel)
                TLane.Of(1).Store(first);
        }
    }
}
