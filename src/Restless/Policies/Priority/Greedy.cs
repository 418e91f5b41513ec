namespace Restless;

/// <summary>Takes candidates in falling order of priority, skipping those that no longer fit, without sorting them.</summary>
/// <remarks>
/// It is quickselect (Hoare, 1961) with weights. A random pivot splits the candidates. If all those before it fit together, their order
/// does not matter and they are taken at once; otherwise they are split in turn. Then comes the pivot, and then those after it that
/// could still fit. Only the side on which the budget runs out is split again, so the expected time is linear.
/// </remarks>
/// <param name="slack">Work within this of what is left still fits.</param>
/// <param name="fractional">Whether to stop at the first candidate that does not fit, instead of skipping it.</param>
internal struct Greedy(double slack, bool fractional)
{
    /// <summary>About 2³² over the golden ratio. It scatters the tie words, which earlier splits have left partly in order.</summary>
    private const uint Scatter = 2654435761;

    /// <summary>Is told of each arm that is taken, and may refuse it for reasons other than work.</summary>
    internal interface ITaker
    {
        /// <summary>Whether every arm whose work fits is taken, so that their order does not matter.</summary>
        bool TakesInBulk { get; }

        bool TryTake(int arm);
    }

    /// <summary>The work that is still to be given out.</summary>
    public double Left { get; set; }

    /// <summary>Calls back with each arm taken, and reorders the items. With fractional work, gives the first that does not fit.</summary>
    public Candidate? Fill<TTaker>(Span<Candidate> items, ref TTaker taker)
        where TTaker : struct, ITaker
    {
        while (!items.IsEmpty)
        {
            int pivot = Partition(items, out double workBefore);
            if (workBefore <= Left + slack && taker.TakesInBulk)
            {
                foreach (ref readonly var item in items[..pivot])
                    taker.TryTake(item.Arm);
                Left -= workBefore;
            }
            else if (Fill(items[..pivot], ref taker) is { } unfitting)
            {
                return unfitting;
            }

            if (items[pivot].Work <= Left + slack && taker.TryTake(items[pivot].Arm))
                Left -= items[pivot].Work;
            else if (fractional)
                return items[pivot];

            items = items[(pivot + 1)..];
            if (!fractional)
                items = KeepFitting(items);
        }

        return null;
    }

    /// <summary>Moves the items that precede a random pivot to its left, sums their work, and gives the pivot's place.</summary>
    private static int Partition(Span<Candidate> items, out double workBefore)
    {
        // A tie word is random already, so no further draw is needed: word / 2³² is uniform from 0 to 1.
        ulong word = items[0].Tie * Scatter;
        int chosen = (int)((word * (ulong)items.Length) >> 32);
        (items[chosen], items[^1]) = (items[^1], items[chosen]);
        var pivot = items[^1];
        int place = 0;
        workBefore = 0;
        for (int i = 0; i < items.Length - 1; i++)
        {
            if (items[i].Precedes(pivot))
            {
                workBefore += items[i].Work;
                (items[place], items[i]) = (items[i], items[place]);
                place++;
            }
        }

        items[^1] = items[place];
        items[place] = pivot;
        return place;
    }

    private readonly Span<Candidate> KeepFitting(Span<Candidate> items)
    {
        int kept = 0;
        foreach (var item in items)
        {
            if (item.Work <= Left + slack)
                items[kept++] = item;
        }

        return items[..kept];
    }
}
