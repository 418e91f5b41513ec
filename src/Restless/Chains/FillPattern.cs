namespace Restless;

/// <summary>
/// An order in which to eliminate a process's states, and the entries that doing so fills, for every policy at once.
/// The order is by least degree, which keeps a banded arm banded and puts a state that all others reach last.
/// </summary>
internal sealed class FillPattern
{
    /// <param name="order">The states in the order of their elimination.</param>
    /// <param name="neighbours">For each of them, the states that it is linked to at that time.</param>
    private FillPattern(int[] order, List<int[]> neighbours)
    {
        Order = order;
        Position = new int[order.Length];
        Starts = new int[order.Length + 1];
        for (int k = 0; k < order.Length; k++)
        {
            Position[order[k]] = k;
            Starts[k + 1] = Starts[k] + neighbours[k].Length;
        }

        Later = new int[Starts[^1]];
        for (int k = 0; k < order.Length; k++)
        {
            for (int i = 0; i < neighbours[k].Length; i++)
                Later[Starts[k] + i] = Position[neighbours[k][i]];
            Later.AsSpan(Starts[k]..Starts[k + 1]).Sort();
            Operations += (1.0 + neighbours[k].Length) * (1.0 + neighbours[k].Length);
        }
    }

    /// <summary>The state at each position.</summary>
    public int[] Order { get; }

    public int[] Position { get; }

    /// <summary>The positions linked to position k when it is eliminated are Later[Starts[k]..Starts[k + 1]], rising.</summary>
    public int[] Starts { get; }

    public int[] Later { get; }

    /// <summary>The multiplications of one elimination.</summary>
    public double Operations { get; }

    /// <summary>The pattern, or null if an elimination would take more than <paramref name="mostOperations"/>.</summary>
    /// <remarks>A state that is given as <paramref name="last"/> is kept for the end.</remarks>
    public static FillPattern? Of(Arm arm, double mostOperations = double.PositiveInfinity, int last = -1)
    {
        var links = NoLinks(arm.States);
        foreach (var (_, state, next, _) in arm.Moves.Entries())
        {
            if (next != state)
                Link(links, state, next);
        }

        return ByLeastDegree(links, mostOperations, last);
    }

    /// <inheritdoc cref="Of(Arm, double, int)"/>
    public static FillPattern? Of(ChoiceGraph graph, double mostOperations)
    {
        var links = NoLinks(graph.States);
        for (int option = 0; option < graph.Options; option++)
        {
            foreach (int target in graph.Targets(option))
                Link(links, graph.OwnerOf(option), target);
        }

        return ByLeastDegree(links, mostOperations, last: -1);
    }

    /// <summary>The slot of the link between two positions, <paramref name="earlier"/> &lt; <paramref name="later"/>.</summary>
    public int Slot(int earlier, int later) => Array.BinarySearch(Later, Starts[earlier], Starts[earlier + 1] - Starts[earlier], later);

    private static HashSet<int>[] NoLinks(int states) => [.. Enumerable.Range(0, states).Select(_ => new HashSet<int>())];

    private static void Link(HashSet<int>[] links, int state, int other)
    {
        if (links[state].Add(other))
            links[other].Add(state);
    }

    /// <summary>Eliminating a state links all its neighbours to each other. A state is queued again whenever its degree changes.</summary>
    private static FillPattern? ByLeastDegree(HashSet<int>[] links, double mostOperations, int last)
    {
        int n = links.Length;
        (int Degree, int State) KeyOf(int state) => (state == last ? int.MaxValue : links[state].Count, state);
        var queue = new PriorityQueue<int, (int Degree, int State)>(Enumerable.Range(0, n).Select(state => (state, KeyOf(state))));
        var done = new bool[n];
        List<int> order = [];
        List<int[]> neighbours = [];
        while (queue.TryDequeue(out int state, out var key))
        {
            if (done[state] || key != KeyOf(state))
                continue;
            Call.ThrowIfCancelled();
            int[] linked = [.. links[state]];
            bool restIsFull = linked.Length == n - order.Count - 1;
            mostOperations -= restIsFull ? Math.Pow(linked.Length, 3) / 3 : Math.Pow(linked.Length, 2);
            if (mostOperations < 0)
                return null;
            done[state] = true;
            order.Add(state);
            neighbours.Add(linked);
            if (restIsFull)
            {
                Array.Sort(linked, (a, b) => (a == last, a).CompareTo((b == last, b)));
                order.AddRange(linked);
                neighbours.AddRange(Enumerable.Range(1, linked.Length).Select(i => linked[i..]));
                break;
            }

            foreach (int other in linked)
            {
                links[other].UnionWith(linked);
                links[other].Remove(other);
                links[other].Remove(state);
                queue.Enqueue(other, KeyOf(other));
            }
        }

        return new FillPattern([.. order], neighbours);
    }
}
