namespace Restless;

/// <summary>
/// The exact distribution of a priority policy's assignment. An arm that does not fit never fits later, so among tied arms in random
/// order the next one taken is uniform over those that fit: only the numbers taken so far matter.
/// </summary>
internal static class RankedChoices
{
    public static void Report(Ranking ranking, Situation situation, IChoiceSink sink)
    {
        Span<Entry> entries = stackalloc Entry[situation.Count];
        int count = 0;
        for (int party = 0; party < situation.Count; party++)
        {
            int at = ranking.Row(situation.Step) + ranking.Problem.Census.Offsets[situation[party].Class] + situation[party].State;
            var entry = new Entry(ranking.Key(at), party, ranking.Action(at));
            if (double.IsNaN(entry.Key))
                continue;
            int place = count++;
            for (; place > 0 && entries[place - 1].Key < entry.Key; place--)
                entries[place] = entries[place - 1];
            entries[place] = entry;
        }

        if (situation.Left < -situation.Slack || !situation.OthersFit)
            throw situation.Infeasible();
        sink.BeginOption();
        Continue(entries[..count], situation, 1, sink);
    }

    private static void Continue(ReadOnlySpan<Entry> entries, Situation situation, double chance, IChoiceSink sink)
    {
        bool isSpent = situation.Left <= situation.Slack && situation.Problem.Census.Totals.LeastExtra > 0;
        if (entries.IsEmpty || isSpent)
        {
            sink.Add(situation.MeetsBudget ? situation : throw Rule.BudgetMissed(situation.Left), chance);
            return;
        }

        int tied = 1;
        while (tied < entries.Length && entries[tied].Key == entries[0].Key)
            tied++;
        var level = entries[..tied];
        AssignAll(level, situation, 1);
        bool allFit = situation.Left >= -situation.Slack && situation.OthersFit;
        if (allFit)
            Continue(entries[tied..], situation, chance, sink);
        AssignAll(level, situation, -1);
        if (!allFit)
            Split(level, entries[tied..], situation, chance, sink);
    }

    private static void AssignAll(ReadOnlySpan<Entry> level, Situation situation, int sign)
    {
        foreach (var entry in level)
            situation.Assign(entry.Party, entry.Action, sign * situation[entry.Party].Count);
    }

    /// <summary>Takes one arm at a time. A code holds the number taken from each party of the level, in mixed radix.</summary>
    private static void Split(ReadOnlySpan<Entry> level, ReadOnlySpan<Entry> rest, Situation situation, double chance, IChoiceSink sink)
    {
        bool isFractional = situation.Problem.Budget.IsFractional && situation.Problem.Census.Totals.MostExtra > 0;
        Dictionary<long, double> layer = new() { [0] = chance }, next = [];
        for (; layer.Count > 0; (layer, next) = (next, layer))
        {
            next.Clear();
            foreach (var (code, reached) in layer)
            {
                AssignCode(level, situation, code, 1);
                int candidates = 0;
                foreach (var entry in level)
                    candidates += isFractional || situation.Fits(entry.Party, entry.Action) ? situation.Taking(entry.Party, 0) : 0;
                if (candidates == 0)
                    Continue(rest, situation, reached, sink);
                long digit = 1;
                foreach (var (_, party, action) in level)
                {
                    double share = reached * situation.Taking(party, 0) / candidates;
                    if (share > 0 && situation.Fits(party, action))
                        next[code + digit] = next.GetValueOrDefault(code + digit) + share;
                    else if (share > 0 && isFractional)
                        situation.AddPartly(party, action, share, sink);
                    digit *= situation[party].Count + 1;
                }

                AssignCode(level, situation, code, -1);
            }
        }
    }

    private static void AssignCode(ReadOnlySpan<Entry> level, Situation situation, long code, int sign)
    {
        foreach (var (_, party, action) in level)
        {
            (code, long taken) = Math.DivRem(code, situation[party].Count + 1);
            situation.Assign(party, action, sign * (int)taken);
        }
    }

    private readonly record struct Entry(double Key, int Party, int Action);
}
