namespace Restless;

/// <summary>
/// An order in which to eliminate an arm's states, and the entries that doing so fills, for every policy at once.
/// The order is by least degree, which keeps a banded arm banded and puts a state that all others reach last.
/// </summary>
internal sealed class FillPattern
{
    private FillPattern(int[] order, List<int[]> neighbours)
    {
        (Order, Position, Starts) = (order, new int[order.Length], new int[order.Length + 1]);
        for (int k = 0; k < order.Length; k++)
            (Position[order[k]], Starts[k + 1]) = (k, Starts[k] + neighbours[k].Length);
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
    public static FillPattern? Of(Arm arm, double mostOperations = double.PositiveInfinity)
    {
        int n = arm.States;
        var links = new HashSet<int>[n];
        for (int state = 0; state < n; state++)
            links[state] = [];
        for (int row = 0; row < arm.Rewards.Length; row++)
        {
            var columns = arm.Moves.Columns(row / n, row % n);
            var moves = arm.Moves.Row(row / n, row % n);
            for (int i = 0; i < columns.Length; i++)
            {
                if (moves[i] != 0 && columns[i] != row % n && links[row % n].Add(columns[i]))
                    links[columns[i]].Add(row % n);
            }
        }

        var queue = new PriorityQueue<int, (int Degree, int State)>(Enumerable.Range(0, n).Select(state => (state, (links[state].Count, state))));
        var done = new bool[n];
        List<int> order = [];
        List<int[]> neighbours = [];
        while (queue.TryDequeue(out int state, out var key))
        {
            if (done[state] || key.Degree != links[state].Count)
                continue;
            int[] linked = [.. links[state]];
            bool restIsFull = linked.Length == n - order.Count - 1;
            mostOperations -= Math.Pow(linked.Length, restIsFull ? 3 : 2) / (restIsFull ? 3 : 1);
            if (mostOperations < 0)
                return null;
            done[state] = true;
            order.Add(state);
            neighbours.Add(linked);
            if (restIsFull)
            {
                Array.Sort(linked);
                order.AddRange(linked);
                neighbours.AddRange(Enumerable.Range(1, linked.Length).Select(i => linked[i..]));
                break;
            }

            foreach (int other in linked)
            {
                links[other].UnionWith(linked);
                links[other].Remove(other);
                links[other].Remove(state);
                queue.Enqueue(other, (links[other].Count, other));
            }
        }

        return new FillPattern([.. order], neighbours);
    }

    /// <summary>The slot of the link between two positions, <paramref name="earlier"/> &lt; <paramref name="later"/>.</summary>
    public int Slot(int earlier, int later) => Array.BinarySearch(Later, Starts[earlier], Starts[earlier + 1] - Starts[earlier], later);
}
