using System.Runtime.InteropServices;

namespace Restless;

/// <summary>
/// A two-action arm under a horizon, with a node for each pair of a step and a state. Later steps come first, so edges lead to lower nodes.
/// Nodes whose action is settled can be folded into the rows that lead to them.
/// </summary>
internal sealed class StepGraph
{
    /// <summary>With no more free nodes than this, rows stay short even if hubs are folded.</summary>
    private const int FewFree = 12;

    private readonly List<Node> nodes = [];
    private readonly List<Edge> edges = [];

    private StepGraph()
    {
    }

    public int Count => nodes.Count;

    public static StepGraph Of(Arm arm, Criterion criterion)
    {
        var graph = new StepGraph();
        int n = arm.States;
        int steps = criterion.Steps!.Value;
        bool[] isHub = HubsOf(arm);
        for (int later = 0; later < steps; later++)
        {
            Row RowOf(int action, int state)
            {
                int first = graph.edges.Count;
                var moves = arm.Moves.Row(action, state);
                var columns = arm.Moves.Columns(action, state);
                for (int i = 0; later > 0 && i < moves.Length; i++)
                {
                    if (moves[i] != 0)
                        graph.edges.Add(new(((later - 1) * n) + columns[i], criterion.Discount * moves[i]));
                }

                return new(new(arm.RewardOf(action, state), arm.WorkOf(action, state)), first, graph.edges.Count);
            }

            for (int state = 0; state < n; state++)
            {
                int position = ((steps - 1 - later) * n) + state;
                graph.nodes.Add(new(position, ActiveSetPath.IsControllable(arm, state), isHub[state], RowOf(0, state), RowOf(1, state)));
            }
        }

        return graph;
    }

    /// <summary>Step × states + state.</summary>
    public int PositionOf(int node) => nodes[node].Position;

    /// <summary>Whether its action is still to be chosen.</summary>
    public bool IsFree(int node) => nodes[node].IsFree;

    /// <summary>Backward induction at a charge. Where rounding hides the better action, a node keeps the one that it has above.</summary>
    public Worths[] Solve(double charge, Worths[]? above)
    {
        var found = new Worths[Count];
        for (int i = 0; i < found.Length; i++)
        {
            ref readonly var node = ref CollectionsMarshal.AsSpan(nodes)[i];
            var resting = Total(node.Resting, found);
            var worths = new Worths(resting, node.IsFree ? Total(node.Acting, found) : resting, above is not null && above[i].Acts);
            found[i] = node.IsFree && worths.GainOfSwitch(charge) > worths.Noise(charge) ? worths with { Acts = !worths.Acts } : worths;
        }

        return found;
    }

    /// <summary>
    /// The graph in which only some nodes are still free, and the others keep the actions that they have. Also gives each of its nodes'
    /// number in this one. Hubs stay as nodes, since only single edges lead to the others, and folding those makes no row longer.
    /// </summary>
    public (StepGraph Graph, List<int> Kept) Settling(List<int> free, Worths[] actions)
    {
        var reduced = new StepGraph();
        List<int> kept = [];

        // What stands for each node: a row over the nodes of the reduced graph.
        var stands = new Row[free[^1] + 1];
        for (int i = 0, nextFree = 0; i < stands.Length; i++)
        {
            var node = nodes[i];
            bool isFree = free[nextFree] == i;
            nextFree += isFree ? 1 : 0;
            var row = stands[i] = Fold(node.IsFree && !isFree && actions[i].Acts ? node.Acting : node.Resting, stands, reduced.edges);
            if (!isFree && !(node.IsHub && free.Count > FewFree))
                continue;
            reduced.nodes.Add(node with { IsFree = isFree, Resting = row, Acting = isFree ? Fold(node.Acting, stands, reduced.edges) : row });
            reduced.edges.Add(new(kept.Count, 1));
            stands[i] = new(default, reduced.edges.Count - 1, reduced.edges.Count);
            kept.Add(i);
        }

        return (reduced, kept);
    }

    /// <summary>A hub is a state that some row may move to and may not.</summary>
    private static bool[] HubsOf(Arm arm)
    {
        var isHub = new bool[arm.States];
        foreach (var move in arm.Moves.Entries())
            isHub[move.Next] |= move.Value < 1;
        return isHub;
    }

    private static void Merge(List<Edge> into, int first, Edge edge)
    {
        int at = first;
        while (at < into.Count && into[at].Node != edge.Node)
            at++;
        if (at == into.Count)
            into.Add(edge);
        else
            into[at] = edge with { Chance = into[at].Chance + edge.Chance };
    }

    private Line Total(Row row, Worths[] found)
    {
        var total = row.Own;
        foreach (var (node, chance) in CollectionsMarshal.AsSpan(edges)[row.First..row.End])
            total = total.Plus(chance, found[node].Chosen);
        return total;
    }

    private Row Fold(Row row, Row[] stands, List<Edge> into)
    {
        var own = row.Own;
        int first = into.Count;
        foreach (var (node, chance) in CollectionsMarshal.AsSpan(edges)[row.First..row.End])
        {
            own = own.Plus(chance, stands[node].Own);
            for (int at = stands[node].First; at < stands[node].End; at++)
                Merge(into, first, into[at] with { Chance = chance * into[at].Chance });
        }

        return new(own, first, into.Count);
    }

    /// <summary>A policy's value as a function of the charge.</summary>
    public readonly record struct Line(double Reward, double Work)
    {
        public double At(double charge) => Reward - (charge * Work);

        public Line Plus(double chance, Line other) => new(Reward + (chance * other.Reward), Work + (chance * other.Work));

        /// <summary>The charge at which the two are worth the same.</summary>
        public double Meets(Line other) => (Reward - other.Reward) / (Work - other.Work);
    }

    /// <summary>What each action of a node is worth if the best ones follow, and which it takes.</summary>
    public readonly record struct Worths(Line Resting, Line Acting, bool Acts)
    {
        private const double Roundings = 8;

        public Line Chosen => Acts ? Acting : Resting;

        public Line Other => Acts ? Resting : Acting;

        public double GainOfSwitch(double charge) => Other.At(charge) - Chosen.At(charge);

        public double Noise(double charge) => Roundings * PlainDouble.Roundoff * (Math.Abs(Acting.Reward) + Math.Abs(charge * Acting.Work));
    }

    private readonly record struct Edge(int Node, double Chance);

    private readonly record struct Row(Line Own, int First, int End);

    /// <summary>A node that is not free has its one row as that of resting.</summary>
    private readonly record struct Node(int Position, bool IsFree, bool IsHub, Row Resting, Row Acting);
}
