namespace Restless;

/// <summary>
/// The origin of an arm whose states stand for the beliefs of a graph. It can also play the arm for real: the true state is drawn,
/// and the chain follows the signals alone.
/// </summary>
internal abstract class BeliefChain(BeliefGraph graph) : ArmOrigin, IHiddenStates
{
    /// <summary>NaN until it is first needed.</summary>
    private double spreadingChance = graph.UsesGrid ? double.NaN : 0;

    public BeliefGraph Graph => graph;

    public override IHiddenStates Hidden => this;

    public bool UsesGrid => graph.UsesGrid;

    public double SpreadingChance
    {
        get
        {
            if (double.IsNaN(spreadingChance))
                spreadingChance = FindSpreadingChance();
            return spreadingChance;
        }
    }

    public virtual double? RewardRange => null;

    /// <summary>Draws the true state from the first belief.</summary>
    public long Begin(RandomStream random) => random.Pick(graph[0]);

    /// <inheritdoc/>
    public abstract double Play(ref int state, ref long hidden, int action, RandomStream random);

    protected virtual double FindSpreadingChance() => graph.SpreadingChance((_, _) => true);

    /// <summary>
    /// The node that a signal leads to. A belief between the nodes of a grid is spread over the corners around it, so the signal then has
    /// several edges, and the uniform number draws one by its chance.
    /// </summary>
    protected int Follow(int node, int action, int signal, double uniform)
    {
        var edges = graph.Edges(node, action);
        double chanceOfSignal = 0;
        foreach (var edge in edges)
        {
            if (edge.Signal == signal)
                chanceOfSignal += edge.Chance;
        }

        // A signal that the belief rules out has no edge, and takes the first.
        int target = edges[0].Target;
        double remaining = chanceOfSignal * uniform;
        foreach (var edge in edges)
        {
            if (edge.Signal != signal || remaining < 0)
                continue;
            target = edge.Target;
            remaining -= edge.Chance;
        }

        return target;
    }
}
