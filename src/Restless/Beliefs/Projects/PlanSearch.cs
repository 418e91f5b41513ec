namespace Restless;

/// <summary>
/// Plans a project at one belief, on ever finer graphs from it. Each graph bounds the value from both sides, and the best bounds so far are
/// kept. Once they meet the tolerance, the indices are found too. Those have no bounds: their error is taken to be their change from the
/// graph before, and the search goes on until that is small as well, or there is no finer graph.
/// </summary>
internal sealed class PlanSearch(ProjectModel model, double tolerance)
{
    /// <summary>The room for a graph: about a second of work.</summary>
    private const int MostNodes = 60_000;

    /// <summary>A graph is solved this much more finely than the tolerance, which is left to the graph's own error.</summary>
    private const double SafetyFactor = 100;

    /// <summary>A value near 0 is judged as if it were this share of the largest reward.</summary>
    private const double SmallestValue = 1e-3;

    /// <summary>
    /// An index may change by this many tolerances. The change is mostly the error of the coarser graph, which is several times the finer
    /// one's.
    /// </summary>
    private const double IndexAllowance = 10;

    private double low = double.NegativeInfinity;
    private double high = double.PositiveInfinity;

    private double Size => Math.Max(Math.Abs(high), SmallestValue * model.Scale);

    private bool BoundsMeet => high - low <= tolerance * Size;

    public static ProjectPlan Run(ProjectGrid grid, double[] belief, double tolerance) =>
        new PlanSearch(grid.Planned.Model, tolerance).Run(grid.GraphsFrom(belief, MostNodes));

    private static double[]? IndicesOn(PlannedGraph? planned) => planned is null ? null : new PlanIndexer(planned).Indices(0);

    private static double IndexError(PlannedGraph planned, double[]? indices, IReadOnlyList<double>? earlier)
    {
        if (planned.Plan[0] != ProjectAction.Test || !planned.Graph.UsesGrid)
            return 0;
        if (earlier is null)
            return double.PositiveInfinity;
        return indices!.Zip(earlier, (now, then) => Math.Abs(now - then)).Max();
    }

    private ProjectPlan Run(IEnumerable<BeliefGraph> graphs)
    {
        using var stage = Stage.Begin("plan");
        ProjectPlan? plan = null;
        PlannedGraph? latest = null;
        PlannedGraph? before = null;
        foreach (var graph in graphs)
        {
            before = latest;
            latest = new(graph, model, tolerance / SafetyFactor);
            var bounds = latest.Bounds();
            low = Math.Max(low, bounds.Low);
            high = Math.Min(high, bounds.High);
            stage.Advance();
            if (graph.UsesGrid && !BoundsMeet)
                continue;
            plan = PlanOn(latest, plan?.Indices ?? IndicesOn(before));
            if (plan.Status == Status.Ok)
                return plan;
        }

        return plan ?? PlanOn(latest!, IndicesOn(before));
    }

    private ProjectPlan PlanOn(PlannedGraph planned, IReadOnlyList<double>? earlierIndices)
    {
        var action = planned.Plan[0];
        double[]? indices = IndicesOn(planned);
        double indexError = IndexError(planned, indices, earlierIndices);
        bool indicesMeet = indexError <= IndexAllowance * tolerance * Math.Max(Size, indices?[0] ?? 0);

        // Only the worth of a test is inexact, and a coarser graph may have bounded it better.
        double value = planned.Values[0];
        if (action == ProjectAction.Test)
            value = Math.Max(low, Math.Min(high, value));
        return new()
        {
            Action = action,
            Work = model.WorkOf(action),
            Value = value,
            Low = Math.Min(low, value),
            High = Math.Max(high, value),
            Indices = indices,
            IndexError = indexError,
            Status = BoundsMeet && indicesMeet ? Status.Ok : Status.NotConverged,
        };
    }
}
