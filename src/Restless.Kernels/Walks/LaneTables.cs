namespace Restless.Kernels;

/// <summary>
/// A few words for each arm, in blocks of <see cref="Block"/> arms: [table][word][lane]. Blocks of identical arms share a table, so copies stay in cache.
/// See native-layout.md.
/// </summary>
internal readonly unsafe struct LaneTables(PinnedSpan<uint> tables, PinnedSpan<int> tableOfBlock, int words)
{
    public const int Block = 16;

    /// <summary>The first word of the vector that starts at <paramref name="arm"/>. Further words follow at a stride of <see cref="Block"/>.</summary>
    [MethodImpl(AggressiveInlining)]
    public uint* At(nint arm) => tables.Pointer + ((nint)tableOfBlock.Pointer[(nuint)arm / Block] * words * Block) + (arm & (Block - 1));

    /// <summary>In each lane, the one of <paramref name="count"/> consecutive words that <paramref name="which"/> names.</summary>
    [MethodImpl(AggressiveInlining)]
    public static TLane Pick<TLane>(uint* word, int count, TLane which)
        where TLane : unmanaged, ILane<TLane, uint>
    {
        if (TLane.Width == 1)
            return TLane.Load(word + (TLane.Sum(which) * Block));
        TLane picked = TLane.Load(word), one = TLane.Of(1), at = one;
        for (uint* end = word + (count * Block); (word += Block) < end; at += one)
            picked = TLane.Select(TLane.Equal(which, at), TLane.Load(word), picked);
        return picked;
    }
}

/// <summary>result[i] = the word of arm first + i for its state. The spans start at that arm; their length is a multiple of the block.</summary>
internal readonly unsafe struct ReadByState(LaneTables tables, int states, int first, PinnedSpan<int> state, PinnedSpan<uint> result) : IKernel<uint>
{
    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, uint>
    {
        var local = tables;
        uint* from = (uint*)state.Pointer, to = result.Pointer;
        for (nint i = 0, length = state.Length; i < length; i += TLane.Width)
            LaneTables.Pick(local.At(first + i), states, TLane.Load(from + i)).Store(to + i);
    }
}
