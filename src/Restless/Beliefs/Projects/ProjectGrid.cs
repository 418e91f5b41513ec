namespace Restless;

/// <summary>
/// A project's plan on one regular grid over all beliefs. Its values are upper bounds (see <see cref="BeliefGraph"/>), so wherever a test
/// does not pay even by them, it surely does not. A graph from a particular belief then need not follow that test, which is what keeps such
/// graphs small.
/// </summary>
internal sealed class ProjectGrid
{
    /// <summary>Few enough to solve in some milliseconds.</summary>
    private const int MostPoints = 4000;

    /// <summary>With two stages, more points would add nothing to a bound that only rules out tests.</summary>
    private const int FinestResolution = 512;

    /// <summary>Relative to the largest reward, and well below what the grid's spacing costs.</summary>
    private const double Tolerance = 1e-9;

    private readonly ProjectModel model;
    private readonly int resolution = 1;
    private readonly BeliefLookup points;

    /// <summary>The last that were asked for, since a map asks for the same at every belief. Threads that race here each keep their own.</summary>
    private ChargedValues? charged;

    public ProjectGrid(ProjectModel model)
    {
        this.model = model;
        while (resolution < FinestResolution && Compositions.Count(resolution + 1, model.States) <= MostPoints)
            resolution++;

        // No belief is likely enough for a node of its own, so every test leads back to the grid.
        var grower = new GraphGrower(model, leastReach: double.PositiveInfinity, resolution, mostNodes: int.MaxValue);
        var ways = new Compositions(resolution, model.States);
        var belief = new double[model.States];
        for (int way = 0; way < ways.Count(resolution); way++)
        {
            var counts = ways.At(resolution, way);
            for (int stage = 0; stage < belief.Length; stage++)
                belief[stage] = (double)counts[stage] / resolution;
            grower.Add(belief, reach: 0);
        }

        grower.Grow();
        points = grower.Lookup;
        Planned = new(grower.Graph, model, Tolerance);
    }

    public PlannedGraph Planned { get; }

    /// <summary>Ever finer graphs from a belief, without the tests that the grid rules out.</summary>
    public IEnumerable<BeliefGraph> GraphsFrom(double[] belief, int mostNodes) =>
        Refinement.Of(model, belief, BeliefModel.NoneUnanswered, mostNodes, new(MayTest));

    /// <summary>The best action if a test is worth its upper bound.</summary>
    public ProjectAction ActionAt(ReadOnlySpan<double> belief)
    {
        double intervening = 0;
        for (int stage = 0; stage < belief.Length; stage++)
            intervening += belief[stage] * model.InterveneReward[stage];
        if (TestBound(belief) > Math.Max(0, intervening) + (Tolerance * model.Scale))
            return ProjectAction.Test;
        return intervening > 0 ? ProjectAction.Intervene : ProjectAction.Wait;
    }

    /// <summary>Whether the index of a planned action is above a charge: whether acting now beats waiting a step at it.</summary>
    public bool IsIndexAbove(double charge, ReadOnlySpan<double> belief, ProjectAction planned, int waited)
    {
        var known = charged;
        if (known?.Charge != charge)
            charged = known = new(charge, new PlanIndexer(Planned).ValuesAt(charge));
        double worth = planned == ProjectAction.Test ? TestWorth(belief, known.ByNode) : TensorPrimitives.Dot(belief, model.InterveneReward);
        return worth - (charge * model.WorkOf(planned)) > model.BreakEven(Math.Min(waited, model.Waits));
    }

    /// <summary>Whether the plan may be to test.</summary>
    public bool MayTest(ReadOnlySpan<double> belief) => TestBound(belief) > Math.Max(0, TensorPrimitives.Dot(belief, model.InterveneReward));

    /// <summary>An upper bound on the worth of a test.</summary>
    public double TestBound(ReadOnlySpan<double> belief) => TestWorth(belief, Planned.Values) + (model.Discount * Planned.High);

    /// <summary>Each belief that can follow is valued by the corners of its cell. The values are by node.</summary>
    private double TestWorth(ReadOnlySpan<double> belief, ReadOnlySpan<double> values)
    {
        int stages = model.States;
        Span<double> predicted = stackalloc double[stages];
        Span<double> posterior = stackalloc double[stages];
        Span<double> corners = stackalloc double[stages * stages];
        Span<double> weights = stackalloc double[stages];
        model.Predict(belief, ProjectModel.TestMatrix, predicted);
        double later = 0;
        for (int signal = 0; signal < model.Signals; signal++)
        {
            double chance = model.Weigh(predicted, ProjectModel.TestMatrix, signal, posterior);
            if (chance == 0)
                continue;
            BeliefGrid.Corners(posterior, resolution, corners, weights);
            for (int corner = 0; corner < stages; corner++)
            {
                if (weights[corner] > 0)
                    later += chance * weights[corner] * values[points.Find(corners.Slice(corner * stages, stages))];
            }
        }

        return model.Terms.TestReward + (model.Discount * later);
    }

    private sealed record ChargedValues(double Charge, double[] ByNode);
}
