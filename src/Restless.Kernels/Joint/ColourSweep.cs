using System.Runtime.InteropServices;

namespace Restless.Kernels;

/// <summary>A jump to the other colour: its distance within that colour, where its rates start, and its arm.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct Crossing(int Distance, int Table, int Arm);

/// <summary>The jumps of arms of two actions, for each kind of tile: first the <paramref name="Passive"/> ones, then the active ones. Tables and offsets are a <see cref="JumpStencil{T}"/>'s.</summary>
internal readonly record struct CrossingStencil(int Arms, int Passive, int Count, PinnedSpan<Crossing> Jumps, PinnedSpan<float> Tables, PinnedSpan<int> TileOffsets);

/// <summary>
/// Half a red-black sweep: result = start + sign × weight × (shift + Σ share × rate × other[state + distance]), over a range of the tiles of one colour.
/// That colour begins at <paramref name="colourTile"/> of the stencil and the shares; the other spans hold one colour. An empty start means 0.
/// </summary>
internal readonly unsafe struct ColourSweep(
    CrossingStencil stencil, PinnedSpan<float> shares, int colourTile, PinnedSpan<float> other, float shift, PinnedSpan<float> weight,
    float sign, PinnedSpan<float> start, PinnedSpan<float> result, int firstTile, int endTile) : IKernel<float>
{
    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, float>
    {
        const int Tile = JumpStencil<float>.Tile;
        nint arms = stencil.Arms, passive = stencil.Passive, count = stencil.Count;
        TLane offset = TLane.Of(shift), direction = TLane.Of(sign);
        for (nint tile = firstTile; tile < endTile; tile++)
        {
            int* offsets = stencil.TileOffsets.Pointer + ((colourTile + tile) * (arms + 1));
            for (nint within = 0; within < Tile; within += Quad<TLane, float>.Width)
            {
                nint at = (tile * Tile) + within;
                float* x = other.Pointer + at, tables = stencil.Tables.Pointer + within, share = shares.Pointer + ((colourTile + tile) * arms * Tile) + within;
                Crossing* jump = stencil.Jumps.Pointer + offsets[arms], active = jump + passive, end = jump + count;
                Quad<TLane, float> resting = Quad<TLane, float>.Of(offset), spared = default, acting = default;
                for (; jump < active; jump++)
                {
                    var flow = Quad<TLane, float>.Load(tables + jump->Table + offsets[jump->Arm]) * Quad<TLane, float>.Load(x + jump->Distance);
                    resting += flow;
                    spared = Quad<TLane, float>.MulAdd(flow, Quad<TLane, float>.Load(share + (jump->Arm * Tile)), spared);
                }

                for (; jump < end; jump++)
                {
                    var flow = Quad<TLane, float>.Load(tables + jump->Table + offsets[jump->Arm]) * Quad<TLane, float>.Load(x + jump->Distance);
                    acting = Quad<TLane, float>.MulAdd(flow, Quad<TLane, float>.Load(share + (jump->Arm * Tile)), acting);
                }

                var weighted = (resting - spared + acting) * Quad<TLane, float>.Load(weight.Pointer + at);
                Quad<TLane, float>.MulAdd(weighted, Quad<TLane, float>.Of(direction), start.Length > 0 ? Quad<TLane, float>.Load(start.Pointer + at) : default).Store(result.Pointer + at);
            }
        }
    }
}
