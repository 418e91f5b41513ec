namespace Restless;

/// <summary>
/// Grows a <see cref="BeliefGraph"/> breadth first, by following every action and signal from every node.
/// <para>
/// A node's <em>reach</em> says how much it matters: the discounted chance of the signals that lead to it from the start, summed over the
/// ways found so far. A belief that has a node is linked to it. A new one gets a node of its own if its reach is large enough and there is
/// room, and is otherwise spread over the grid. Spread edges pass on no reach, so what follows them stays on the grid or rejoins a known
/// node, unless an exact edge has brought reach to the same point. The graph is thus an exact tree of likely beliefs, equal ones merged,
/// that ends in a finite grid.
/// </para>
/// </summary>
/// <param name="model">The arm.</param>
/// <param name="leastReach">The reach from which a belief gets a node of its own. It is positive.</param>
/// <param name="resolution">That of the <see cref="BeliefGrid"/>.</param>
/// <param name="mostNodes">The room for nodes of their own, and as much again for points of the grid.</param>
/// <param name="rules">What else keeps the graph small.</param>
internal sealed class GraphGrower(BeliefModel model, double leastReach, int resolution, int mostNodes, GrowthRules? rules = null)
{
    /// <summary>A signal that moves the belief by less than rounding does has told nothing.</summary>
    private const double Unmoved = 1e-15;

    /// <summary>By node.</summary>
    private readonly List<double> reaches = [];

    /// <summary>The nodes that were added for their reach. All others were known, or are points of the grid.</summary>
    private int ownNodes;

    public BeliefGraph Graph { get; } = new(model);

    public BeliefLookup Lookup => field ??= new(Graph);

    /// <summary>Whether a belief went on the grid only because there was no room for it.</summary>
    public bool RanOutOfNodes { get; private set; }

    private int KnownNodes => rules?.Known?.Nodes ?? 0;

    /// <summary>Begins with the known nodes, if there are any, and the belief from which all reach comes.</summary>
    public void StartAt(ReadOnlySpan<double> belief, int mode)
    {
        for (int node = 0; node < KnownNodes; node++)
            AddNode(rules!.Known![node], reach: 0, rules.Known.ModeOf(node));
        Add(belief, reach: 1, mode);
    }

    /// <summary>Adds to the reach of a belief's node, which is made if there is none. Gives the node.</summary>
    public int Add(ReadOnlySpan<double> belief, double reach, int mode = BeliefModel.NoneUnanswered)
    {
        int node = Lookup.Find(belief, mode);
        if (node >= 0)
        {
            reaches[node] += reach;
            return node;
        }

        if (reach > 0)
            ownNodes++;
        return AddNode(belief, reach, mode);
    }

    /// <summary>
    /// Follows the nodes added so far, and all that they lead to. False if the grid's points outgrow their room; the graph is then
    /// unfinished.
    /// </summary>
    public bool Grow()
    {
        for (int node = 0; node < Graph.Nodes; node++)
        {
            Call.ThrowIfCancelled();
            if (Graph.Nodes - KnownNodes - ownNodes > mostNodes)
                return false;
            bool follows = rules?.IsWorthFollowing?.Invoke(Graph[node]) ?? true;
            for (int action = 0; action < model.Actions; action++)
            {
                if (follows && model.Continues(action))
                    Follow(node, action);
                Graph.EndRow();
            }
        }

        return true;
    }

    private int AddNode(ReadOnlySpan<double> belief, double reach, int mode)
    {
        int node = Graph.AddNode(belief, mode);
        Lookup.Remember(node);
        reaches.Add(reach);
        return node;
    }

    /// <summary>Adds the edges of one action at one node.</summary>
    private void Follow(int node, int action)
    {
        var step = model.Step(Graph.ModeOf(node), action);

        // A copy, since adding nodes may move the graph's storage.
        Span<double> belief = stackalloc double[model.States];
        Graph[node].CopyTo(belief);
        if (!step.HasSignal)
        {
            Link(node, belief, step.Mode, signal: 0, chance: 1);
            return;
        }

        Span<double> predicted = stackalloc double[model.States];
        Span<double> posterior = stackalloc double[model.States];
        model.PredictRescaled(belief, step.Answered, predicted);
        for (int signal = 0; signal < model.Signals; signal++)
        {
            double chance = model.Weigh(predicted, step.Answered, signal, posterior);
            if (chance == 0)
                continue;

            // Signals that tell nothing all lead to one node, whatever their rounding.
            bool tellsNothing = TensorPrimitives.Distance<double>(posterior, predicted) < Unmoved;
            if (tellsNothing)
                predicted.CopyTo(posterior);
            Graph.IsRounded |= rules?.Round?.Invoke(posterior) ?? false;
            Link(node, posterior, step.Mode, signal, chance);
        }
    }

    /// <summary>Adds the edge, or the spread edges, from a node to the belief after one signal.</summary>
    private void Link(int from, ReadOnlySpan<double> belief, int mode, int signal, double chance)
    {
        double reach = reaches[from] * chance * model.Discount;
        bool isLikely = reach >= leastReach;
        if ((isLikely && ownNodes < mostNodes) || Lookup.Find(belief, mode) >= 0)
        {
            Graph.AddEdge(new(Add(belief, reach, mode), signal, chance));
            return;
        }

        RanOutOfNodes |= isLikely;
        Spread(belief, mode, signal, chance);
    }

    /// <summary>
    /// Splits a signal's chance among the corners of the belief's cell. A corner of weight 1 is the belief itself, so its edge is exact.
    /// </summary>
    private void Spread(ReadOnlySpan<double> belief, int mode, int signal, double chance)
    {
        int states = model.States;
        Span<double> corners = stackalloc double[states * states];
        Span<double> weights = stackalloc double[states];
        BeliefGrid.Corners(belief, resolution, corners, weights);
        Graph.UsesGrid = true;
        for (int corner = 0; corner < states; corner++)
        {
            if (weights[corner] <= 0)
                continue;
            int target = Add(corners.Slice(corner * states, states), reach: 0, mode);
            Graph.AddEdge(new(target, signal, chance * weights[corner], IsSpread: weights[corner] < 1));
        }
    }
}
