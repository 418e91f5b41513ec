namespace Restless;

/// <summary>
/// The exact distribution of a priority policy's assignment in one joint state.
/// </summary>
/// <remarks>
/// The cohorts' rungs are sorted by key, and taken level by level, a level being those that are tied. If a whole level fits, no chance is
/// involved. Otherwise its arms stand in random order. An arm that does not fit never fits later, so the next one taken is uniform over
/// those that still fit, and only the numbers taken so far from each cohort matter, not their order. Those numbers are a Markov chain,
/// which is followed one arm at a time until none fits; each of its ends goes on to the next level. Every method leaves the joint state's
/// assignment as it found it.
/// </remarks>
internal readonly struct RankedChoices(JointState jointState, IChoiceSink sink, bool mustFill)
{
    /// <summary>Any <paramref name="keys"/>, by cohort, take the place of those of the rungs that are not passed over.</summary>
    public static void Report(IRungs rungs, JointState jointState, IChoiceSink sink, ReadOnlySpan<double> keys = default)
    {
        Span<Entry> entries = stackalloc Entry[jointState.Count * rungs.PerGroup];
        int count = SortRungs(rungs, jointState, keys, entries);
        if (!jointState.IsWithinLimits)
        {
            sink.Fail(jointState.Infeasible());
            return;
        }

        sink.BeginOption();
        new RankedChoices(jointState, sink, rungs.MustFill).TakeLevels(entries[..count], chance: 1);
    }

    /// <summary>Sorts the rungs that are not passed over by insertion, since they are few, and gives their number.</summary>
    private static int SortRungs(IRungs rungs, JointState jointState, ReadOnlySpan<double> keys, Span<Entry> entries)
    {
        int count = 0;
        for (int number = 0; number < entries.Length; number++)
        {
            var (cohort, own) = Math.DivRem(number, rungs.PerGroup);
            int rung = (jointState.GroupOf(cohort) * rungs.PerGroup) + own;
            double key = rungs.KeyOf(jointState.Step, rung);
            var entry = new Entry(keys.IsEmpty ? key : keys[cohort], cohort, rungs.RungOf(jointState.Step, rung));
            if (double.IsNaN(key) || double.IsNaN(entry.Key))
                continue;
            int place = count;
            while (place > 0 && entries[place - 1].Key < entry.Key)
            {
                entries[place] = entries[place - 1];
                place--;
            }

            entries[place] = entry;
            count++;
        }

        return count;
    }

    /// <summary>Goes on from the assignment so far, which is reached with the given chance, through the remaining entries.</summary>
    private void TakeLevels(Span<Entry> entries, double chance)
    {
        bool isSpent = jointState.Left <= jointState.Slack && jointState.Problem.Census.Totals.LeastExtra > 0;
        if (entries.IsEmpty || isSpent)
        {
            if (mustFill && jointState.Left > jointState.Slack)
                sink.Fail(Schedule.Unspent(jointState.Left));
            else
                sink.Add(jointState, chance);
            return;
        }

        int tied = 1;
        while (tied < entries.Length && entries[tied].Key == entries[0].Key)
            tied++;
        var level = entries[..tied];
        var later = entries[tied..];
        foreach (ref var entry in level)
            entry.Waiting = jointState.Taking(entry.Cohort, entry.Rung.From);
        RaiseAll(level, sign: 1);
        bool allFit = jointState.IsWithinLimits;
        if (allFit)
            TakeLevels(later, chance);
        RaiseAll(level, sign: -1);
        if (!allFit)
            Split(level, later, chance);
    }

    /// <summary>
    /// Takes a level one arm at a time. A code holds the number that each of its entries has raised, as digits in mixed radix.
    /// A layer holds the codes with the same total, and the chance of reaching each.
    /// </summary>
    private void Split(ReadOnlySpan<Entry> level, Span<Entry> later, double chance)
    {
        bool isFractional = jointState.Problem.Budget.IsFractional && jointState.Problem.Census.Totals.MostExtra > 0;
        Dictionary<long, double> layer = new() { [0] = chance };
        Dictionary<long, double> next = [];
        while (layer.Count > 0)
        {
            next.Clear();
            foreach (var (code, reached) in layer)
            {
                RaiseCode(level, code, sign: 1);
                int candidates = CountCandidates(level, isFractional);
                if (candidates == 0)
                    TakeLevels(later, reached);
                long placeValue = 1;
                foreach (var entry in level)
                {
                    // With no candidates this is NaN or infinite, and no arm fits.
                    double share = reached * jointState.Taking(entry.Cohort, entry.Rung.From) / candidates;
                    if (share > 0 && Fits(entry))
                        next[code + placeValue] = next.GetValueOrDefault(code + placeValue) + share;
                    else if (share > 0 && isFractional)
                        jointState.AddPartly(entry.Cohort, entry.Rung.To, share, sink, entry.Rung.From);
                    placeValue *= entry.Waiting + 1;
                }

                RaiseCode(level, code, sign: -1);
            }

            (layer, next) = (next, layer);
        }
    }

    private bool Fits(in Entry entry) => jointState.Fits(entry.Cohort, entry.Rung.To, entry.Rung.From);

    /// <summary>The waiting arms that could come next. With fractional work all could, since one that does not fit gets what is left.</summary>
    private int CountCandidates(ReadOnlySpan<Entry> level, bool isFractional)
    {
        int candidates = 0;
        foreach (var entry in level)
        {
            if (isFractional || Fits(entry))
                candidates += jointState.Taking(entry.Cohort, entry.Rung.From);
        }

        return candidates;
    }

    /// <summary>Raises all arms of the level, or with a sign of −1 takes that back.</summary>
    private void RaiseAll(ReadOnlySpan<Entry> level, int sign)
    {
        foreach (var entry in level)
            jointState.Assign(entry.Cohort, entry.Rung.To, sign * entry.Waiting, entry.Rung.From);
    }

    /// <summary>The same for the arms that a code counts.</summary>
    private void RaiseCode(ReadOnlySpan<Entry> level, long code, int sign)
    {
        foreach (var entry in level)
        {
            (code, long raised) = Math.DivRem(code, entry.Waiting + 1);
            jointState.Assign(entry.Cohort, entry.Rung.To, sign * (int)raised, entry.Rung.From);
        }
    }

    /// <summary>A cohort's rung with its key, and the arms that stood at its foot when its level began.</summary>
    private record struct Entry(double Key, int Cohort, Rung Rung, int Waiting = 0);
}
