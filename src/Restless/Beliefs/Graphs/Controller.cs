namespace Restless;

/// <summary>
/// Lower bounds for a solved <see cref="BeliefGraph"/>, from a plan that can really be carried out.
/// <para>
/// The graph's own best policy cannot be, since it is told which corner a spread edge takes. The controller is told nothing. It is at a
/// node, takes that node's best action, and on each signal goes on to one fixed <em>successor</em>: of the corners, the one whose plan does
/// best at the true belief.
/// </para>
/// <para>
/// Such a plan never looks at the belief, so its value from a node is linear in the belief: the dot product with a <em>vector</em> α by
/// hidden state s. With s′ the next state and z its signal,
/// α(node, s) = reward(s) − charge + discount × Σ move(s, s′) × Σ chance(z | s′) × α(successor(z), s′).
/// That is iterated from the graph's values. The last sweep's least change bounds what is left to come, as in <see cref="GraphValues"/>.
/// </para>
/// </summary>
internal sealed class Controller
{
    /// <summary>Enough work to repay handing it to a thread.</summary>
    private const int NodesPerTask = 1024;

    /// <summary>Successors are chosen again at every fourth of the first sweeps. They then stay, so that the vectors can settle.</summary>
    private const int ChoosingSweeps = 24;
    private const int SweepsPerChoice = 4;

    /// <summary>The sweeps before stopping is considered: enough for the successors to be revised twice.</summary>
    private const int SweepsBeforeStopping = (2 * SweepsPerChoice) + 1;

    /// <summary>The sweeps that are always allowed: well past the last choice.</summary>
    private const int LeastSweeps = 60;

    /// <summary>The operations to spend before giving up: some seconds. The bounds still hold then.</summary>
    private const double OperationBudget = 4e9;

    private readonly GraphValues solved;
    private readonly BeliefGraph graph;
    private readonly BeliefModel model;

    /// <summary>[node][state].</summary>
    private double[] vectors;

    /// <summary>The plan's true vectors are at least the present ones plus this.</summary>
    private double leastRemainder;

    /// <summary>Sweeps until the vectors are within <paramref name="accuracy"/> of the plan's, or the sweeps run out.</summary>
    public Controller(GraphValues solved, double accuracy)
    {
        this.solved = solved;
        graph = solved.Graph;
        model = graph.Model;
        vectors = new double[graph.Nodes * model.States];
        for (int node = 0; node < graph.Nodes; node++)
            VectorOf(vectors, node).Fill(solved.Values[node]);
        Evaluate(accuracy);
    }

    /// <summary>
    /// A lower bound on the model's worth of an action at a node's belief: that of taking it, and then following the plan.
    /// </summary>
    public double Worth(int node, int action)
    {
        if (double.IsNegativeInfinity(solved.Reward(node, action)))
            return double.NegativeInfinity;
        Span<int> successors = stackalloc int[model.Signals];
        Span<double> vector = stackalloc double[model.States];
        ChooseSuccessors(node, action, successors);
        BackUp(node, action, successors, vector);
        double remainder = model.Continues(action) ? model.Discount * leastRemainder : 0;
        return TensorPrimitives.Dot(graph[node], vector) + remainder;
    }

    private Span<double> VectorOf(double[] table, int node) => table.AsSpan(node * model.States, model.States);

    private void Evaluate(double accuracy)
    {
        double operationsPerSweep = (double)graph.Nodes * model.Signals * model.States * model.States;
        double mostSweeps = LeastSweeps + Math.Min(OperationBudget / operationsPerSweep, GraphValues.MostLifetimes * model.LaterWeight);
        bool canEnd = model.CanEnd;
        var actions = new int[graph.Nodes];
        for (int node = 0; node < actions.Length; node++)
            actions[node] = solved.BestAction(node);
        var successors = new int[graph.Nodes * model.Signals];
        var next = new double[vectors.Length];
        for (int sweep = 0; sweep < mostSweeps; sweep++)
        {
            Call.ThrowIfCancelled();
            Sweep(actions, successors, chooses: sweep < ChoosingSweeps && sweep % SweepsPerChoice == 0, next);

            // The old vectors make room for the changes, and then for the next sweep.
            double[] changes = vectors;
            TensorPrimitives.Subtract<double>(next, vectors, changes);
            vectors = next;
            next = changes;
            double least = TensorPrimitives.Min<double>(changes);
            double greatest = TensorPrimitives.Max<double>(changes);
            if (canEnd)
            {
                least = Math.Min(least, 0);
                greatest = Math.Max(greatest, 0);
            }

            leastRemainder = least * model.LaterWeight;
            if (sweep >= SweepsBeforeStopping && (greatest - least) * model.LaterWeight <= accuracy)
                return;
        }
    }

    /// <summary>The actions are by node, and the successors [node][signal].</summary>
    private void Sweep(int[] actions, int[] successors, bool chooses, double[] next) =>
        Parallelism.ForRanges(graph.Nodes, NodesPerTask, (first, end) =>
        {
            for (int node = first; node < end; node++)
            {
                var own = successors.AsSpan(node * model.Signals, model.Signals);
                if (chooses)
                    ChooseSuccessors(node, actions[node], own);
                BackUp(node, actions[node], own, VectorOf(next, node));
            }
        });

    /// <summary>For each signal, the target of its edges whose vector is worth most at the belief after that signal.</summary>
    private void ChooseSuccessors(int node, int action, Span<int> successors)
    {
        if (!model.Continues(action))
            return;
        var step = model.Step(graph.ModeOf(node), action);
        var edges = graph.Edges(node, action);
        Span<double> predicted = stackalloc double[model.States];
        Span<double> posterior = stackalloc double[model.States];
        if (step.HasSignal)
            model.Predict(graph[node], step.Answered, predicted);
        else
            graph[node].CopyTo(posterior);

        // A signal that the node's own belief rules out has no edge, and may go anywhere.
        successors.Fill(edges[0].Target);
        int signal = -1;
        double best = 0;
        foreach (var edge in edges)
        {
            bool isFirstOfSignal = edge.Signal != signal;
            signal = edge.Signal;
            if (isFirstOfSignal && step.HasSignal)
                model.Weigh(predicted, step.Answered, signal, posterior);
            double value = TensorPrimitives.Dot<double>(posterior, VectorOf(vectors, edge.Target));
            if (isFirstOfSignal || value > best)
            {
                best = value;
                successors[signal] = edge.Target;
            }
        }
    }

    /// <summary>The vector of taking an action at a node, and going on to the given successors with their present vectors.</summary>
    private void BackUp(int node, int action, ReadOnlySpan<int> successors, Span<double> vector)
    {
        int states = model.States;
        TensorPrimitives.Subtract(model.Reward(graph.ModeOf(node), action), solved.ChargeOn(action), vector);
        if (!model.Continues(action))
            return;
        var step = model.Step(graph.ModeOf(node), action);
        if (!step.HasSignal)
        {
            // The successor's belief is about the same hidden state as this node's.
            var same = VectorOf(vectors, successors[0]);
            for (int state = 0; state < states; state++)
                vector[state] += model.Discount * same[state];
            return;
        }

        // By the next hidden state: the mean over its signals.
        Span<double> ahead = stackalloc double[states];
        for (int next = 0; next < states; next++)
        {
            var chances = model.SignalsOf(step.Answered, next);
            double mean = 0;
            for (int signal = 0; signal < chances.Length; signal++)
                mean += chances[signal] * vectors[(successors[signal] * states) + next];
            ahead[next] = mean;
        }

        for (int state = 0; state < states; state++)
            vector[state] += model.Discount * TensorPrimitives.Dot(model.Moves(step.Answered, state), ahead);
    }
}
