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

    public delegate void WordsOfClass(int armClass, in ArmView arm, Span<uint> words);

    public static LaneLayout Of(Roster roster) => roster.Shared(roster, () => new LaneLayout(roster));

    /// <summary>An arm's words start as <paramref name="blank"/>, which is also what the padding keeps.</summary>
    public LaneTables Build(uint[] blank, Action<int, Span<uint>> fill) => Build(blank, tables => tables.Fill(int.MaxValue, fill));

    /// <summary>The same for words that are made from the arms themselves.</summary>
    public LaneTables Build(uint[] blank, WordsOfClass fill) => Build(blank, tables =>
        roster.Problem.Arms.Read(tables.FirstClass, tables.LastClass + 1, chunk =>
            tables.Fill(chunk.First + chunk.Count, (armClass, words) => fill(armClass, chunk[armClass - chunk.First], words))));

    private LaneTables Build(uint[] blank, Action<TableRange> fill)
    {
        var memory = new PinnedArray<uint>(checked(firstArms.Count * blank.Length * Block));
        Parallelism.ForRanges(firstArms.Count, TablesPerTask, (first, end) => fill(new(this, first, end, blank, memory.Span)));
        return new(memory.Span, tableOfBlock.Span, blank.Length);
    }

    /// <summary>
    /// Some tables, which one thread fills lane by lane. Tables are shared only within a class, so these span no more classes than they have lanes.
    /// </summary>
    private sealed class TableRange(LaneLayout layout, int firstTable, int endTable, uint[] blank, PinnedSpan<uint> memory)
    {
        private readonly Roster roster = layout.roster;

        /// <summary>Counted through all the tables.</summary>
        private int nextLane = firstTable * Block;

        public int FirstClass => roster.Classes[Math.Min(layout.firstArms[firstTable], roster.Count - 1)];

        public int LastClass => roster.Classes[Math.Min(layout.firstArms[endTable - 1] + Block, roster.Count) - 1];

        /// <summary>Goes on until it comes to a lane of this class, or a later one.</summary>
        public void Fill(int endClass, Action<int, Span<uint>> fill)
        {
            Span<uint> words = new uint[blank.Length];
            for (; nextLane < endTable * Block; nextLane++)
            {
                var (table, lane) = Math.DivRem(nextLane, Block);
                int arm = layout.firstArms[table] + lane;
                if (arm < roster.Count && roster.Classes[arm] >= endClass)
                    return;
                blank.CopyTo(words);
                if (arm < roster.Count)
                    fill(roster.Classes[arm], words);
                var target = memory.Span[((table * words.Length * Block) + lane)..];
                for (int word = 0; word < words.Length; word++)
                    target[word * Block] = words[word];
            }
        }
    }
}
