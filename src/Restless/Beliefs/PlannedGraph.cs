namespace Restless;

/// <summary>A project's belief graph with its optimal plan, and the indices of its nodes under that plan.</summary>
internal sealed class PlannedGraph
{
    private readonly ProjectModel model;
    private readonly GraphValues solved;
    private readonly double accuracy;
    private readonly SortedList<double, double[]> actingByCharge = [];
    private GraphValues? charged;

    public PlannedGraph(BeliefGraph graph, double tolerance)
    {
        (Graph, model, solved) = (graph, (ProjectModel)graph.Model, new(graph));
        accuracy = Math.Max(tolerance, 1e-14 / (1 - model.Discount)) * model.Scale;
        solved.Solve(0, accuracy / 100);
        Plan = [.. Enumerable.Range(0, graph.Nodes).Select(node => (ProjectAction)solved.BestAction(node, 1e-13 * model.Scale))];
    }

    public BeliefGraph Graph { get; }

    public ProjectAction[] Plan { get; }

    public ReadOnlySpan<double> Values => solved.Values;

    /// <summary>What to add to a value to make it an upper bound.</summary>
    public double Slack => solved.High;

    private Controller Controller => field ??= new Controller(solved).Evaluate(accuracy);

    public (double Low, double High) Bounds(int node)
    {
        double stop = Math.Max(0, solved.Reward(node, ProjectModel.Intervene)), test = solved.Worth(node, ProjectModel.Test);
        double low = test + solved.High <= stop ? stop : Graph.UsesGrid ? Controller.Worth(node, ProjectModel.Test) : test + solved.Low;
        return (Math.Max(stop, low), Math.Max(stop, test + solved.High));
    }

    /// <summary>J(x, w) for w = 0, 1, ...: the charge at which the plan's action is worth the break-even value. Null where the plan is to wait.</summary>
    public double[]? Indices(int node) => Plan[node] == ProjectAction.Wait ? null : [.. model.Terms.WaitingCost.Select((_, waited) => Index(node, waited))];

    public double Index(int node, int waited)
    {
        double target = model.BreakEven(waited), most = (Values[node] - target) / model.WorkOf((int)Plan[node]);
        if (Plan[node] == ProjectAction.Intervene)
            return most;

        // Acting falls with the charge, and the charges tried for other nodes give a bracket.
        Acting(0);
        int above = 0;
        while (above < actingByCharge.Count && actingByCharge.GetValueAtIndex(above)[node] > target)
            above++;
        double from = actingByCharge.GetKeyAtIndex(Math.Max(0, above - 1)), to = above < actingByCharge.Count ? actingByCharge.GetKeyAtIndex(above) : most;
        return Refinement.Root(charge => Acting(charge)[node] - target, from, Math.Max(to - from, accuracy), accuracy / model.Terms.TestWork);
    }

    /// <summary>A(x, ν) at every node: the worth of the plan's action now, with each later one taken after its best delay.</summary>
    private double[] Acting(double charge)
    {
        if (actingByCharge.TryGetValue(charge, out double[]? known) || actingByCharge.TryGetValue(Math.BitDecrement(charge), out known) || actingByCharge.TryGetValue(Math.BitIncrement(charge), out known))
            return known;
        charged ??= new(Graph);
        double[] acting = new double[Graph.Nodes], now = [.. Plan.Select((action, node) => solved.Reward(node, (int)action) - (charge * model.WorkOf((int)action)))];
        for (double change = 0, sweeps = 0; sweeps == 0 || (change * model.Discount > 0.1 * accuracy * (1 - model.Discount) && sweeps < 100 + (60 / (1 - model.Discount))); sweeps++)
        {
            var later = charged.Expect(ProjectModel.Test);
            var values = charged.Values;
            change = 0;
            for (int node = 0; node < acting.Length; node++)
            {
                int action = (int)Plan[node];
                acting[node] = now[node] + (action == ProjectModel.Test ? later[node] : 0);
                double value = action == ProjectModel.Wait ? 0 : model.WithBestDelay(acting[node]);
                (change, values[node]) = (double.MaxNative(change, Math.Abs(value - values[node])), value);
            }
        }

        if ((long)actingByCharge.Count * acting.Length < 10_000_000)
            actingByCharge[charge] = acting;
        return acting;
    }
}
