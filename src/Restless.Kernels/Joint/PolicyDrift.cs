namespace Restless.Kernels;

/// <summary>
/// result = weight × (Σ_arms Σ_actions share × drift − decay × v − shift) over a range of tiles, where the drift is
/// reward + Σ rate × (v[next] − v[here]). Shares are by tile, choice and state; the passive action has the rest.
/// An empty <paramref name="weight"/> means 1.
/// </summary>
internal readonly unsafe struct PolicyDrift<T>(
    JumpStencil<T> stencil, PinnedSpan<T> shares, PinnedSpan<T> v, bool rewards, T decay, T shift,
    PinnedSpan<T> weight, PinnedSpan<T> result, int firstTile, int endTile) : IKernel<T>
    where T : unmanaged, INumber<T>
{
    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, T>
    {
        const int Tile = JumpStencil<T>.Tile;
        var local = stencil;
        bool withRewards = rewards;
        ActionJumps* first = local.Actions.Pointer, end = first + local.Actions.Length;
        for (int tile = firstTile; tile < endTile; tile++)
        {
            for (int within = 0; within < Tile; within += Quad<TLane, T>.Width)
            {
                nint at = ((nint)tile * Tile) + within;
                T* x = v.Pointer + at, share = shares.Pointer + ((nint)tile * local.Choices * Tile) + within;
                var here = Quad<TLane, T>.Load(x);
                var total = Quad<TLane, T>.MulAdd(here, Quad<TLane, T>.Of(TLane.Of(-decay)), Quad<TLane, T>.Of(TLane.Of(-shift)));
                for (ActionJumps* action = first; action < end;)
                {
                    int arm = action->Arm;
                    Quad<TLane, T> passive = default;
                    local.AddDrift(action++, tile, within, x, withRewards, here, ref passive);
                    var mixed = passive;
                    for (; action < end && action->Arm == arm; action++, share += Tile)
                    {
                        Quad<TLane, T> active = default;
                        local.AddDrift(action, tile, within, x, withRewards, here, ref active);
                        mixed = Quad<TLane, T>.MulAdd(Quad<TLane, T>.Load(share), active - passive, mixed);
                    }

                    total += mixed;
                }

                if (weight.Length > 0)
                    total *= Quad<TLane, T>.Load(weight.Pointer + at);
                total.Store(result.Pointer + at);
            }
        }
    }
}
