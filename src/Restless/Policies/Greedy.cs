namespace Restless;

/// <summary>An arm that may act. Higher keys come first, and a random word orders equal ones.</summary>
internal readonly record struct Candidate(double Key, uint Tie, int Arm, double Work) : IComparable<Candidate>
{
    public bool Precedes(in Candidate other) => Key > other.Key || (Key == other.Key && (Tie < other.Tie || (Tie == other.Tie && Arm < other.Arm)));

    public int CompareTo(Candidate other) => Arm == other.Arm ? 0 : Precedes(other) ? -1 : 1;
}

/// <summary>Takes candidates in falling order of priority, skipping those that no longer fit, in linear expected time and without sorting.</summary>
internal struct Greedy(double slack, bool fractional)
{
    public double Left { get; set; }

    /// <summary>Calls back with each arm taken. With fractional work, gives the first that does not fit.</summary>
    public Candidate? Fill<TTaker>(Span<Candidate> items, ref TTaker taker)
        where TTaker : struct, ITaker
    {
        while (!items.IsEmpty)
        {
            int pivot = Partition(items, out double work);
            if (work <= Left + slack && taker.TakesInBulk)
            {
                foreach (ref readonly var item in items[..pivot])
                    taker.TryTake(item.Arm);
                Left -= work;
            }
            else if (Fill(items[..pivot], ref taker) is { } stop)
            {
                return stop;
            }

            if (items[pivot].Work <= Left + slack && taker.TryTake(items[pivot].Arm))
                Left -= items[pivot].Work;
            else if (fractional)
                return items[pivot];
            items = items[(pivot + 1)..];
            if (!fractional)
                items = Fitting(items);
        }

        return null;
    }

    /// <summary>Moves the items that precede a pivot to its left, and sums their work.</summary>
    private static int Partition(Span<Candidate> items, out double work)
    {
        int chosen = (int)((ulong)(items[0].Tie * 2654435761u) * (ulong)items.Length >> 32), place = 0;
        (items[chosen], items[^1]) = (items[^1], items[chosen]);
        var pivot = items[^1];
        work = 0;
        for (int i = 0; i < items.Length - 1; i++)
        {
            if (items[i].Precedes(pivot))
            {
                work += items[i].Work;
                (items[place], items[i]) = (items[i], items[place]);
                place++;
            }
        }

        (items[place], items[^1]) = (pivot, items[place]);
        return place;
    }

    private readonly Span<Candidate> Fitting(Span<Candidate> items)
    {
        int kept = 0;
        foreach (var item in items)
        {
            if (item.Work <= Left + slack)
                items[kept++] = item;
        }

        return items[..kept];
    }

    internal interface ITaker
    {
        /// <summary>Whether every arm whose work fits is taken, so that their order does not matter.</summary>
        bool TakesInBulk { get; }

        bool TryTake(int arm);
    }
}
