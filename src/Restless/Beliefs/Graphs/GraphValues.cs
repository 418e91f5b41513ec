using CommunityToolkit.HighPerformance;

namespace Restless;

/// <summary>
/// Value iteration on a <see cref="BeliefGraph"/>, with a charge on action 1. A sweep replaces each node's value by the worth of its best
/// action: the reward, less the charge, plus the discounted mean of the values that follow.
/// <para>
/// If a sweep changed every value by between m and M, the next changes them by between discount × m and discount × M, and so on. So the
/// graph's true values exceed the present ones by between m and M times discount / (1 − discount): MacQueen's bounds. An arm that can end
/// has a further state, whose value stays at 0, so 0 counts among its changes. A value plus <see cref="High"/> is an upper bound for the
/// graph, and so for the model too.
/// </para>
/// </summary>
internal class GraphValues
{
    /// <summary>The sweeps that are always allowed, whatever the size or the discount.</summary>
    public const int LeastSweeps = 100;

    /// <summary>
    /// After this many times discount / (1 − discount) sweeps an error has shrunk by e⁻⁶⁰, so what is left of it is rounding.
    /// </summary>
    public const int MostLifetimes = 60;

    /// <summary>The edges to visit before giving up: some seconds. The bounds still hold then.</summary>
    private const double EdgeBudget = 1e10;

    /// <summary>What a sweep costs whatever its size, in edges.</summary>
    private const double SweepOverhead = 1000;

    private readonly GraphExpectation expectation;

    /// <summary>[action, node].</summary>
    private readonly double[,] rewards;

    public GraphValues(BeliefGraph graph)
    {
        Graph = graph;
        expectation = new(graph);
        rewards = new double[graph.Model.Actions, graph.Nodes];
        for (int action = 0; action < graph.Model.Actions; action++)
        {
            for (int node = 0; node < graph.Nodes; node++)
            {
                bool isRuledOut = graph.Model.Continues(action) && graph.Edges(node, action).IsEmpty;
                rewards[action, node] = isRuledOut ? double.NegativeInfinity : graph.Reward(node, action);
            }
        }
    }

    public BeliefGraph Graph { get; }

    /// <summary>By node.</summary>
    public ReadOnlySpan<double> Values => expectation.Values;

    /// <summary>The graph's true values are at least <see cref="Values"/> plus this.</summary>
    public double Low { get; private set; }

    /// <summary>The graph's true values are at most <see cref="Values"/> plus this.</summary>
    public double High { get; private set; }

    /// <summary>The price of action 1 in the last <see cref="Solve"/>.</summary>
    public double Charge { get; private set; }

    /// <summary>It is −∞ for an action that was not worth following from the node.</summary>
    public double Reward(int node, int action) => rewards[action, node];

    public double ChargeOn(int action) => action == 1 ? Charge : 0;

    /// <summary>
    /// Reward − charge + discount × the mean of the values that follow, as the last sweep found it. The action's true worth exceeds it by
    /// between <see cref="Low"/> and <see cref="High"/>.
    /// </summary>
    public double Worth(int node, int action) => rewards[action, node] + expectation.After(action)[node] - ChargeOn(action);

    /// <summary>The action of highest worth. One of a higher number is preferred only if it is better by more than the margin.</summary>
    public int BestAction(int node, double margin = 0)
    {
        int best = 0;
        for (int action = 1; action < Graph.Model.Actions; action++)
        {
            if (Worth(node, action) > Worth(node, best) + margin)
                best = action;
        }

        return best;
    }

    /// <summary>
    /// Sweeps on from the present values until the bounds are within <paramref name="accuracy"/> of each other, or the sweeps run out.
    /// </summary>
    public void Solve(double charge, double accuracy)
    {
        var model = Graph.Model;
        bool canEnd = model.CanEnd;
        double affordable = EdgeBudget / (expectation.Entries + SweepOverhead);
        double mostSweeps = LeastSweeps + Math.Min(affordable, MostLifetimes * model.LaterWeight);
        var best = new double[Graph.Nodes];
        Charge = charge;
        for (int sweep = 0; sweep < mostSweeps; sweep++)
        {
            Call.ThrowIfCancelled();
            FindBest(best);
            Adopt(best, canEnd);
            if (!(High - Low > accuracy))
                return;
        }
    }

    /// <summary>The worth of each node's best action.</summary>
    private void FindBest(Span<double> best)
    {
        best.Fill(double.NegativeInfinity);
        for (int action = 0; action < Graph.Model.Actions; action++)
        {
            if (Graph.Model.Continues(action))
                expectation.Update(action);
            var now = rewards.GetRowSpan(action);
            var later = expectation.After(action);
            double charge = ChargeOn(action);
            for (int node = 0; node < best.Length; node++)
                best[node] = double.MaxNative(best[node], now[node] + later[node] - charge);
        }
    }

    /// <summary>Takes the new values, and the bounds from their changes.</summary>
    private void Adopt(ReadOnlySpan<double> best, bool canEnd)
    {
        double leastChange = canEnd ? 0 : double.PositiveInfinity;
        double greatestChange = -leastChange;
        var values = expectation.Values;
        for (int node = 0; node < values.Length; node++)
        {
            double change = best[node] - values[node];
            leastChange = double.MinNative(leastChange, change);
            greatestChange = double.MaxNative(greatestChange, change);
            values[node] = best[node];
        }

        Low = leastChange * Graph.Model.LaterWeight;
        High = greatestChange * Graph.Model.LaterWeight;
    }
}
