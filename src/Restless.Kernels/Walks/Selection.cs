namespace Restless.Kernels;

// Top-k selection by counting. Lengths are multiples of 64.

/// <summary>count[0] = the number of keys that are at least the threshold.</summary>
internal readonly unsafe struct CountAtLeast(PinnedSpan<uint> keys, uint threshold, PinnedSpan<int> count) : IKernel<uint>
{
    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, uint>
    {
        TLane least = TLane.Of(threshold), even = default, odd = default;
        for (uint* key = keys.Pointer, end = key + keys.Length; key < end; key += 4 * TLane.Width)
        {
            even -= (TLane.Load(key) >= least) + (TLane.Load(key + TLane.Width) >= least);
            odd -= (TLane.Load(key + (2 * TLane.Width)) >= least) + (TLane.Load(key + (3 * TLane.Width)) >= least);
        }

        count[0] = (int)TLane.Sum(even + odd);
    }
}

/// <summary>action = 1 where key ≥ high, else 0. The positions with low ≤ key &lt; high go to <paramref name="between"/>, and their number to count[0].</summary>
internal readonly unsafe struct SplitKeys(PinnedSpan<uint> keys, uint low, uint high, PinnedSpan<int> action, PinnedSpan<int> between, PinnedSpan<int> count) : IKernel<uint>
{
    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, uint>
    {
        TLane from = TLane.Of(low), to = TLane.Of(high), width = to - from;
        int* next = between.Pointer;
        for (int i = 0, length = keys.Length; i < length; i += TLane.Width)
        {
            var key = TLane.Load(keys.Pointer + i);
            ((key >= to) >>> 31).Store((uint*)action.Pointer + i);
            for (uint bits = TLane.Bits(key - from < width); bits != 0; bits &= bits - 1)
                *next++ = i + BitOperations.TrailingZeroCount(bits);
        }

        count[0] = (int)(next - between.Pointer);
    }
}
