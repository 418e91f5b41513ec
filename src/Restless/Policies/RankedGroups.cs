namespace Restless;

/// <summary>The groups of one step in falling order of priority. Level i holds the tied ones from Starts[i] up to Starts[i + 1]; those passed over come after the last.</summary>
internal sealed class RankedGroups
{
    public RankedGroups(Ranking ranking, int row)
    {
        Groups = SharedTables.Counting(ranking.Problem.Census.Groups);
        long[] keys = Array.ConvertAll(Groups, group => Descending(ranking.Key(row + group)));
        Array.Sort(keys, Groups);
        int ranked = keys.Length - keys.AsSpan().Count(long.MaxValue);
        List<int> starts = [];
        for (int place = 0; place < ranked; place++)
        {
            if (place == 0 || keys[place] != keys[place - 1])
                starts.Add(place);
        }

        Starts = [.. starts, ranked];
    }

    public int[] Groups { get; }

    public int[] Starts { get; }

    public int Levels => Starts.Length - 1;

    public ReadOnlySpan<int> Level(int level) => Groups.AsSpan(Starts[level]..Starts[level + 1]);

    private static long Descending(double key)
    {
        long bits = BitConverter.DoubleToInt64Bits(key);
        return double.IsNaN(key) ? long.MaxValue : bits < 0 ? bits & long.MaxValue : -bits;
    }
}
