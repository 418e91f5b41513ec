namespace Restless.Kernels;

/// <summary>
/// For one tile: each arm's chance of being among the <paramref name="active"/> of highest priority, ties split evenly:
/// clamp((active − arms above) / arms level, 0, 1). A priority that is NaN or below <paramref name="floor"/> gets no share.
/// If <paramref name="total"/> is not empty, Σ share × priority is added to it.
/// </summary>
internal readonly unsafe struct RankShares(
    PinnedSpan<double> priorities, double active, double floor, PinnedSpan<double> shares, PinnedSpan<double> total) : IKernel<double>
{
    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        const int Tile = JumpStencil<double>.Tile;
        TLane one = TLane.Of(1), least = TLane.Of(floor), slots = TLane.Of(active);
        double* priority = priorities.Pointer;
        int length = priorities.Length;
        for (int within = 0; within < Tile; within += TLane.Width)
        {
            TLane sum = default;
            for (int mine = within; mine < length; mine += Tile)
            {
                TLane own = TLane.Load(priority + mine), left = slots, level = default;
                for (int other = within; other < length; other += Tile)
                {
                    var rival = TLane.Load(priority + other);
                    left -= (rival > own) & one;
                    level += TLane.Equal(rival, own) & one;
                }

                var share = (own >= least) & (TLane.Min(TLane.Max(left, default), level) / level);
                share.Store(shares.Pointer + mine);
                sum = TLane.MulAdd(share, own, sum);
            }

            if (total.Length > 0)
                (TLane.Load(total.Pointer + within) + sum).Store(total.Pointer + within);
        }
    }
}
