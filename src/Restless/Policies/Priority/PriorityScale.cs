namespace Restless;

/// <summary>
/// Spreads priorities evenly over whole numbers, in their order. That ranks millions of groups nearly as a sort would, in one pass:
/// priorities that differ may share a number, but few do.
/// </summary>
internal sealed class PriorityScale
{
    /// <summary>Above every number.</summary>
    public const uint Ceiling = 1u << 31;

    /// <summary>No more than so many of a sample of this size may share a number: about one group in a thousand.</summary>
    private const int Sampled = 8192, MostSharing = 8;

    private readonly double least;
    private readonly double numbersPerUnit;

    private PriorityScale(double least, double most)
    {
        this.least = least;
        numbersPerUnit = (Ceiling - 2) / (most - least);
    }

    /// <summary>The scale of an even sample of the arms' states. Null if too many are tied on it.</summary>
    public static PriorityScale? TryFit(Ranking ranking, Roster roster)
    {
        double Priority(int i)
        {
            int arm = (int)((long)i * roster.Count / Sampled);
            return ranking.Key(roster.Group(arm, i % roster.Problem.Census.States(roster.Classes[arm])));
        }

        double[] sample = [.. Enumerable.Range(0, Sampled).Select(Priority).Where(priority => !double.IsNaN(priority))];
        double[] finite = Array.FindAll(sample, double.IsFinite);
        if (finite.Length == 0)
            return null;
        var scale = new PriorityScale(finite.Min(), finite.Max());
        bool isFine = double.IsFinite(scale.numbersPerUnit) && sample.CountBy(scale.NumberOf).All(level => level.Value <= MostSharing);
        return isFine ? scale : null;
    }

    /// <summary>From 1 up; 0 for NaN. Priorities beyond those of the sample get the numbers at the ends.</summary>
    public uint NumberOf(double priority)
    {
        double place = double.MinNative(double.MaxNative((priority - least) * numbersPerUnit, 0), Ceiling - 2);
        return double.IsNaN(priority) ? 0 : 1 + (uint)double.ConvertToIntegerNative<int>(place);
    }
}
