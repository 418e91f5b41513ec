namespace Restless.Kernels;

/// <summary>For one tile: the drift with every arm passive, less decay × v, and what each choice would add to it.</summary>
internal readonly unsafe struct TileAdvantages(
    JumpStencil<double> stencil, PinnedSpan<double> v, bool rewards, double decay, int tile,
    PinnedSpan<double> allPassive, PinnedSpan<double> advantages) : IKernel<double>
{
    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        const int Tile = JumpStencil<double>.Tile;
        var local = stencil;
        ActionJumps* first = local.Actions.Pointer, end = first + local.Actions.Length;
        for (int within = 0; within < Tile; within += Quad<TLane, double>.Width)
        {
            double* x = v.Pointer + ((nint)tile * Tile) + within, advantage = advantages.Pointer + within;
            var here = Quad<TLane, double>.Load(x);
            var total = here * Quad<TLane, double>.Of(TLane.Of(-decay));
            for (ActionJumps* action = first; action < end;)
            {
                int arm = action->Arm;
                Quad<TLane, double> passive = default;
                local.AddDrift(action++, tile, within, x, rewards, here, ref passive);
                total += passive;
                for (; action < end && action->Arm == arm; action++, advantage += Tile)
                {
                    Quad<TLane, double> active = default;
                    local.AddDrift(action, tile, within, x, rewards, here, ref active);
                    (active - passive).Store(advantage);
                }
            }

            total.Store(allPassive.Pointer + within);
        }
    }
}
