namespace Restless;

/// <summary>Makes a walk that adds up a payoff, for a number of threads.</summary>
internal delegate Walk WalkMaker(Payoff payoff, int threads);

/// <summary>The walks of one policy. One that has finished serves again, since a walk of millions of arms is costly to make.</summary>
internal sealed class WalkPool(WalkMaker newWalk) : IDisposable
{
    private readonly Stack<Walk> idle = [];
    private (Payoff? Payoff, int Threads) kind;

    /// <summary>Several threads may call it at once, for the same kind of walk.</summary>
    public void Use(Payoff payoff, int threads, Action<Walk> use)
    {
        Walk? walk;
        lock (idle)
        {
            if (kind != (payoff, threads))
                Dispose();
            kind = (payoff, threads);
            idle.TryPop(out walk);
        }

        walk ??= newWalk(payoff, threads);
        try
        {
            use(walk);
        }
        finally
        {
            lock (idle)
                idle.Push(walk);
        }
    }

    public void Dispose()
    {
        while (idle.TryPop(out var walk))
            walk.Dispose();
    }
}
