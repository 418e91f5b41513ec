using System.Diagnostics;

namespace Restless;

/// <summary>A priority policy whose budget is a count of arms: it selects those with the highest keys, on vectors and threads.</summary>
/// <remarks>
/// An arm's key is its group's rank above random bits (<see cref="RankKeys"/>). Counting the keys that reach a threshold is one fast
/// pass, so the threshold that lets just the wanted number through is searched for like a root. The search keeps a bracket: more than
/// the wanted number reach <c>low</c>, and no more reach <c>high</c>. Once few arms lie between the two, those at or above
/// <c>high</c> act, and only the border between is sorted to fill the remaining places. Each pass runs part by part on the step's threads.
/// </remarks>
internal sealed class TopDecider : Decider
{
    /// <summary>The most arms that are sorted rather than narrowed further.</summary>
    private const int FewEnough = 48, FewOfMillions = 1024;

    /// <summary>Sorting one more arm costs about as much as a counting pass over this many, so a small problem narrows further.</summary>
    private const int CountedPerSorted = 128;

    /// <summary>Among millions of arms the threshold seldom moves further than this in a step, so the search tries there first.</summary>
    private const uint Drift = PriorityScale.Ceiling >> 11;

    private const int WordBits = 32;

    private readonly Ranking ranking;
    private readonly Roster roster;
    private readonly RankKeys ranks;

    /// <summary>By arm.</summary>
    private readonly PinnedArray<uint> keys;

    /// <summary>At the start of each part's stretch: the positions, within the part, of its arms on the border.</summary>
    private readonly PinnedArray<int> borderPositions;

    /// <summary>By part: what the last pass counted.</summary>
    private readonly PinnedArray<int> counts;

    // The passes as delegates, made once so that a decision allocates nothing.
    private readonly Action<int> readPart;
    private readonly Action<int> countPart;
    private readonly Action<int> splitPart;

    private BorderKey[] borderKeys = new BorderKey[2 * FewEnough];
    private int[] borderArms = new int[2 * FewEnough];

    // What the passes read: the decision under way, the bracket, and the threshold to count at.
    private Turn turn;
    private uint low;
    private uint high;
    private uint probe;
    private uint lastThreshold;

    public TopDecider(Ranking ranking, Roster roster)
    {
        this.ranking = ranking;
        this.roster = roster;
        ranks = roster.Shared(ranking, () => new RankKeys(ranking, roster, FewEnough));
        keys = new(roster.Padded);
        borderPositions = new(roster.Padded);
        counts = new(StepThreads.Parts(roster.Count));
        readPart = ReadPart;
        countPart = CountPart;
        splitPart = SplitPart;
    }

    public override void Decide(in Turn turn)
    {
        Debug.Assert(turn.States.Length == roster.Padded && turn.Actions.Length == roster.Padded, "The kernels go through whole blocks.");
        this.turn = turn;
        int wanted = (int)Math.Min(roster.Count, roster.Problem.Schedule.Slots(turn.Amount));
        int atHigh = Narrow(wanted);

        // If the arms above the bracket fill every place, there is no border.
        if (atHigh >= wanted)
            low = high;
        int border = Total(splitPart);
        if (border > 0)
            TakeFromBorder(border, wanted - atHigh);
    }

    /// <summary>Draws the keys and sets the bracket. Gives the number of arms whose keys reach its upper end.</summary>
    private int Narrow(int wanted)
    {
        low = ranks.Floor;
        probe = low;
        int atLow = Total(readPart);
        if (atLow <= wanted)
        {
            lastThreshold = high = low;
            return atLow;
        }

        high = ranks.Ceiling;
        int atHigh = 0;
        int mostSorted = Math.Min(ranks.IsCoarse ? FewOfMillions : FewEnough, roster.Count / CountedPerSorted);
        bool bisects = false;
        int guesses = ranks.IsCoarse && turn.Step > 0 ? 2 : 0;
        while (atLow - atHigh > mostSorted && atHigh < wanted && high - low > 1)
        {
            int between = atLow - atHigh;
            double share = bisects ? 0.5 : (atLow - wanted) / (double)between;
            double aim = guesses switch
            {
                2 => (double)lastThreshold - Drift,
                1 => (double)lastThreshold + Drift,
                _ => low + (share * (high - low)),
            };
            probe = (uint)Math.Clamp(aim, low + 1, high - 1);
            int atProbe = Total(countPart);
            if (atProbe > wanted)
            {
                low = probe;
                atLow = atProbe;
            }
            else
            {
                high = probe;
                atHigh = atProbe;
            }

            // Interpolation is quick where keys are evenly spread. When it fails to halve the border, one bisection follows.
            bisects = guesses-- <= 0 && !bisects && 2 * (atLow - atHigh) > between;
        }

        lastThreshold = high;
        return atHigh;
    }

    /// <summary>Sorts the border by falling priority, equal ones in random order, and lets its first arms act.</summary>
    private void TakeFromBorder(int border, int wanted)
    {
        if (border > borderArms.Length)
        {
            borderKeys = new BorderKey[2 * border];
            borderArms = new int[2 * border];
        }

        int listed = 0;
        for (int part = 0; part < counts.Span.Length; part++)
        {
            foreach (int position in StepThreads.Of(borderPositions.Span, part).Span[..counts.Span[part]])
            {
                int arm = (part * StepThreads.Part) + position;
                double priority = ranks.IsCoarse ? ranking.Key(roster.Group(arm, turn.States[arm])) : keys.Span[arm];
                borderKeys[listed] = new(priority, Tie: ranks.HasTies ? turn.Random.Word() : 0);
                borderArms[listed] = arm;
                listed++;
            }
        }

        Debug.Assert(listed == border && wanted <= border, "The border holds more arms than there are places left.");
        borderKeys.AsSpan(0, border).Sort(borderArms.AsSpan(0, border));
        foreach (int arm in borderArms.AsSpan(0, wanted))
            turn.Actions[arm] = 1;
    }

    /// <summary>Runs a pass on every part, and adds up their counts.</summary>
    private int Total(Action<int> pass)
    {
        turn.StepThreads.Run(counts.Span.Length, pass);
        return TensorPrimitives.Sum<int>(counts.Span);
    }

    /// <summary>Makes the keys from the states, and counts them while they are in the cache.</summary>
    private void ReadPart(int part)
    {
        var partKeys = StepThreads.Of(keys.Span, part);
        ranks.Table.Read(turn.Step, part * StepThreads.Part, StepThreads.Of(turn.States, part), partKeys);
        if (ranks.TieBits > 0)
        {
            using var scratch = Scratch.Open();
            var words = turn.Words(Purpose.Ties, part, scratch);
            TensorPrimitives.ShiftRightLogical<uint>(words, WordBits - ranks.TieBits, words);
            TensorPrimitives.BitwiseOr<uint>(partKeys, words, partKeys);
        }

        CountPart(part);
    }

    /// <summary>Counts the keys that reach the probe.</summary>
    private void CountPart(int part) => Lanes.Run<CountAtLeast, uint>(new(StepThreads.Of(keys.Span, part), probe, counts.Span.Slice(part, 1)));

    /// <summary>Lets the arms above the bracket act and the others rest, and lists and counts those on the border.</summary>
    private void SplitPart(int part)
    {
        var partKeys = StepThreads.Of(keys.Span, part);
        var actions = StepThreads.Of(turn.Actions, part);
        var positions = StepThreads.Of(borderPositions.Span, part);
        Lanes.Run<SplitKeys, uint>(new(partKeys, low, high, actions, positions, counts.Span.Slice(part, 1)));
    }

    /// <summary>The higher comes first.</summary>
    private readonly record struct BorderKey(double Priority, uint Tie) : IComparable<BorderKey>
    {
        public int CompareTo(BorderKey other) => Priority == other.Priority ? other.Tie.CompareTo(Tie) : other.Priority.CompareTo(Priority);
    }
}
