namespace Restless;

/// <summary>
/// The maximal end components of a process: the largest sets of states in which some policy can stay for ever and go anywhere. Every policy
/// ends in one of them, and the best gain is the same throughout each. They are found by dropping the options that can leave their
/// strong component, and splitting the components again, until no option is dropped (de Alfaro, 1997).
/// </summary>
internal sealed class EndComponents
{
    private readonly ChoiceGraph graph;

    /// <summary>By state: its inner options that have a move.</summary>
    private readonly int[] ways;

    /// <summary>States that have lost their last inner move, so that no other state can share their component.</summary>
    private readonly Stack<int> cutOff = [];

    /// <param name="graph">The moves.</param>
    /// <param name="components">Its strong components.</param>
    public EndComponents(ChoiceGraph graph, Partition components)
    {
        this.graph = graph;
        IsInner = new bool[graph.Options];
        Array.Fill(IsInner, true);
        ways = new int[graph.States];
        for (int option = 0; option < graph.Options; option++)
            ways[graph.OwnerOf(option)] += graph.Targets(option).IsEmpty ? 0 : 1;

        while (DropLeavers(components.PartOf))
            components = StrongComponents.Of(graph, IsInner);
        Parts = WithInnerOptions(components);
    }

    /// <summary>By option: whether it never leaves the end component of its state.</summary>
    public bool[] IsInner { get; }

    public Partition Parts { get; }

    private bool DropLeavers(int[] componentOf)
    {
        bool dropped = false;
        for (int option = 0; option < graph.Options; option++)
        {
            if (IsInner[option] && Leaves(option, componentOf))
            {
                Drop(option);
                dropped = true;
            }
        }

        // Without this, a chain that leaks at one end would lose a single state in each round.
        while (cutOff.TryPop(out int state))
        {
            foreach (int option in graph.OptionsInto(state))
            {
                if (IsInner[option])
                    Drop(option);
            }
        }

        return dropped;
    }

    private bool Leaves(int option, int[] componentOf)
    {
        foreach (int target in graph.Targets(option))
        {
            if (componentOf[target] != componentOf[graph.OwnerOf(option)])
                return true;
        }

        return false;
    }

    private void Drop(int option)
    {
        int state = graph.OwnerOf(option);
        IsInner[option] = false;
        if (--ways[state] == 0)
            cutOff.Push(state);
    }

    /// <summary>A component without an inner option is a single state that every policy leaves.</summary>
    private Partition WithInnerOptions(Partition components)
    {
        var partOf = new int[graph.States];
        int count = 0;
        for (int component = 0; component < components.Count; component++)
        {
            int first = components[component][0];
            bool canStay = IsInner.AsSpan(graph.FirstOption(first)..graph.EndOption(first)).Contains(true);
            int part = canStay ? count++ : -1;
            foreach (int state in components[component])
                partOf[state] = part;
        }

        return new(partOf, count);
    }
}
