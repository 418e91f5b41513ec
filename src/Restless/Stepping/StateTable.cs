namespace Restless;

/// <summary>One word for each step and group, read for all arms at once: on vectors if the arms are small and there is no horizon.</summary>
internal sealed class StateTable
{
    /// <summary>A lane compares its state with each of these in turn.</summary>
    private const int MostLaneStates = 16;

    private readonly Roster roster;

    /// <summary>[step][group]; empty if the words are in lanes.</summary>
    private readonly uint[] byGroup = [];
    private readonly LaneTables? lanes;

    public StateTable(Roster roster, int length, Func<int, uint> wordAt)
    {
        this.roster = roster;
        var census = roster.Problem.Census;
        if (length != census.Groups || census.Totals.States > MostLaneStates)
        {
            byGroup = [.. Enumerable.Range(0, length).Select(wordAt)];
            return;
        }

        lanes = LaneLayout.Of(roster).Build(census.Totals.States, blank: 0, (armClass, lane) =>
        {
            for (int state = 0; state < census.States(armClass); state++)
                lane[state * LaneTables.Block] = wordAt(census.Offsets[armClass] + state);
        });
    }

    /// <summary>The spans start at arm <paramref name="first"/>. Padding reads as 0.</summary>
    public void Read(long step, int first, PinnedSpan<int> states, PinnedSpan<uint> result)
    {
        var census = roster.Problem.Census;
        if (lanes is { } tables)
        {
            Lanes.Run<ReadByState, uint>(new(tables, census.Totals.States, first, states, result));
            return;
        }

        var row = byGroup.AsSpan(byGroup.Length == census.Groups ? 0 : (int)step * census.Groups);
        for (int i = 0; i < states.Length; i++)
            result[i] = first + i < roster.Count ? row[roster.Group(first + i, states[i])] : 0;
    }
}
