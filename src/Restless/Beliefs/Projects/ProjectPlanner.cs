namespace Restless;

/// <summary>
/// A model of project, after Sieb (2012), and the means to plan it. A project's stage cannot be seen. In each step it waits, is tested, or
/// gets an intervention: see <see cref="ProjectAction"/>.
/// </summary>
/// <remarks>
/// On first use a planner solves a grid over all beliefs, and keeps it. So let the projects of one model share one planner; any thread may
/// use it.
/// </remarks>
public sealed class ProjectPlanner
{
    private readonly Once<ProjectGrid> grid;
    private readonly Once<ProjectStructure> structure;

    /// <summary>Checks and copies the model. A row within 0.001 of summing to one is rescaled.</summary>
    /// <param name="stages">The stages of a project that has not ended, at most 16.</param>
    /// <param name="signals">The signals of a test, at most 64.</param>
    /// <param name="transition">[stage][next]: how a test moves the stage.</param>
    /// <param name="observation">[stage][signal], by the stage after the move.</param>
    /// <param name="terms">The rewards, work and costs.</param>
    /// <param name="criterion">A discount.</param>
    /// <param name="compute">Where warnings go.</param>
    /// <exception cref="ModelException">Its place names the key and stage at fault.</exception>
    public ProjectPlanner(
        int stages, int signals, ReadOnlySpan<double> transition, ReadOnlySpan<double> observation, ProjectTerms terms, Criterion criterion,
        ComputeOptions? compute = null)
        : this(new ProjectModel(
            stages, signals, transition.ToArray(), observation.ToArray(), terms ?? throw new ArgumentNullException(nameof(terms)),
            criterion ?? throw new ArgumentNullException(nameof(criterion)), compute?.Warnings))
    {
    }

    internal ProjectPlanner(ProjectModel model)
    {
        Model = model;
        grid = new(() => new(model));
        structure = new(() => new(ProjectAssumptions.Of(model), ProjectConclusions.Of(Grid)));
    }

    /// <summary>The number of stages.</summary>
    public int Stages => Model.States;

    /// <summary>The number of signals.</summary>
    public int Signals => Model.Signals;

    /// <summary>The rewards, work and costs.</summary>
    public ProjectTerms Terms => Model.Terms;

    internal ProjectModel Model { get; }

    internal ProjectGrid Grid => grid.Value;

    /// <summary>The best action at a belief for a project that never has to queue, with its value and its indices.</summary>
    /// <param name="belief">The chance of each stage.</param>
    /// <param name="tolerance">How far apart, relative to the value, its bounds may be.</param>
    /// <param name="compute">Threads, cancellation, progress and warnings.</param>
    /// <exception cref="ModelException">The belief is no distribution over the stages, or the tolerance is out of range.</exception>
    public ProjectPlan PlanAt(ReadOnlySpan<double> belief, double tolerance = Accuracy.DefaultTolerance, ComputeOptions? compute = null)
    {
        using var call = Call.Enter(compute);
        double[] copy = BeliefModel.CheckedBelief(belief, Stages, compute?.Warnings);
        Tolerances.Check(tolerance);
        return PlanSearch.Run(Grid, copy, tolerance);
    }

    /// <summary>
    /// The plan's action by the grid alone, which is fast enough for a map of the regions. Near a border it may test where
    /// <see cref="PlanAt"/> does not.
    /// </summary>
    /// <exception cref="ModelException">The belief is no distribution over the stages.</exception>
    public ProjectAction RoughActionAt(ReadOnlySpan<double> belief, ComputeOptions? compute = null)
    {
        using var call = Call.Enter(compute);
        double[] copy = BeliefModel.CheckedBelief(belief, Stages, compute?.Warnings);
        return Grid.ActionAt(copy);
    }

    /// <summary>
    /// The allocation rule's action by the grid alone: that of <see cref="RoughActionAt"/> if the index is above a critical one, and
    /// otherwise to wait. It is fast for many beliefs in a row at one critical index, and
    /// least accurate where a test leads to a border of the plan.
    /// </summary>
    /// <param name="belief">The chance of each stage.</param>
    /// <param name="criticalIndex">The index that the project must exceed to be served; at least 0.</param>
    /// <param name="waited">The steps for which the plan's action has been put off.</param>
    /// <param name="compute">Cancellation and warnings.</param>
    /// <exception cref="ModelException">The belief is no distribution over the stages, or a number is out of range.</exception>
    public ProjectAction RoughAllocationAt(ReadOnlySpan<double> belief, double criticalIndex, int waited = 0, ComputeOptions? compute = null)
    {
        using var call = Call.Enter(compute);
        double[] copy = BeliefModel.CheckedBelief(belief, Stages, compute?.Warnings);
        Checks.InRange(criticalIndex, 0, double.PositiveInfinity, "critical_index");
        Checks.InRange(waited, 0, int.MaxValue, "waited");
        var planned = Grid.ActionAt(copy);
        return planned != ProjectAction.Wait && Grid.IsIndexAbove(criticalIndex, copy, planned, waited) ? planned : ProjectAction.Wait;
    }

    /// <summary>Which of the paper's assumptions and conclusions hold for this model. The answer is kept.</summary>
    public ProjectStructure Structure(ComputeOptions? compute = null)
    {
        using var call = Call.Enter(compute);
        using var stage = Stage.Begin("structure", 1);
        var found = structure.Value;
        stage.Advance();
        return found;
    }
}
