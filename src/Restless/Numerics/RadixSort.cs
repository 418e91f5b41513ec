namespace Restless;

/// <summary>Sorts millions of keys of 48 bits, on threads and without comparing them. Equal keys keep their order.</summary>
/// <remarks>
/// The top 16 bits deal the items into buckets. Within a bucket, an item is its other 32 bits above its position, and is sorted by three
/// digits from the lowest up.
/// </remarks>
internal static class RadixSort
{
    private const int Buckets = 1 << 16;
    private const int DigitBits = 11;

    /// <summary>Fewer items are not worth a table of counts.</summary>
    private const int LeastCounted = 1 << 10;

    /// <summary>The runs of items that are dealt side by side. Each has its own counts.</summary>
    private const int Parts = 16;

    /// <summary>Sets the positions in rising order of their keys, and gives the places at which a new key starts.</summary>
    /// <param name="keyOf">The key of a position. Its low 16 bits are ignored.</param>
    /// <param name="order">Receives the positions.</param>
    public static bool[] Sort(Func<int, ulong> keyOf, int[] order)
    {
        int count = order.Length;
        int perPart = ((count - 1) / Parts) + 1;
        var places = new int[Parts][];
        Parallelism.For(Parts, part =>
        {
            var counts = places[part] = new int[Buckets];
            for (int at = part * perPart; at < Math.Min(count, (part + 1L) * perPart); at++)
                counts[keyOf(at) >> 48]++;
        });
        var buckets = ToPlaces(places);

        var items = GC.AllocateUninitializedArray<ulong>(count);
        Parallelism.For(Parts, part =>
        {
            for (int at = part * perPart; at < Math.Min(count, (part + 1L) * perPart); at++)
            {
                ulong key = keyOf(at);
                items[places[part][key >> 48]++] = (key >> 16 << 32) | (uint)at;
            }
        });

        var isFirst = new bool[count];
        Parallelism.For(buckets.Count, bucket => SortBucket(items.AsSpan(buckets[bucket]), order.AsSpan(buckets[bucket]), isFirst.AsSpan(buckets[bucket])));
        return isFirst;
    }

    /// <summary>Turns each part's counts into the places of its first items, and gives the buckets that are not empty.</summary>
    private static List<Range> ToPlaces(int[][] counts)
    {
        List<Range> buckets = [];
        int place = 0;
        for (int bucket = 0; bucket < Buckets; bucket++)
        {
            int first = place;
            foreach (int[] own in counts)
                (own[bucket], place) = (place, place + own[bucket]);
            if (place > first)
                buckets.Add(first..place);
        }

        return buckets;
    }

    private static void SortBucket(Span<ulong> items, Span<int> order, Span<bool> isFirst)
    {
        using var scratch = Scratch.Open();
        if (items.Length < LeastCounted)
        {
            items.Sort();
        }
        else
        {
            var other = scratch.Take<ulong>(items.Length).Span;
            Deal(items, other, shift: 32);
            Deal(other, items, shift: 32 + DigitBits);
            Deal(items, other, shift: 32 + (2 * DigitBits));
            items = other;
        }

        for (int i = 0; i < items.Length; i++)
        {
            order[i] = (int)items[i];
            isFirst[i] = i == 0 || items[i] >> 32 != items[i - 1] >> 32;
        }
    }

    private static void Deal(ReadOnlySpan<ulong> from, Span<ulong> to, int shift)
    {
        const int Mask = (1 << DigitBits) - 1;
        Span<int> places = stackalloc int[Mask + 1];
        places.Clear();
        foreach (ulong item in from)
            places[(int)(item >> shift) & Mask]++;
        for (int digit = 0, place = 0; digit <= Mask; digit++)
            (places[digit], place) = (place, place + places[digit]);
        foreach (ulong item in from)
            to[places[(int)(item >> shift) & Mask]++] = item;
    }
}
