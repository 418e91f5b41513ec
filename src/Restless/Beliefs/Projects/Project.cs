namespace Restless;

/// <summary>
/// A place for one project, as it stands today. Its <see cref="Planner"/> gives the plan and the index at its belief. Immutable.
/// </summary>
public sealed class Project
{
    private readonly double[] belief;

    /// <summary>Checks and copies the belief.</summary>
    /// <param name="planner">The model.</param>
    /// <param name="belief">The chance of each stage.</param>
    /// <param name="waited">The steps for which the plan's action has been put off.</param>
    /// <param name="arrival">The chance in each step that the place, when empty, gets a new project.</param>
    /// <param name="isPresent">False if the place is empty today.</param>
    /// <param name="compute">Where warnings go.</param>
    /// <exception cref="ModelException">Its place names the key at fault.</exception>
    public Project(
        ProjectPlanner planner, ReadOnlySpan<double> belief, int waited = 0, double arrival = 0, bool isPresent = true,
        ComputeOptions? compute = null)
    {
        ArgumentNullException.ThrowIfNull(planner);
        this.belief = BeliefModel.CheckedBelief(belief, planner.Stages, compute?.Warnings);
        Checks.InRange(waited, 0, int.MaxValue, "waited");
        Planner = planner;
        Waited = waited;
        Arrival = Checks.InRange(arrival, 0, 1, "arrival");
        IsPresent = isPresent;
    }

    /// <summary>The model.</summary>
    public ProjectPlanner Planner { get; }

    /// <summary>The chance of each stage.</summary>
    public IReadOnlyList<double> Belief => belief;

    /// <summary>The steps for which the plan's action has been put off.</summary>
    public int Waited { get; }

    /// <summary>The chance in each step that the place, when empty, gets a new project.</summary>
    public double Arrival { get; }

    /// <summary>False if the project has ended, or none has arrived yet.</summary>
    public bool IsPresent { get; }

    /// <summary>The planner's plan at this project's belief.</summary>
    /// <param name="tolerance">How far apart, relative to the value, its bounds may be.</param>
    /// <param name="compute">Threads, cancellation and progress.</param>
    public ProjectPlan Plan(double tolerance = Accuracy.DefaultTolerance, ComputeOptions? compute = null) =>
        Planner.PlanAt(belief, tolerance, compute);

    /// <summary>The project a step later, if it has not ended by itself. An intervention leaves the place empty.</summary>
    /// <param name="planned">The plan's action.</param>
    /// <param name="isServed">
    /// Whether that was carried out. If not, the project has waited one step more, unless its plan is to wait anyway.
    /// </param>
    /// <param name="signal">The signal of a test. It may be left out if it tells nothing.</param>
    /// <exception cref="ModelException">
    /// The place is empty, or the signal is missing, follows a wait, or cannot occur at this belief.
    /// </exception>
    public Project After(ProjectAction planned, bool isServed, int? signal = null)
    {
        if (!Enum.IsDefined(planned))
            throw new ModelException(new ModelPlace("action", Action: (int)planned), $"{planned} is not Wait, Intervene or Test");
        if (!IsPresent)
            throw new ModelException("present", "the place is empty; make a new project when one arrives");
        if (isServed && planned == ProjectAction.Test)
            return new(Planner, Planner.Model.Posterior(belief, ProjectModel.TestMatrix, signal), waited: 0, Arrival);
        if (isServed && planned == ProjectAction.Intervene)
            return new(Planner, belief, waited: 0, Arrival, isPresent: false);
        if (signal is not null)
            throw new ModelException("signal", "there is a signal, but the project waited");
        int waited = planned == ProjectAction.Wait ? 0 : int.CreateSaturating(Waited + 1L);
        return new(Planner, belief, waited, Arrival);
    }

    /// <summary>
    /// The place as a plain arm, for a <see cref="Problem"/> under the planner's criterion with a budget of at most some work. Action 1
    /// carries out the plan. Every project that arrives starts at this one's belief.
    /// The optimum, the bound, the policies that come from the bound, and <see cref="ArmSolution"/> are not held to the plan. Their action 2
    /// intervenes and their action 3 tests, where the plan does not.
    /// </summary>
    public Arm ToArm(ComputeOptions? compute = null)
    {
        using var call = Call.Enter(compute);
        using var stage = Stage.Begin("beliefs", 1);
        var arm = ProjectChain.ToArm(Planner, belief, IsPresent ? Waited : null, Arrival);
        stage.Advance();
        return arm;
    }
}
