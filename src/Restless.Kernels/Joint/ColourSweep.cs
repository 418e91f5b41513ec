using System.Runtime.InteropServices;

namespace Restless.Kernels;

/// <summary>A passive and an active jump of one arm to the other colour, with their distances within that colour.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct Crossing(int Arm, Jump Passive, Jump Active);

/// <summary>
/// The crossings for each kind of tile. The first <paramref name="Outer"/> of each kind belong to arms whose state is the same across a tile.
/// Tables and offsets are a <see cref="JumpStencil{T}"/>'s, and <paramref name="Kinds"/> gives where each tile's crossings start.
/// </summary>
internal readonly record struct CrossingStencil(int Arms, int Outer, int Count, PinnedSpan<Crossing> Crossings, PinnedSpan<int> Kinds, PinnedSpan<float> Tables, PinnedSpan<int> TileOffsets);

/// <summary>
/// Half a red-black sweep: result = start + sign × weight × (shift + Σ share × rate × other[state + distance]), over a range of the tiles of one colour.
/// That colour begins at <paramref name="colourTile"/> of the stencil and the shares; the other spans hold one colour. An empty start means 0.
/// </summary>
internal readonly unsafe struct ColourSweep(
    CrossingStencil stencil, PinnedSpan<float> shares, int colourTile, PinnedSpan<float> other, float shift, PinnedSpan<float> weight,
    float sign, PinnedSpan<float> start, PinnedSpan<float> result, int firstTile, int endTile) : IKernel<float>
{
    private const int Tile = JumpStencil<float>.Tile;

    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, float>
    {
        nint arms = stencil.Arms;
        TLane offset = TLane.Of(shift), direction = TLane.Of(sign);
        for (nint tile = firstTile; tile < endTile; tile++)
        {
            int* offsets = stencil.TileOffsets.Pointer + ((colourTile + tile) * (arms + 1));
            for (nint within = 0; within < Tile; within += Quad<TLane, float>.Width)
            {
                nint at = (tile * Tile) + within;
                float* x = other.Pointer + at, tables = stencil.Tables.Pointer + within, share = shares.Pointer + ((colourTile + tile) * arms * Tile) + within;
                Crossing* next = stencil.Crossings.Pointer + stencil.Kinds.Pointer[colourTile + tile], inner = next + stencil.Outer, end = next + stencil.Count;
                var sum = Quad<TLane, float>.Of(offset);
                for (; next < inner; next++)
                {
                    float* own = tables + offsets[next->Arm];
                    sum += Flow(next, x, share, Quad<TLane, float>.Of(TLane.Of(own[next->Passive.Table])), Quad<TLane, float>.Of(TLane.Of(own[next->Active.Table])));
                }

                for (; next < end; next++)
                {
                    float* own = tables + offsets[next->Arm];
                    sum += Flow(next, x, share, Quad<TLane, float>.Load(own + next->Passive.Table), Quad<TLane, float>.Load(own + next->Active.Table));
                }

                sum *= Quad<TLane, float>.Load(weight.Pointer + at);
                Quad<TLane, float>.MulAdd(sum, Quad<TLane, float>.Of(direction), start.Length > 0 ? Quad<TLane, float>.Load(start.Pointer + at) : default).Store(result.Pointer + at);
            }
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static Quad<TLane, float> Flow<TLane>(Crossing* crossing, float* x, float* share, Quad<TLane, float> passive, Quad<TLane, float> active)
        where TLane : unmanaged, ILane<TLane, float>
    {
        var resting = passive * Quad<TLane, float>.Load(x + crossing->Passive.Distance);
        return Quad<TLane, float>.MulAdd((active * Quad<TLane, float>.Load(x + crossing->Active.Distance)) - resting, Quad<TLane, float>.Load(share + (crossing->Arm * Tile)), resting);
    }
}
