namespace Restless;

/// <summary>Numbered parts of a set of states. A state may belong to none.</summary>
internal sealed class Partition
{
    private readonly int[] starts;
    private readonly int[] members;

    /// <param name="partOf">By state: its part, or −1.</param>
    /// <param name="count">The number of parts.</param>
    /// <param name="labels">By state: what its part lists in its place.</param>
    public Partition(int[] partOf, int count, int[]? labels = null)
    {
        // A counting sort. Each start is first the end of its run, and moves down as the run fills.
        PartOf = partOf;
        starts = new int[count + 1];
        foreach (int part in partOf)
        {
            if (part >= 0)
                starts[part]++;
        }

        for (int part = 1; part <= count; part++)
            starts[part] += starts[part - 1];
        members = new int[starts[count]];
        for (int state = partOf.Length - 1; state >= 0; state--)
        {
            if (partOf[state] >= 0)
                members[--starts[partOf[state]]] = labels?[state] ?? state;
        }
    }

    public int[] PartOf { get; }

    public int Count => starts.Length - 1;

    /// <summary>The states of a part, rising.</summary>
    public ReadOnlySpan<int> this[int part] => members.AsSpan(starts[part]..starts[part + 1]);
}
