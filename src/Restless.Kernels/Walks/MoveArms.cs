namespace Restless.Kernels;

/// <summary>
/// Moves small arms one step. An arm's words are [field][action][state]: field 0 is the reward in fixed point, and field j is
/// 2³¹ × the chance that the next state is below j. The next state is the number of those that the top 31 random bits reach.
/// total[0] receives the sum of the rewards, exactly. The spans start at arm <paramref name="first"/> and hold at most <see cref="MostArms"/>.
/// </summary>
internal readonly unsafe struct MoveArms(
    LaneTables tables, int states, int actions, int first, PinnedSpan<int> state, PinnedSpan<int> action, PinnedSpan<uint> random, PinnedSpan<long> total) : IKernel<uint>
{
    public const int MostArms = 1 << 16;

    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, uint>
    {
        var local = tables;
        int n = states, rows = n * actions;
        uint* current = (uint*)state.Pointer, chosen = (uint*)action.Pointer, words = random.Pointer;
        TLane low = default, high = default, size = TLane.Of((uint)n), half = TLane.Of(0xFFFF);
        for (nint i = 0, length = state.Length; i < length; i += TLane.Width)
        {
            uint* field = local.At(first + i);
            TLane row = (TLane.Load(chosen + i) * size) + TLane.Load(current + i), draw = TLane.Load(words + i) >>> 1, next = default;
            var reward = LaneTables.Pick(field, rows, row);
            (low, high) = (low + (reward & half), high + (reward >>> 16));
            for (int j = 1; j < n; j++)
                next -= draw >= LaneTables.Pick(field += rows * LaneTables.Block, rows, row);   // a set mask is −1
            next.Store(current + i);
        }

        total[0] = TLane.Sum(low) + ((long)TLane.Sum(high) << 16);
    }
}

/// <summary>action = 1 where the top 31 random bits are below the threshold, else 0.</summary>
internal readonly unsafe struct DrawActions(PinnedSpan<uint> thresholds, PinnedSpan<uint> random, PinnedSpan<int> action) : IKernel<uint>
{
    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, uint>
    {
        for (nint i = 0, length = action.Length; i < length; i += TLane.Width)
            (((TLane.Load(random.Pointer + i) >>> 1) < TLane.Load(thresholds.Pointer + i)) >>> 31).Store((uint*)action.Pointer + i);
    }
}
