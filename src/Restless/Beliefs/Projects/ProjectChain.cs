namespace Restless;

/// <summary>A place for projects that keeps to the plan: action 1 carries it out, and action 0 puts it off.</summary>
internal sealed class ProjectChain : PlaceChain
{
    /// <summary>The room for the graph, every node of which is indexed for every waiting time.</summary>
    private const int MostNodes = 400;

    /// <summary>That of the plan and its indices on the graph, relative to the largest reward: well below a study's default.</summary>
    private const double Tolerance = 1e-10;

    private readonly ProjectGrid grid;
    private readonly PlannedGraph planned;
    private readonly Once<double[]> indices;
    private readonly Once<Arm> whereWorkMayIdle;
    private readonly Once<Arm> whereWorkIsWanted;

    /// <summary>What one project may lose because the graph's plan is not the model's best.</summary>
    private readonly Once<double> planGap;

    private ProjectChain(ProjectGrid grid, PlannedGraph planned, PlaceStates states, double arrival, int start)
        : base(states, arrival, start)
    {
        this.grid = grid;
        this.planned = planned;
        indices = new(IndicesByState);
        whereWorkMayIdle = new(() => OffThePlan(mayIdle: true));
        whereWorkIsWanted = new(() => OffThePlan(mayIdle: false));
        planGap = new(() =>
        {
            var (low, high) = planned.Bounds();
            return high - low;
        });
    }

    public override bool KeepsToPlan => true;

    /// <summary>A null <paramref name="waited"/> means that the place starts empty.</summary>
    public static Arm ToArm(ProjectPlanner planner, double[] belief, int? waited, double arrival)
    {
        var graph = planner.Grid.GraphsFrom(belief, MostNodes).Last();
        var planned = new PlannedGraph(graph, planner.Model, Tolerance);
        var states = new PlaceStates(planned);
        int start = waited is { } steps ? states.Of(node: 0, steps) : PlaceStates.Empty;
        return new ProjectChain(planner.Grid, planned, states, arrival, start).ToArm();
    }

    public override Arm Unrestricted(bool mayIdle) => (mayIdle ? whereWorkMayIdle : whereWorkIsWanted).Value;

    public override string ClosedForm(Criterion criterion, Span<double> indices)
    {
        this.indices.Value.CopyTo(indices);
        return "the plan's break-even charge";
    }

    protected override double FurtherErrorAt(double charge) => Projects * planGap.Value;

    /// <summary>Acting on a place that is empty or shelved does nothing, so it comes last.</summary>
    private double[] IndicesByState()
    {
        var indexer = new PlanIndexer(planned);
        var byState = new double[States.Count];
        byState[PlaceStates.Empty] = double.NegativeInfinity;
        byState[PlaceStates.Shelved] = double.NegativeInfinity;
        foreach (int node in Enumerable.Range(0, Graph.Nodes).Where(States.IsLive))
            indexer.Indices(node)!.CopyTo(byState, States.Of(node, waited: 0));
        return byState;
    }

    /// <summary>
    /// The wider graph begins with this one's nodes, which keep their plan, and so this chain's states keep their numbers. A shelved project
    /// is worth reviving only to make room for another, or to use up work.
    /// </summary>
    private Arm OffThePlan(bool mayIdle)
    {
        var wider = UnrestrictedGraph.Of(grid, Graph, Arrival, mayIdle);
        var replanned = wider == Graph ? planned : new PlannedGraph(wider, Model, Tolerance);
        planned.Plan.CopyTo(replanned.Plan, 0);
        var states = new PlaceStates(replanned, leavesPlan: true, revives: Arrival > 0 || !mayIdle);
        return new UnrestrictedChain(states, Arrival, Start, mayIdle).ToArm();
    }

    private sealed class UnrestrictedChain(PlaceStates states, double arrival, int start, bool mayIdle) : PlaceChain(states, arrival, start)
    {
        /// <summary>The tests that were ruled out may pay at a negative charge, but by no more than all work can earn.</summary>
        protected override double FurtherErrorAt(double charge)
        {
            double mostWork = Math.Max(Model.Terms.TestWork, Model.Terms.InterveneWork) * Model.Criterion.Duration;
            return mayIdle ? Math.Max(0, -charge) * mostWork : 0;
        }
    }
}
