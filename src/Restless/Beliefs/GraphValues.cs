namespace Restless;

/// <summary>Value iteration on a belief graph, on vectors and threads. Its values, with their error added, are upper bounds on the true ones.</summary>
internal sealed class GraphValues
{
    private const int Rows = SparseProduct.Rows, BlocksPerTask = 512;

    private readonly PinnedArray<int> starts, targets;
    private readonly PinnedArray<double> weights, values, expected;
    private readonly double[] rewards;
    private readonly int actions, padded;

    public GraphValues(BeliefGraph graph)
    {
        (Graph, actions, padded) = (graph, graph.Model.Actions, Lanes.RoundUp(graph.Nodes, Rows));
        (starts, values, expected, rewards) = (new((actions * padded / Rows) + 1), new(padded), new(actions * padded), new double[actions * padded]);
        for (int row = 0; row < rewards.Length; row++)
        {
            int block = row / Rows, node = row % padded, action = row / padded, length = node < graph.Nodes ? graph.Edges(node, action).Length : 0;
            starts.Span[block + 1] = Math.Max(starts.Span[block + 1], starts.Span[block] + length);
            rewards[row] = node >= graph.Nodes || (length == 0 && graph.Model.Continues(action)) ? double.NegativeInfinity : TensorPrimitives.Dot(graph[node], graph.Model.Reward(graph.ModeOf(node), action));
        }

        (targets, weights) = (new(starts.Span.Span[^1] * Rows), new(starts.Span.Span[^1] * Rows));
        for (int row = 0; row < rewards.Length; row++)
        {
            int at = (starts.Span[row / Rows] * Rows) + (row % Rows);
            foreach (var edge in row % padded < graph.Nodes ? graph.Edges(row % padded, row / padded) : [])
                (targets.Span[at], weights.Span[at], at) = (edge.Target, graph.Model.Discount * edge.Chance, at + Rows);
        }
    }

    public BeliefGraph Graph { get; }

    public Span<double> Values => values.Span.Span[..Graph.Nodes];

    /// <summary>The graph's own values lie between these plus <see cref="Low"/> and these plus <see cref="High"/>.</summary>
    public double Low { get; private set; }

    public double High { get; private set; }

    /// <summary>The price of action 1.</summary>
    public double Charge { get; private set; }

    /// <summary>The worth of an action against the values before the last sweep; the same bounds hold for it.</summary>
    public double Worth(int node, int action) => rewards[(action * padded) + node] + expected.Span[(action * padded) + node] - (action == 1 ? Charge : 0);

    public double Reward(int node, int action) => rewards[(action * padded) + node];

    /// <summary>Sets the discounted expectation of the values after each action, and gives that of one.</summary>
    public ReadOnlySpan<double> Expect(int action)
    {
        Parallelism.ForRanges(padded / Rows, BlocksPerTask, (first, end) =>
            Lanes.Run(new SparseProduct(starts.Span, targets.Span, weights.Span, values.Span, expected.Span, first + (action * padded / Rows), end + (action * padded / Rows))));
        return expected.Span.Slice(action * padded, Graph.Nodes);
    }

    /// <summary>Sweeps from the present values until the bounds are within <paramref name="accuracy"/>, or rounding stops them closing.</summary>
    public void Solve(double charge, double accuracy)
    {
        var model = Graph.Model;
        double ahead = model.Discount / (1 - model.Discount), mostSweeps = 100 + Math.Min(1e10 / (targets.Span.Length + 1000.0), 60 * ahead);
        bool canEnd = Enumerable.Range(0, actions).Any(action => !model.Continues(action));
        Charge = charge;
        for (int sweep = 0; sweep < mostSweeps && (sweep == 0 || High - Low > accuracy); sweep++)
        {
            for (int action = 0; action < actions; action++)
                _ = model.Continues(action) ? Expect(action) : default;
            double least = canEnd ? 0 : double.PositiveInfinity, greatest = -least;
            var v = Values;
            for (int node = 0; node < v.Length; node++)
            {
                double best = double.MaxNative(Worth(node, 0), Worth(node, 1));
                best = actions > 2 ? double.MaxNative(best, Worth(node, 2)) : best;
                (least, greatest, v[node]) = (double.MinNative(least, best - v[node]), double.MaxNative(greatest, best - v[node]), best);
            }

            (Low, High) = (least * ahead, greatest * ahead);
        }
    }

    public int BestAction(int node, double margin = 0)
    {
        int best = 0;
        for (int action = 1; action < actions; action++)
            best = Worth(node, action) > Worth(node, best) + margin ? action : best;
        return best;
    }
}
