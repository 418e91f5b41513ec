namespace Restless;

/// <summary>
/// Builds the <see cref="BeliefGraph"/> of an arm that acting reveals and resting does not. It needs no grid: its beliefs are the places of
/// a few paths of rest (see <see cref="RestingPlaces"/>), and a node is a place together with a mode. When a rest is answered the belief
/// moves one place on. When an act is answered it jumps to the start of the path from the state that was revealed.
/// </summary>
internal sealed class RevealedGraph(HiddenModel model, double error, int mostNodes)
{
    private readonly RestingPlaces places = new(model, error, mostPlaces: mostNodes >> model.Delay);

    /// <summary>By node, and the reverse.</summary>
    private readonly List<int> placeOf = [];
    private readonly Dictionary<(int Place, int Mode), int> nodes = [];

    public BeliefGraph Graph { get; } = new(model);

    /// <summary>The cost of cutting the paths. It is above what was asked if there was no room for longer ones.</summary>
    public double Error => places.Error;

    /// <summary>From the model's belief, breadth first.</summary>
    public static RevealedGraph Of(HiddenModel model, double error, int mostNodes)
    {
        var built = new RevealedGraph(model, error, mostNodes);
        built.NodeAt(built.places.PathFromToday(), model.Mode);
        for (int node = 0; node < built.Graph.Nodes; node++)
        {
            Call.ThrowIfCancelled();
            for (int action = 0; action < model.Actions; action++)
            {
                built.Follow(node, action);
                built.Graph.EndRow();
            }
        }

        return built;
    }

    /// <summary>The node is made if there is none.</summary>
    private int NodeAt(int place, int mode)
    {
        if (nodes.TryGetValue((place, mode), out int node))
            return node;
        node = Graph.AddNode(places[place], mode);
        nodes.Add((place, mode), node);
        placeOf.Add(place);
        return node;
    }

    private void Follow(int node, int action)
    {
        int place = placeOf[node];
        var step = model.Step(Graph.ModeOf(node), action);
        if (step.Answered == HiddenModel.Act)
        {
            Reveal(place, step.Mode);
            return;
        }

        // The signals of a rest tell nothing, so they count as one.
        int next = step.HasSignal ? places.AfterRest(place) : place;
        Graph.AddEdge(new(NodeAt(next, step.Mode), Signal: 0, Chance: 1));
    }

    private void Reveal(int place, int mode)
    {
        Span<double> predicted = stackalloc double[model.States];
        model.PredictRescaled(places[place], HiddenModel.Act, predicted);
        for (int signal = 0; signal < model.Signals; signal++)
        {
            for (int state = 0; state < model.States; state++)
            {
                double chance = predicted[state] * model.SignalsOf(HiddenModel.Act, state)[signal];
                if (chance > 0)
                    Graph.AddEdge(new(NodeAt(places.PathFrom(state), mode), signal, chance));
            }
        }
    }
}
