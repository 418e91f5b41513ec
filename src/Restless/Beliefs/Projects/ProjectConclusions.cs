namespace Restless;

/// <summary>
/// Searches for a failure of each conclusion in section 5 of Sieb (2012). As the belief rises in the likelihood-ratio order, the plan
/// should go from waiting through testing to intervening, and the index should not fall; nor should it fall with the time waited. The
/// allocation rule should keep that order of regions at every critical index, and its region of waiting should grow from the lowest
/// beliefs up. The search is over a sample of the planner's grid. The grid is only approximate, so a suspect pair counts only if planning
/// at its two beliefs confirms it.
/// </summary>
internal sealed class ProjectConclusions
{
    /// <summary>About the size of the sample, all of whose pairs are compared.</summary>
    private const int MostPoints = 300;

    /// <summary>The suspects to plan at, the clearest first. Each takes two whole plans.</summary>
    private const int MostSuspects = 4;

    /// <summary>That of those plans. A failure worth reporting is much larger.</summary>
    private const double Tolerance = 1e-4;

    /// <summary>
    /// A fall of an index that is smaller than this, relative to the largest reward over a test's work, may be the error of its root.
    /// </summary>
    private const double LeastFall = 1e-7;

    private readonly ProjectGrid grid;
    private readonly BeliefGraph graph;
    private readonly ProjectAction[] plan;
    private readonly double margin;

    /// <summary>The nodes of the sample. It holds all the certain beliefs.</summary>
    private readonly int[] points;

    /// <summary>By node; null outside the sample, and where the plan is to wait.</summary>
    private readonly double[]?[] indices;

    /// <summary>The pairs of points of which the second is the higher belief.</summary>
    private readonly List<Pair> ordered = [];

    private ProjectConclusions(ProjectGrid grid)
    {
        this.grid = grid;
        graph = grid.Planned.Graph;
        plan = grid.Planned.Plan;
        var model = grid.Planned.Model;
        margin = LeastFall * model.Scale / model.Terms.TestWork;
        int stride = (graph.Nodes / MostPoints) + 1;
        points = [.. Enumerable.Range(0, graph.Nodes).Where(node => node % stride == 0 || graph[node].Contains(1.0))];
        indices = new double[]?[graph.Nodes];
        var indexer = new PlanIndexer(grid.Planned);
        foreach (int low in points)
        {
            indices[low] = indexer.Indices(low);
            foreach (int high in points)
            {
                if (high != low && ProjectAssumptions.IsOrdered(graph[low], graph[high]))
                    ordered.Add(new(low, high));
            }
        }
    }

    public static ProjectFinding[] Of(ProjectGrid grid)
    {
        var search = new ProjectConclusions(grid);
        var regions = search.ThreeRegions();
        var monotone = search.MonotoneInBelief();

        // The rule carries out the plan where the index is above the critical one, and waits elsewhere. So a higher belief waits while a lower
        // one is served just if its plan is to wait, or its index is lower. Any other disorder of the regions is the plan's own.
        var waiting = Together("waiting_grows_with_critical_index", search.WaitsLowest(), monotone);
        var allocated = Together("allocation_at_most_three_regions", regions, waiting);
        return [regions, monotone, search.MonotoneInWaitingTime(), allocated, waiting];
    }

    /// <summary>The order in which the regions should come.</summary>
    private static int Rank(ProjectAction action) => action switch
    {
        ProjectAction.Wait => 0,
        ProjectAction.Test => 1,
        _ => 2,
    };

    /// <summary>The most that an index falls from one list to the other; −∞ if either is missing.</summary>
    private static double Fall(IEnumerable<double>? from, IEnumerable<double>? to)
    {
        if (from is null || to is null)
            return double.NegativeInfinity;
        return from.Zip(to, (first, second) => first - second).Max();
    }

    /// <summary>It holds if both parts do, and otherwise has the beliefs of the first that fails.</summary>
    private static ProjectFinding Together(string name, ProjectFinding first, ProjectFinding second)
    {
        var deciding = first.Holds ? second : first;
        return new(name, deciding.Holds, [.. deciding.Beliefs.Select(belief => belief.ToArray())]);
    }

    private ProjectFinding ThreeRegions() => PlanInOrder("at_most_three_regions", (low, high) => Rank(low) > Rank(high));

    private ProjectFinding WaitsLowest() => PlanInOrder("plan_waits_lowest", (low, high) => low != ProjectAction.Wait && high == ProjectAction.Wait);

    /// <summary>The test is of the plan's actions at a lower and a higher belief.</summary>
    private ProjectFinding PlanInOrder(string name, Func<ProjectAction, ProjectAction, bool> fails)
    {
        var suspects = ordered
            .Where(pair => fails(plan[pair.Low], plan[pair.High]))
            .OrderByDescending(pair => TensorPrimitives.Distance(graph[pair.Low], graph[pair.High]));
        return Confirmed(name, suspects, (low, high) => fails(low.Action, high.Action));
    }

    private ProjectFinding MonotoneInBelief()
    {
        double FallOnGrid(Pair pair) => Fall(indices[pair.Low], indices[pair.High]);
        bool Fails(ProjectPlan low, ProjectPlan high) => Fall(low.Indices, high.Indices) > margin + low.IndexError + high.IndexError;
        var suspects = ordered.Where(pair => FallOnGrid(pair) > margin).OrderByDescending(FallOnGrid);
        return Confirmed("index_monotone_in_belief", suspects, Fails);
    }

    private ProjectFinding MonotoneInWaitingTime()
    {
        const string Name = "index_monotone_in_waiting_time";
        foreach (int node in points)
        {
            if (indices[node] is { Length: > 1 } byWait && Fall(byWait, byWait.Skip(1)) > margin)
                return new(Name, holds: false, graph[node].ToArray());
        }

        return new(Name, holds: true);
    }

    private ProjectFinding Confirmed(string name, IEnumerable<Pair> suspects, Func<ProjectPlan, ProjectPlan, bool> fails)
    {
        foreach (var pair in suspects.Take(MostSuspects))
        {
            double[] low = graph[pair.Low].ToArray();
            double[] high = graph[pair.High].ToArray();
            if (fails(PlanSearch.Run(grid, low, Tolerance), PlanSearch.Run(grid, high, Tolerance)))
                return new(name, holds: false, low, high);
        }

        return new(name, holds: true);
    }

    private readonly record struct Pair(int Low, int High);
}
