using System.Runtime.InteropServices;

namespace Restless.Kernels;

/// <summary>One diagonal of an arm's rate matrix: the jump's distance in the joint vector, and where its rates start.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct Jump(int Distance, int Table);

/// <summary>One action of one arm: its range of jumps, and where its rewards start.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct ActionJumps(int Arm, int FirstJump, int EndJump, int RewardTable);

/// <summary>
/// The arms' own rates, laid out so that a tile of consecutive joint states reads each as one run.
/// An arm's actions are adjacent, the passive one first. A tile's offsets are one into the tables of each arm, and then one into the jumps. See native-layout.md.
/// </summary>
internal readonly unsafe struct JumpStencil<T>(
    int arms, PinnedSpan<ActionJumps> actions, PinnedSpan<Jump> jumps, PinnedSpan<T> tables, PinnedSpan<int> tileOffsets)
    where T : unmanaged, INumber<T>
{
    public const int Tile = 64;

    public int Arms => arms;

    public PinnedSpan<ActionJumps> Actions => actions;

    /// <summary>The actions that are not passive, over all arms. Each has a share in every joint state.</summary>
    public int Choices => actions.Length - arms;

    public int OffsetOf(int tile, int arm) => tileOffsets[(tile * (arms + 1)) + arm];

    /// <summary>
    /// d += reward + Σ rate × (v[state + distance] − v[state]) for one action, on the four vectors that start at
    /// <paramref name="within"/> in the tile. <paramref name="v"/> points at the first of them.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public void AddDrift<TLane>(ActionJumps* action, int tile, int within, T* v, bool rewards, in Quad<TLane, T> here, ref Quad<TLane, T> d)
        where TLane : unmanaged, ILane<TLane, T>
    {
        int* offsets = tileOffsets.Pointer + ((nint)tile * (arms + 1));
        T* table = tables.Pointer + offsets[action->Arm] + within;
        if (rewards)
            d += Quad<TLane, T>.Load(table + action->RewardTable);
        for (Jump* jump = jumps.Pointer + offsets[arms] + action->FirstJump, end = jumps.Pointer + offsets[arms] + action->EndJump; jump < end; jump++)
            d = Quad<TLane, T>.MulAdd(Quad<TLane, T>.Load(table + jump->Table), Quad<TLane, T>.Load(v + jump->Distance) - here, d);
    }
}
