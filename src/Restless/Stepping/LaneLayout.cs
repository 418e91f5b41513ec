using System.Runtime.CompilerServices;

namespace Restless;

/// <summary>
/// Which table each block of arms reads. A table is [word][lane], with a lane for each arm of the block. Consecutive blocks that lie within one
/// class would have the same table, and share it.
/// </summary>
internal sealed class LaneLayout
{
    private const int Block = LaneTables.Block;
    private const int TablesPerTask = ArmChunk.MostArms / Block;

    private readonly Roster roster;
    private readonly PinnedArray<int> tableOfBlock;

    /// <summary>By table: the first arm of the first block that reads it.</summary>
    private readonly List<int> firstArms = [];

    private LaneLayout(Roster roster)
    {
        this.roster = roster;
        tableOfBlock = new(roster.Padded / Block);
        for (int first = 0; first < roster.Padded; first += Block)
        {
            bool isWhole = first + Block <= roster.Count;
            bool repeatsLast = first > 0 && isWhole && roster.Classes[first - Block] == roster.Classes[first + Block - 1];
            if (!repeatsLast)
                firstArms.Add(first);
            tableOfBlock.Span[first / Block] = firstArms.Count - 1;
        }
    }

    /// <summary>Sets words of one lane, which are a <see cref="LaneTables.Block"/> apart.</summary>
    public delegate void WordsOfClass(int armClass, in ArmView arm, Span<uint> lane);

    public static LaneLayout Of(Roster roster) => roster.Shared(roster, () => new LaneLayout(roster));

    /// <summary>Each arm has so many words. They start as <paramref name="blank"/>, which is also what the padding keeps.</summary>
    public LaneTables Build(int words, uint blank, Action<int, Span<uint>> fill) => Build(words, blank, tables =>
    {
        while (tables.TryNext(int.MaxValue, out int armClass, out var lane))
            fill(armClass, lane);
    });

    /// <summary>The same for words that are made from the arms themselves.</summary>
    public LaneTables Build(int words, uint blank, WordsOfClass fill) => Build(words, blank, tables =>
        roster.Problem.Arms.Read(tables.FirstClass, tables.LastClass + 1, chunk =>
        {
            while (tables.TryNext(chunk.First + chunk.Count, out int armClass, out var lane))
                fill(armClass, chunk[armClass - chunk.First], lane);
        }));

    private LaneTables Build(int words, uint blank, Action<TableRange> fill)
    {
        var memory = new PinnedArray<uint>(checked(firstArms.Count * words * Block), isZeroed: false).Span;
        Parallelism.ForRanges(firstArms.Count, TablesPerTask, (first, end) =>
        {
            var own = memory.Slice(first * words * Block, (end - first) * words * Block);
            own.Span.Fill(blank);
            fill(new(roster, [.. firstArms[first..end]], words, own));
        });
        return new(memory, tableOfBlock.Span, words);
    }

    /// <summary>
    /// Some tables, which one thread fills lane by lane. Tables are shared only within a class, so these span no more classes than they have lanes.
    /// </summary>
    private sealed class TableRange(Roster roster, int[] firstArms, int words, PinnedSpan<uint> memory)
    {
        /// <summary>Counted through all the tables.</summary>
        private int nextLane;

        public int FirstClass => roster.Classes[Math.Min(firstArms[0], roster.Count - 1)];

        public int LastClass => roster.Classes[Math.Min(firstArms[^1] + Block, roster.Count) - 1];

        /// <summary>False at the end of the tables, at the padding, and at a lane of <paramref name="endClass"/> or a later one.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool TryNext(int endClass, out int armClass, out Span<uint> lane)
        {
            var (table, place) = Math.DivRem(nextLane, Block);
            int arm = table < firstArms.Length ? firstArms[table] + place : roster.Count;
            armClass = arm < roster.Count ? roster.Classes[arm] : int.MaxValue;
            lane = armClass < endClass ? memory.Span[((table * words * Block) + place)..] : default;
            nextLane += armClass < endClass ? 1 : 0;
            return armClass < endClass;
        }
    }
}
