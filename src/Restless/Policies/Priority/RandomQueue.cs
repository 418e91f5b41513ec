namespace Restless;

/// <summary>Serves lots of like arms in one random order until some work is given out, in a time that hardly depends on their number.</summary>
/// <remarks>
/// Think of each arm as holding a uniform random number that is its place in the queue. Those below a cut p are the front of the queue, and
/// their number in each lot is a binomial draw with chance p. So a pool of arms that does not fit is cut where the work is expected to run out;
/// the front is dealt with in the same way, and then the rest. Each cut leaves about the square root of the arms undecided, so a few suffice.
/// </remarks>
internal sealed class RandomQueue(int mostLots, RandomQueue.IServer server)
{
    /// <summary>Cuts seldom go deeper than this, even among 10¹² arms.</summary>
    private const int UsualDepth = 24;

    /// <summary>Up to this many lots, room for the usual depth is made at once, so that a step allocates nothing.</summary>
    private const int FewLots = 4096;

    /// <summary>For each depth of cutting: the undecided arms of each lot.</summary>
    private readonly List<long[]> pools = [.. Enumerable.Range(0, mostLots <= FewLots ? UsualDepth : 0).Select(_ => new long[mostLots])];

    internal interface IServer
    {
        /// <summary>The work that is still to be given out, with its slack.</summary>
        double Room { get; }

        /// <summary>What the next arm of a lot would take; NaN if it would be passed over, as it then always will.</summary>
        double WorkOf(int lot);

        void Take(int lot, long arms);

        /// <summary>Deals with an arm that is not passed over, and yet takes more than the room.</summary>
        void TakeLast(int lot, RandomStream random);
    }

    /// <summary>The caller fills it with the arms of each lot.</summary>
    public Span<long> Waiting(int lots) => Pool(0, lots);

    public void Serve(ReadOnlySpan<int> lots, RandomStream random) => Serve(lots, 0, random);

    private void Serve(ReadOnlySpan<int> lots, int depth, RandomStream random)
    {
        var pool = Pool(depth, lots.Length);
        while (Survey(lots, pool) is { Lots: > 0 } waiting)
        {
            if (waiting.Work <= server.Room)
            {
                for (int i = 0; i < lots.Length; i++)
                {
                    if (pool[i] > 0)
                        server.Take(lots[i], pool[i]);
                }

                return;
            }

            if (waiting.Lots == 1)
            {
                pool[waiting.Last] -= TakeWhatFits(lots[waiting.Last], random);
                continue;
            }

            // At least one arm is expected on either side of the cut, so that every round is likely to make progress.
            double cut = Math.Clamp(server.Room / waiting.Work, 1 / waiting.Arms, 1 - (1 / waiting.Arms));
            var front = Pool(depth + 1, lots.Length);
            for (int i = 0; i < lots.Length; i++)
            {
                front[i] = Binomial.Draw(random, pool[i], cut);
                pool[i] -= front[i];
            }

            Serve(lots, depth + 1, random);
        }
    }

    /// <summary>From a lot that has more arms waiting than fit. Gives how many it dealt with.</summary>
    private long TakeWhatFits(int lot, RandomStream random)
    {
        long fitting = (long)(server.Room / server.WorkOf(lot));
        if (fitting > 0)
            server.Take(lot, fitting);
        else
            server.TakeLast(lot, random);
        return Math.Max(fitting, 1);
    }

    /// <summary>Drops the lots that are passed over, and adds up the rest.</summary>
    private Sums Survey(ReadOnlySpan<int> lots, Span<long> pool)
    {
        var sums = default(Sums);
        for (int i = 0; i < lots.Length; i++)
        {
            double work = pool[i] > 0 ? server.WorkOf(lots[i]) : double.NaN;
            if (double.IsNaN(work))
            {
                pool[i] = 0;
                continue;
            }

            sums.Work += pool[i] * work;
            sums.Arms += pool[i];
            sums.Lots++;
            sums.Last = i;
        }

        return sums;
    }

    private Span<long> Pool(int depth, int length)
    {
        if (depth == pools.Count)
            pools.Add(new long[mostLots]);
        return pools[depth].AsSpan(0, length);
    }

    /// <summary>The arms of a pool: the work that they would take, their number, the lots that have any, and the place of the last of those.</summary>
    private record struct Sums(double Work, double Arms, int Lots, int Last);
}
