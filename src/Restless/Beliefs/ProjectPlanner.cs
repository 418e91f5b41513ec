namespace Restless;

/// <summary>The plan at one belief, with bounds on its value. The indices are by steps waited, and null where the plan is to wait; their error is an estimate.</summary>
internal sealed record ProjectPlan(ProjectAction Action, double Value, double Low, double High, double[]? Indices, double IndexError, bool Converged);

/// <summary>Plans one model of project. A grid over all beliefs rules out testing where it can; a graph from each belief that is asked for does the rest.</summary>
internal sealed class ProjectPlanner
{
    private const int GridPoints = 4000, FineNodes = 60_000;

    private readonly int resolution = 1;

    public ProjectPlanner(ProjectModel model)
    {
        Model = model;
        while (resolution < 512 && Compositions.Count(resolution + 1, model.States) <= GridPoints)
            resolution++;
        var (graph, ways) = (new BeliefGraph(model, double.PositiveInfinity, resolution, int.MaxValue), new Compositions(resolution, model.States));
        for (int way = 0; way < ways.Count(resolution); way++)
            graph.Add([.. ways.At(resolution, way).ToArray().Select(count => (double)count / resolution)], 0);
        graph.Grow();
        Grid = new(graph, 1e-9);
    }

    public ProjectModel Model { get; }

    public PlannedGraph Grid { get; }

    public IEnumerable<BeliefGraph> Graphs(double[] belief, int mostNodes) => Refinement.Of(Model, belief, BeliefModel.NoneUnanswered, mostNodes, MayTest);

    public ProjectPlan PlanAt(double[] belief, double tolerance)
    {
        ProjectPlan? plan = null;
        PlannedGraph? last = null, before = null;
        double low = double.NegativeInfinity, high = double.PositiveInfinity;
        foreach (var graph in Graphs(belief, FineNodes))
        {
            (before, last) = (last, new(graph, tolerance / 100));
            var (lower, upper) = last.Bounds(0);
            (low, high) = (Math.Max(low, lower), Math.Min(high, upper));
            if (high - low > tolerance * Math.Max(Math.Abs(high), 1e-3 * Model.Scale) && graph.UsesGrid)
                continue;
            plan = Finish(last, plan?.Indices ?? before?.Indices(0), low, high, tolerance);
            if (plan.Converged)
                return plan;
        }

        return plan ?? Finish(last!, before?.Indices(0), low, high, tolerance);
    }

    /// <summary>An upper bound on the worth of a test, from the grid.</summary>
    public double TestBound(ReadOnlySpan<double> belief)
    {
        int n = Model.States;
        Span<double> predicted = stackalloc double[n], next = stackalloc double[n], corners = stackalloc double[n * n], weights = stackalloc double[n];
        Model.Predict(belief, 0, predicted);
        double later = Grid.Slack;
        for (int signal = 0; signal < Model.Signals; signal++)
        {
            double chance = Model.Weigh(predicted, 0, signal, next);
            if (chance > 0)
                BeliefGraph.Corners(next, resolution, corners, weights);
            for (int corner = 0; chance > 0 && corner < n; corner++)
                later += weights[corner] > 0 ? chance * weights[corner] * Grid.Values[Grid.Graph.Find(corners.Slice(corner * n, n))] : 0;
        }

        return Model.Terms.TestReward + (Model.Discount * later);
    }

    private bool MayTest(ReadOnlySpan<double> belief) => TestBound(belief) > Math.Max(0, TensorPrimitives.Dot(belief, Model.Terms.InterveneReward));

    private ProjectPlan Finish(PlannedGraph graph, double[]? earlier, double low, double high, double tolerance)
    {
        var (action, indices) = (graph.Plan[0], graph.Indices(0));
        double error = action != ProjectAction.Test || !graph.Graph.UsesGrid ? 0 : earlier is null ? double.PositiveInfinity : indices!.Zip(earlier, (now, then) => Math.Abs(now - then)).Max();
        double size = Math.Max(Math.Abs(high), 1e-3 * Model.Scale), value = action == ProjectAction.Test ? Math.Max(low, Math.Min(high, graph.Values[0])) : graph.Values[0];
        return new(action, value, Math.Min(low, value), Math.Max(high, value), indices, error, high - low <= tolerance * size && error <= 10 * tolerance * Math.Max(size, indices?[0] ?? 0));
    }
}
