namespace Restless;

/// <summary>The groups of one step in falling order of priority, cut into levels of tied ones.</summary>
internal sealed class RankedGroups
{
    /// <summary>The sort key of a group that is passed over: after all others.</summary>
    private const long PassedOver = long.MaxValue;

    /// <summary>From this many groups, a sort that compares them would be much of a simulation's set-up.</summary>
    private const int LeastForRadix = 1 << 18;

    /// <param name="count">The groups, or rungs.</param>
    /// <param name="keyOf">The rounded priority of each; NaN if it is passed over.</param>
    public RankedGroups(int count, Func<int, double> keyOf)
    {
        if (count >= LeastForRadix)
        {
            Groups = GC.AllocateUninitializedArray<int>(count);
            Starts = SortByRadix(group => SortKey(keyOf(group)));
            return;
        }

        Groups = SharedTables.Counting(count);
        long[] keys = Array.ConvertAll(Groups, group => SortKey(keyOf(group)));
        Array.Sort(keys, Groups);
        int ranked = keys.Length - keys.AsSpan().Count(PassedOver);
        List<int> starts = [];
        for (int place = 0; place < ranked; place++)
        {
            if (place == 0 || keys[place] != keys[place - 1])
                starts.Add(place);
        }

        Starts = [.. starts, ranked];
    }

    /// <summary>Those that are passed over come after the last level.</summary>
    public int[] Groups { get; }

    /// <summary>Level i holds the groups from Starts[i] up to Starts[i + 1].</summary>
    public int[] Starts { get; }

    public int Levels => Starts.Length - 1;

    public ReadOnlySpan<int> Level(int level) => Groups.AsSpan(Starts[level]..Starts[level + 1]);

    /// <summary>A whole number that rises as the priority falls. Without their sign, the bits of a double rise with its size.</summary>
    private static long SortKey(double priority)
    {
        if (double.IsNaN(priority))
            return PassedOver;
        long bits = BitConverter.DoubleToInt64Bits(priority);
        long size = bits & long.MaxValue;
        return bits < 0 ? size : -size;
    }

    /// <summary>Fills <see cref="Groups"/>, and gives the starts. A rounded priority has just the 48 bits that the sort reads.</summary>
    private int[] SortByRadix(Func<int, long> keyOf)
    {
        bool[] isFirst = RadixSort.Sort(group => (ulong)(keyOf(group) ^ long.MinValue), Groups);
        int ranked = keyOf(Groups[^1]) == PassedOver ? isFirst.AsSpan().LastIndexOf(true) : Groups.Length;
        var starts = GC.AllocateUninitializedArray<int>(isFirst.AsSpan(0, ranked).Count(true) + 1);
        for (int place = 0, level = 0; place < ranked; place++)
        {
            starts[level] = place;
            level += isFirst[place] ? 1 : 0;
        }

        starts[^1] = ranked;
        return starts;
    }
}
