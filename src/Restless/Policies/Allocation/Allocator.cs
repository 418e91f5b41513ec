namespace Restless;

/// <summary>
/// Decides again and again which arms a policy acts on, into your own buffers. Preparing it computes the priorities; each decision then
/// takes linear time. Not for several threads at once. For one decision as a ranked list, see <see cref="Allocation"/>.
/// </summary>
public sealed class Allocator
{
    private readonly Decider decider;

    // The caller's spans, copied to padded memory that stays in place, as deciders need it.
    private readonly PinnedArray<int> paddedStates;
    private readonly PinnedArray<int> paddedActions;

    /// <summary>Prepares a policy for a problem.</summary>
    /// <exception cref="ModelException">The policy does not apply.</exception>
    public Allocator(Problem problem, Policy policy)
        : this(problem, policy, new ComputeOptions())
    {
    }

    /// <summary>Prepares a policy for a problem. The options hold for the preparation alone.</summary>
    /// <exception cref="ModelException">The policy does not apply.</exception>
    public Allocator(Problem problem, Policy policy, ComputeOptions compute)
        : this(() => Prepare(problem, policy), compute)
    {
    }

    /// <summary>The rule is made here, so that the options hold for that too.</summary>
    internal Allocator(Func<Rule> prepare, ComputeOptions? compute = null)
    {
        using var call = Call.Enter(compute);
        Rule = prepare();
        Roster = new(Rule.Problem);
        if (Rule.TakesBest)
            throw new ModelException("policies", "the optimal policy has a value but no list of priorities; allocate by index or lp-priority");
        decider = Rule.NewOneOffDecider(Roster);
        paddedStates = new(Roster.Padded);
        paddedActions = new(Roster.Padded);
    }

    /// <summary>With fractional work: the arm that got what was left in the last decision, and the fraction of its work that this is.</summary>
    public (int Arm, double Fraction)? PartlyActive => decider.PartlyActive;

    internal int PartlyTaken => decider.PartlyTaken;

    internal Rule Rule { get; }

    internal Roster Roster { get; }

    /// <summary>Sets each arm's action from each arm's state.</summary>
    /// <param name="states">By arm, copies included.</param>
    /// <param name="actions">Receives the actions.</param>
    /// <param name="step">The step, if the budget or the priorities depend on it.</param>
    /// <param name="seed">Splits ties.</param>
    /// <returns>The budget of the step.</returns>
    /// <exception cref="ModelException">A state is out of range, or the budget cannot be met.</exception>
    public double Allocate(ReadOnlySpan<int> states, Span<int> actions, int step = 0, long seed = 0)
    {
        var problem = Rule.Problem;
        CheckCount(states.Length, Roster.Count);
        ArmBatch.RequireLength(actions.Length, Roster.Count, nameof(actions));
        int? lastStep = problem.Criterion.Steps - 1;
        Checks.InRange(step, 0, lastStep ?? double.PositiveInfinity, "step");
        for (int arm = 0; arm < states.Length; arm++)
            CheckState(arm, states[arm], problem.Census.States(Roster.Classes[arm]));

        states.CopyTo(paddedStates.Span);
        var key = new StreamKey(seed);
        var random = StreamOf(key, step);
        double amount = problem.Schedule.Draw(step, random);
        using var stepThreads = new StepThreads(threads: 1);
        var turn = new Turn(paddedStates.Span, paddedActions.Span, amount, step, Replication: 0, key, random, stepThreads);
        decider.Start(turn);
        decider.Decide(turn);
        paddedActions.Span.Span[..Roster.Count].CopyTo(actions);
        for (int arm = 0; problem.Census.Totals.HasBarred && arm < actions.Length; arm++)
            actions[arm] = Roster.Taken(Roster.Group(arm, states[arm]), actions[arm]);
        return amount;
    }

    /// <summary>The same with options, for policies whose every decision is a search, such as <see cref="Policy.IndexKnapsack"/>.</summary>
    /// <exception cref="ModelException">A state is out of range, or the budget cannot be met.</exception>
    public double Allocate(ReadOnlySpan<int> states, Span<int> actions, ComputeOptions compute, int step = 0, long seed = 0)
    {
        using var call = Call.Enter(compute);
        return Allocate(states, actions, step, seed);
    }

    /// <summary>The priority of an arm in a state, or NaN if the policy has none.</summary>
    /// <param name="arm">Its number, copies included.</param>
    /// <param name="state">The state.</param>
    /// <param name="step">The step, if the priorities depend on it.</param>
    public double PriorityOf(int arm, int state, int step = 0)
    {
        var census = Rule.Problem.Census;
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)arm, (uint)Roster.Count, nameof(arm));
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)state, (uint)census.States(Roster.Classes[arm]), nameof(state));
        if (Rule.ShownPriorities is not { } priorities)
            return double.NaN;
        int group = Roster.Group(arm, state);
        if (priorities.Length == census.Groups)
            return priorities[group];
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)step, (uint)(priorities.Length / census.Groups), nameof(step));
        return priorities[(step * census.Groups) + group];
    }

    /// <summary>The random numbers of a decision. The first rounds its budget, if that needs one.</summary>
    internal static RandomStream StreamOf(StreamKey key, long step) => new RandomStream(key).At(Purpose.Decision, 0, step);

    internal static void CheckCount(int states, long arms)
    {
        if (states != arms)
            throw new ModelException("states", $"there are {states} states for {arms} arms; give one for each");
    }

    internal static void CheckState(int arm, int state, int states)
    {
        if ((uint)state >= (uint)states)
            throw NoSuchState(arm, state, states);
    }

    private static ModelException NoSuchState(int arm, int state, int states) =>
        new(new ModelPlace("states", arm, State: state), $"arm {arm} is in state {state}; its states are 0 to {states - 1}");

    private static Rule Prepare(Problem problem, Policy policy)
    {
        ArgumentNullException.ThrowIfNull(problem);
        ArgumentNullException.ThrowIfNull(policy);
        return policy.For(problem);
    }
}
