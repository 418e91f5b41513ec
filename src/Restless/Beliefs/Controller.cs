namespace Restless;

/// <summary>
/// Lower bounds. Each node of a solved graph takes its best action and, on each signal, goes on as the best corner does. That plan can be carried
/// out, and its value is linear in the belief: a vector by state for each node.
/// </summary>
internal sealed class Controller(GraphValues solved)
{
    private readonly BeliefGraph graph = solved.Graph;
    private readonly BeliefModel model = solved.Graph.Model;
    private double[] vectors = [.. Enumerable.Range(0, solved.Graph.Nodes * solved.Graph.Model.States).Select(at => solved.Values[at / solved.Graph.Model.States])];
    private double shortfall;

    /// <summary>Sweeps until the vectors are within <paramref name="accuracy"/> of the plan's value, or have stopped settling.</summary>
    public Controller Evaluate(double accuracy)
    {
        int n = model.States, nodesPerTask = 1024;
        double ahead = model.Discount / (1 - model.Discount), mostSweeps = 60 + Math.Min(4e9 / ((double)graph.Nodes * model.Signals * n * n), 60 * ahead);
        bool canEnd = Enumerable.Range(0, model.Actions).Any(action => !model.Continues(action));
        int[] actions = [.. Enumerable.Range(0, graph.Nodes).Select(node => solved.BestAction(node))], choices = new int[graph.Nodes * model.Signals];
        double[] next = new double[vectors.Length];
        for (int sweep = 0; sweep < mostSweeps; sweep++)
        {
            // Choices are revised ever more rarely, so that the vectors settle.
            bool chooses = sweep < 24 && sweep % 4 == 0;
            Parallelism.ForRanges(graph.Nodes, nodesPerTask, (first, end) =>
            {
                for (int node = first; node < end; node++)
                    Backup(node, actions[node], choices.AsSpan(node * model.Signals, model.Signals), chooses, next.AsSpan(node * n, n));
            });
            TensorPrimitives.Subtract<double>(next, vectors, vectors);
            double least = TensorPrimitives.Min<double>(vectors), greatest = TensorPrimitives.Max<double>(vectors);
            (least, greatest) = canEnd ? (Math.Min(least, 0), Math.Max(greatest, 0)) : (least, greatest);
            (vectors, next, shortfall) = (next, vectors, least * ahead);
            if (sweep > 8 && (greatest - least) * ahead <= accuracy)
                break;
        }

        return this;
    }

    /// <summary>A lower bound on the worth of an action at a node.</summary>
    public double Worth(int node, int action)
    {
        if (double.IsNegativeInfinity(solved.Reward(node, action)))
            return double.NegativeInfinity;
        Span<double> vector = stackalloc double[model.States];
        Backup(node, action, stackalloc int[model.Signals], chooses: true, vector);
        return TensorPrimitives.Dot(graph[node], vector) + (model.Continues(action) ? model.Discount * shortfall : 0);
    }

    private void Backup(int node, int action, Span<int> choices, bool chooses, Span<double> vector)
    {
        int n = model.States, answered = model.Continues(action) ? model.Step(graph.ModeOf(node), action).Answered : 0;
        TensorPrimitives.Subtract(model.Reward(graph.ModeOf(node), action), action == 1 ? solved.Charge : 0, vector);
        if (!model.Continues(action))
            return;
        if (chooses)
            Choose(node, action, answered, choices);
        Span<double> ahead = stackalloc double[n];
        for (int next = 0; next < n; next++)
        {
            ahead[next] = answered < 0 ? vectors[(choices[0] * n) + next] : 0;
            var chances = answered < 0 ? [] : model.SignalsOf(answered, next);
            for (int signal = 0; signal < chances.Length; signal++)
                ahead[next] += chances[signal] * vectors[(choices[signal] * n) + next];
        }

        for (int state = 0; state < n; state++)
            vector[state] += model.Discount * (answered < 0 ? ahead[state] : TensorPrimitives.Dot(model.Moves(answered, state), ahead));
    }

    /// <summary>A signal that the node's own belief rules out may go anywhere.</summary>
    private void Choose(int node, int action, int answered, Span<int> choices)
    {
        int n = model.States;
        var edges = graph.Edges(node, action);
        Span<double> predicted = stackalloc double[n], posterior = stackalloc double[n];
        model.Predict(graph[node], Math.Max(answered, 0), predicted);
        graph[node].CopyTo(posterior);
        choices.Fill(edges[0].Target);
        double best = 0;
        for (int i = 0; i < edges.Length; i++)
        {
            bool isFirst = i == 0 || edges[i].Signal != edges[i - 1].Signal;
            if (isFirst && answered >= 0)
                model.Weigh(predicted, answered, edges[i].Signal, posterior);
            double value = TensorPrimitives.Dot<double>(posterior, vectors.AsSpan(edges[i].Target * n, n));
            if (isFirst || value > best)
                (best, choices[edges[i].Signal]) = (value, edges[i].Target);
        }
    }
}
