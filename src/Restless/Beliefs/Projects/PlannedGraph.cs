namespace Restless;

/// <summary>
/// A project's <see cref="BeliefGraph"/>, solved without a charge. That gives the <em>plan</em> (Sieb, 2012, section 4.1): at each node,
/// the best of waiting, which is worth 0, intervening and testing, for a project that never has to queue. <see cref="PlanIndexer"/> then
/// ranks the nodes under that plan.
/// </summary>
internal sealed class PlannedGraph : GraphValues
{
    /// <summary>What rounding does to a value in each step, relative to the largest reward. No finer accuracy is asked.</summary>
    private const double StepRounding = 1e-14;

    /// <summary>The values are found this much more finely than the accuracy, since they decide between actions.</summary>
    private const double SafetyFactor = 100;

    /// <summary>
    /// Actions whose worths are this close, relative to the largest reward, are tied. Waiting then comes first, and testing last.
    /// </summary>
    private const double Tie = 1e-13;

    /// <summary>The tolerance is relative to the largest reward.</summary>
    public PlannedGraph(BeliefGraph graph, ProjectModel model, double tolerance)
        : base(graph)
    {
        Model = model;
        Accuracy = Math.Max(tolerance, StepRounding / (1 - model.Discount)) * model.Scale;
        Solve(charge: 0, Accuracy / SafetyFactor);
        Plan = new ProjectAction[graph.Nodes];
        for (int node = 0; node < graph.Nodes; node++)
            Plan[node] = (ProjectAction)BestAction(node, Tie * model.Scale);
    }

    public ProjectModel Model { get; }

    /// <summary>The absolute error that anything computed on this graph aims for.</summary>
    public double Accuracy { get; }

    /// <summary>By node.</summary>
    public ProjectAction[] Plan { get; }

    /// <summary>
    /// Bounds on the model's value at the first belief. Only the worth of a test is in doubt: waiting and intervening have no sequel.
    /// </summary>
    public (double Low, double High) Bounds()
    {
        double stopping = Math.Max(0, Reward(0, ProjectModel.Intervene));
        double testing = Worth(0, ProjectModel.Test);
        double most = testing + High;
        if (most <= stopping)
            return (stopping, stopping);
        double least = Graph.UsesGrid ? new Controller(this, Accuracy).Worth(0, ProjectModel.Test) : testing + Low;
        return (Math.Max(stopping, least), most);
    }
}
