using System.Runtime.InteropServices;

namespace Restless;

/// <summary>
/// A finite stand-in for the beliefs that a hidden arm can reach, of which there are usually infinitely many.
/// <para>
/// A node is a belief with a mode, which lists the actions whose signals have yet to arrive (see <see cref="BeliefModel"/>). Node 0 is
/// where the arm starts. An action at a node has an edge for each signal that can follow, to the node of the belief after that signal. If
/// that belief has no node, the edge is <em>spread</em>: it is split among the corners of the belief's cell in a regular grid, with weights
/// under which the mean of the corners is the belief.
/// </para>
/// <para>
/// Spreading is like a further signal, which says which corner holds. More knowledge never hurts, or in other words values are convex in
/// the belief, so the graph's best values are upper bounds on the model's (Lovejoy, 1991). A graph without spread edges is the model
/// itself.
/// </para>
/// <para>
/// This class only stores the graph. <see cref="GraphGrower"/> or <see cref="RevealedGraph"/> fills it, <see cref="GraphValues"/> solves it
/// for the upper bounds, <see cref="Controller"/> gives lower bounds, and <see cref="Refinement"/> makes ever finer graphs until the two
/// meet.
/// </para>
/// </summary>
internal sealed class BeliefGraph(BeliefModel model)
{
    /// <summary>Enough for discount^sweeps to reach rounding at a discount of 0.97. Stopping early only loosens a bound.</summary>
    private const int MostSweeps = 1200;

    /// <summary>[node][state].</summary>
    private readonly List<double> beliefs = [];

    /// <summary>By node.</summary>
    private readonly List<int> modes = [];

    /// <summary>A row holds the edges of one action at one node. Rows go by node, then action.</summary>
    private readonly List<Edge> edges = [];

    /// <summary>Where each row starts among the edges, and where the last one ends.</summary>
    private readonly List<int> rowStarts = [0];

    public BeliefModel Model => model;

    public int Nodes => modes.Count;

    /// <summary>Whether some belief was put on the grid.</summary>
    public bool UsesGrid { get; set; }

    /// <summary>Whether some belief was changed by <see cref="GrowthRules.Round"/>.</summary>
    public bool IsRounded { get; set; }

    /// <summary>A node's belief.</summary>
    public ReadOnlySpan<double> this[int node] => CollectionsMarshal.AsSpan(beliefs).Slice(node * model.States, model.States);

    public int ModeOf(int node) => modes[node];

    /// <summary>The expected reward of an action at a node.</summary>
    public double Reward(int node, int action) => TensorPrimitives.Dot(this[node], model.Reward(modes[node], action));

    /// <summary>In rising order of signal. There are none if the action ends the arm, or was not worth following.</summary>
    public ReadOnlySpan<Edge> Edges(int node, int action)
    {
        int row = (node * model.Actions) + action;
        return CollectionsMarshal.AsSpan(edges)[rowStarts[row]..rowStarts[row + 1]];
    }

    /// <summary>Gives the new node's number. Its rows come later, after those of all earlier nodes.</summary>
    public int AddNode(ReadOnlySpan<double> belief, int mode)
    {
        beliefs.AddRange(belief);
        modes.Add(mode);
        return Nodes - 1;
    }

    /// <summary>Adds an edge to the first row that has not been ended.</summary>
    public void AddEdge(Edge edge) => edges.Add(edge);

    public void EndRow() => rowStarts.Add(edges.Count);

    /// <summary>
    /// An upper bound on the mean of discount^t, where t counts the steps from node 0 up to and including the first spread edge, whichever
    /// of the allowed actions the arm takes. Until then the graph is the model. The bound b solves b(node) = max over actions of discount ×
    /// Σ chance × (1 if the edge is spread, else b(target)). Sweeps start from 1 and fall, so each of them gives a bound.
    /// </summary>
    /// <param name="allows">By node and action.</param>
    public double SpreadingChance(Func<int, int, bool> allows)
    {
        var bounds = new double[Nodes];
        Array.Fill(bounds, 1);
        bool isFalling = true;
        for (int sweep = 0; sweep < MostSweeps && isFalling; sweep++)
        {
            Call.ThrowIfCancelled();
            isFalling = false;

            // Most edges lead to later nodes, so going backwards carries a change furthest.
            for (int node = Nodes - 1; node >= 0; node--)
            {
                double largest = 0;
                for (int action = 0; action < model.Actions; action++)
                {
                    if (allows(node, action))
                        largest = Math.Max(largest, SpreadingChanceAfter(node, action, bounds));
                }

                isFalling |= largest < bounds[node];
                bounds[node] = largest;
            }
        }

        return bounds[0];
    }

    private double SpreadingChanceAfter(int node, int action, double[] bounds)
    {
        double sum = 0;
        foreach (var edge in Edges(node, action))
            sum += edge.Chance * (edge.IsSpread ? 1 : bounds[edge.Target]);
        return model.Discount * sum;
    }

    /// <summary>One outcome of an action at a node.</summary>
    /// <param name="Target">The node that it leads to.</param>
    /// <param name="Signal">The signal that arrives; 0 if none does.</param>
    /// <param name="Chance">That of the signal, times the weight of the corner if the edge is spread.</param>
    /// <param name="IsSpread">Whether the target is one of several corners around the true belief.</param>
    internal readonly record struct Edge(int Target, int Signal, double Chance, bool IsSpread = false);
}
