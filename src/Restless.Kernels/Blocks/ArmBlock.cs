using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Restless.Kernels;

/// <summary>Arms of one shape as a struct of arrays, a lane an arm. See native-layout.md.</summary>
internal readonly unsafe struct ArmBlock
{
    public ArmBlock(Scratch scratch, int states, int actions)
    {
        (States, Actions, Width) = (states, actions, Lanes.Doubles);
        Moves = scratch.Take<double>(actions * states * states * Width);
        Rewards = scratch.Take<double>(actions * states * Width);
        Work = scratch.Take<double>(actions * states * Width);
        Rate = scratch.Take<double>(Width);
    }

    public int States { get; }

    public int Actions { get; }

    public int Width { get; }

    /// <summary>[action][state][next][lane]: probabilities or rates as packed, a generator after <see cref="MakeGenerator"/>.</summary>
    public PinnedSpan<double> Moves { get; }

    /// <summary>[action][state][lane].</summary>
    public PinnedSpan<double> Rewards { get; }

    /// <summary>[action][state][lane].</summary>
    public PinnedSpan<double> Work { get; }

    /// <summary>[lane]: a rate that no state's outflow exceeds; 1 in discrete time.</summary>
    public PinnedSpan<double> Rate { get; }

    /// <summary>Starts fetching an arm that will be packed next, so that its wait for memory overlaps this block's solve.</summary>
    public static void Prefetch(ReadOnlySpan<double> source)
    {
        fixed (double* first = source)
        {
            for (int i = 0; Sse.IsSupported && i < Math.Min(source.Length, 1024); i += 8)
                Sse.Prefetch1(first + i);
        }
    }

    /// <summary>field[i][lane] = source[i].</summary>
    public void Pack(ReadOnlySpan<double> source, PinnedSpan<double> field, int lane)
    {
        nint width = Width;
        double* target = field.Slice(0, source.Length * Width).Pointer + lane;
        foreach (double value in source)
        {
            *target = value;
            target += width;
        }
    }

    /// <summary>field[i][lane + k] = the k-th source's entry i, for four lanes at once: a 4 × 4 transpose in registers.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Pack(ReadOnlySpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<double> c, ReadOnlySpan<double> d, PinnedSpan<double> field, int lane)
    {
        nint width = Width, length = a.Length, i = 0;
        double* target = field.Slice(0, a.Length * Width).Pointer + lane;
        fixed (double* pa = a, pb = b[..a.Length], pc = c[..a.Length], pd = d[..a.Length])
        {
            for (; Avx.IsSupported && i + 4 <= length; i += 4, target += 4 * width)
            {
                Vector256<double> va = Vector256.Load(pa + i), vb = Vector256.Load(pb + i), vc = Vector256.Load(pc + i), vd = Vector256.Load(pd + i);
                Vector256<double> evenAb = Avx.UnpackLow(va, vb), oddAb = Avx.UnpackHigh(va, vb), evenCd = Avx.UnpackLow(vc, vd), oddCd = Avx.UnpackHigh(vc, vd);
                Avx.Permute2x128(evenAb, evenCd, 0x20).Store(target);
                Avx.Permute2x128(oddAb, oddCd, 0x20).Store(target + width);
                Avx.Permute2x128(evenAb, evenCd, 0x31).Store(target + (2 * width));
                Avx.Permute2x128(oddAb, oddCd, 0x31).Store(target + (3 * width));
            }

            for (; i < length; i++, target += width)
                (target[0], target[1], target[2], target[3]) = (pa[i], pb[i], pc[i], pd[i]);
        }
    }

    /// <summary>destination[i] = field[i][lane].</summary>
    public void Unpack(PinnedSpan<double> field, int lane, Span<double> destination)
    {
        nint width = Width;
        double* source = field.Slice(0, destination.Length * Width).Pointer + lane;
        for (int i = 0; i < destination.Length; i++, source += width)
            destination[i] = *source;
    }
}
