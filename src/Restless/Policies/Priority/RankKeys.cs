using System.Numerics;

namespace Restless;

/// <summary>
/// A ranking as 32-bit keys, which vectors can compare. A key has its group's rank in the high bits: 1 for the last level, rising to the
/// first, and 0 for groups that are passed over. The low <see cref="TieBits"/> are left free for random bits that order tied arms.
/// Threads share it.
/// </summary>
internal sealed class RankKeys
{
    /// <summary>One bit of a key must remain for the rank.</summary>
    private const int MostTieBits = 31;

    /// <summary>From so many groups, sorting them would take much of the time and the memory of a simulation.</summary>
    private const int LeastUnsorted = 1 << 18;

    private const int LevelsPerTask = 1 << 16;

    /// <param name="ranking">The priorities.</param>
    /// <param name="roster">The arms.</param>
    /// <param name="mostSorted">So many tied arms are cheaper to sort than to tell apart by drawing random bits for all arms.</param>
    public RankKeys(Ranking ranking, Roster roster, int mostSorted)
    {
        var census = roster.Problem.Census;
        if (census.Groups >= LeastUnsorted && ranking.Steps == 1 && PriorityScale.TryFit(ranking, roster) is { } scale)
        {
            IsCoarse = HasTies = true;
            Ceiling = PriorityScale.Ceiling;
            Table = new(roster, census.Groups, group => scale.NumberOf(ranking.Key(group)));
            return;
        }

        var keys = new uint[ranking.Priorities.Length];
        int mostLevels = 0;
        int widestLevel = 0;
        for (int row = 0; row < keys.Length; row += census.Groups)
        {
            Call.ThrowIfCancelled();
            int first = row;
            var order = new RankedGroups(census.Groups, group => ranking.Key(first + group));
            mostLevels = Math.Max(mostLevels, order.Levels);
            widestLevel = Math.Max(widestLevel, WriteRanks(order, keys, row));
        }

        double mostTiedArms = (double)widestLevel * census.Totals.MostCopies;
        uint aboveAllRanks = (uint)mostLevels + 1;
        HasTies = mostTiedArms > 1;
        TieBits = mostTiedArms > mostSorted ? Math.Min(MostTieBits, BitOperations.LeadingZeroCount(aboveAllRanks)) : 0;
        Ceiling = aboveAllRanks << TieBits;
        Table = new(roster, keys.Length, at => keys[at] << TieBits);
    }

    /// <summary>The key of each step and group, with its tie bits 0.</summary>
    public StateTable Table { get; }

    /// <summary>Whether two arms can have the same rank.</summary>
    public bool HasTies { get; }

    /// <summary>Whether the ranks come from a <see cref="PriorityScale"/>, so that arms of one rank may differ in priority.</summary>
    public bool IsCoarse { get; }

    public int TieBits { get; }

    /// <summary>The least key of an arm that is not passed over.</summary>
    public uint Floor => 1u << TieBits;

    /// <summary>Above every key.</summary>
    public uint Ceiling { get; }

    /// <summary>Gives the number of groups in the widest level.</summary>
    private static int WriteRanks(RankedGroups order, uint[] keys, int row)
    {
        var widest = new int[(order.Levels / LevelsPerTask) + 1];
        Parallelism.ForRanges(order.Levels, LevelsPerTask, (first, end) =>
        {
            int most = 0;
            for (int level = first; level < end; level++)
            {
                var groups = order.Level(level);
                most = Math.Max(most, groups.Length);
                foreach (int group in groups)
                    keys[row + group] = (uint)(order.Levels - level);
            }

            widest[first / LevelsPerTask] = most;
        });
        return widest.Max();
    }
}
