namespace Restless;

/// <summary>
/// Today's decision as a ranked list: which arms a policy acts on, in what order, and what that leaves of the budget. Every column but
/// <see cref="Order"/> is by arm, copies included. Immutable.
/// </summary>
public sealed partial class Allocation
{
    private Allocation(Policy policy, AllocationLedger ledger, double[]? criticalIndices = null)
    {
        Policy = policy;
        Amount = ledger.Amount;
        Order = ledger.Order.AsReadOnly();
        Ranks = ledger.Ranks.AsReadOnly();
        Actions = ledger.Actions.AsReadOnly();
        Priorities = ledger.Priorities.AsReadOnly();
        Work = ledger.Work.AsReadOnly();
        BudgetLeft = ledger.BudgetLeft.AsReadOnly();
        Chances = ledger.Chances?.AsReadOnly();
        CriticalIndices = criticalIndices?.AsReadOnly();
        PartlyActive = ledger.PartlyActive;
        Note = ledger.Doubt;
    }

    /// <summary>The policy that decided.</summary>
    public Policy Policy { get; }

    /// <summary>The work that the budget allows in this step.</summary>
    public double Amount { get; }

    /// <summary>What is left of <see cref="Amount"/> after all arms. Under a budget that holds on average it may be negative.</summary>
    public double Unspent => BudgetLeft[Order[^1]];

    /// <summary>
    /// The numbers of the arms, by falling priority. Arms that must be worked on come first, and among equals those that act.
    /// </summary>
    public IReadOnlyList<int> Order { get; }

    /// <summary>Each arm's place in <see cref="Order"/>, counted from 1.</summary>
    public IReadOnlyList<int> Ranks { get; }

    /// <summary>Each arm's action; 0 is to rest. The arm in <see cref="PartlyActive"/> counts as acting.</summary>
    public IReadOnlyList<int> Actions { get; }

    /// <summary>Each arm's priority: +∞ if it must be worked on, and NaN if the policy has none for it.</summary>
    public IReadOnlyList<double> Priorities { get; }

    /// <summary>The work that each arm does, whether it acts or rests.</summary>
    public IReadOnlyList<double> Work { get; }

    /// <summary>What is left of the budget after each arm's turn in <see cref="Order"/>. All work at rest is taken off beforehand.</summary>
    public IReadOnlyList<double> BudgetLeft { get; }

    /// <summary>With fractional work: the arm that gets what is left, and the fraction of its work that this is.</summary>
    public (int Arm, double Fraction)? PartlyActive { get; }

    /// <summary>
    /// Where the policy randomises to meet a budget that holds on average: the chance that each arm acts, of which
    /// <see cref="Actions"/> is one draw. Otherwise null.
    /// </summary>
    public IReadOnlyList<double>? Chances { get; }

    /// <summary>
    /// The priority that each arm must exceed to be served, given all the others. Null unless <see cref="ByPriorities"/> served whole
    /// arms in the order of their priorities, under an upper limit on work alone.
    /// </summary>
    public IReadOnlyList<double>? CriticalIndices { get; }

    /// <summary><see cref="Status.NotConverged"/> if the policy rests on a solve that missed its tolerance; else ok.</summary>
    public Status Status => Note is null ? Status.Ok : Status.NotConverged;

    /// <summary>Why the status is not ok.</summary>
    public string? Note { get; }

    /// <summary>Decides from each arm's state.</summary>
    /// <param name="problem">The arms and their budget.</param>
    /// <param name="policy">Any but the optimum, which has no list of priorities unless the budget holds on average.</param>
    /// <param name="states">By arm, copies included, each less than <see cref="StatesOf"/> its arm.</param>
    /// <param name="step">The step, if the budget, a horizon or a deadline makes it matter.</param>
    /// <param name="seed">Splits ties.</param>
    /// <param name="compute">Threads, cancellation and progress.</param>
    /// <exception cref="ModelException">The policy does not apply, a state is out of range, or the budget cannot be met.</exception>
    public static Allocation Of(
        Problem problem, Policy policy, ReadOnlySpan<int> states, int step = 0, long seed = 0, ComputeOptions? compute = null)
    {
        ArgumentNullException.ThrowIfNull(problem);
        ArgumentNullException.ThrowIfNull(policy);
        using var call = Call.Enter(compute);
        int[] fullStates = FullStates(problem, states, step);
        var allocator = new Allocator(problem, policy);
        return new(policy, new(allocator, fullStates, step, seed));
    }

    /// <summary>Decides from indices that you have found yourself, such as those of hidden arms at today's beliefs.</summary>
    /// <param name="priorities">Each arm's index, per unit of work. An arm with NaN has none, and rests.</param>
    /// <param name="work">The work that each arm does if it acts. Resting takes none.</param>
    /// <param name="budget">An exact amount or an upper limit. Under a limit, priorities of 0 or less are skipped.</param>
    /// <param name="policy"><see cref="Policy.Index"/> or <see cref="Policy.IndexKnapsack"/>.</param>
    /// <param name="step">The step, if the budget depends on it.</param>
    /// <param name="seed">Splits ties.</param>
    /// <param name="compute">Threads, cancellation and progress.</param>
    /// <exception cref="ModelException">An argument is not as described, or the budget cannot be met.</exception>
    public static Allocation ByPriorities(
        ReadOnlySpan<double> priorities, ReadOnlySpan<double> work, Budget budget, Policy policy,
        int step = 0, long seed = 0, ComputeOptions? compute = null)
    {
        ArgumentNullException.ThrowIfNull(budget);
        ArgumentNullException.ThrowIfNull(policy);
        using var call = Call.Enter(compute);
        if (policy.WithIndices is not { } prepare)
            throw new ModelException("policies", $"the policy {policy.Name} needs more than the arms' priorities; use index or index-knapsack");
        if (budget.Kind == BudgetKind.OnAverage)
            throw new ModelException("budget", "today's priorities cannot meet a budget that holds on average; use exactly or at_most");
        if (work.Length != priorities.Length)
            throw new ModelException("work", $"there are {work.Length} amounts of work for {priorities.Length} priorities; give one for each");

        var problem = ProblemOfWork(work, budget);
        double[] indices = priorities.ToArray();
        var allocator = new Allocator(() => prepare(problem, indices));
        var ledger = new AllocationLedger(allocator, states: new int[indices.Length], step, seed);
        return new(policy, ledger, ledger.FindCriticalIndices());
    }

    /// <summary>
    /// The number of states in which <see cref="Of"/> takes an arm to be. That is all its states, unless it has a deadline: its states
    /// then count the steps too, and since the step is given apart, only those of one step are named.
    /// </summary>
    public static int StatesOf(Arm arm)
    {
        ArgumentNullException.ThrowIfNull(arm);
        return arm.Origin?.Deadline?.States ?? arm.States;
    }

    /// <summary>Checks the states, and puts the step into those of the arms with a deadline.</summary>
    private static int[] FullStates(Problem problem, ReadOnlySpan<int> states, int step)
    {
        Allocator.CheckCount(states.Length, problem.ArmCount);
        var full = new int[states.Length];
        int arm = 0;
        foreach (var copies in problem.Classes)
        {
            Call.ThrowIfCancelled();
            int named = StatesOf(copies.Arm);
            for (long copy = 0; copy < copies.Count; copy++)
            {
                Allocator.CheckState(arm, states[arm], named);
                full[arm] = StateAtStep(copies.Arm, states[arm], step);
                arm++;
            }
        }

        return full;
    }

    /// <summary>An arm with a deadline has a block of states for each step before it, and then one for having ended.</summary>
    private static int StateAtStep(Arm arm, int state, int step)
    {
        if (arm.Origin?.Deadline is not { } deadline)
            return state;
        if (step >= deadline.Steps)
            return deadline.Steps * deadline.States;
        return (step * deadline.States) + state;
    }

    /// <summary>Arms of one state that only do work: all that a budget needs to know of them.</summary>
    private static Problem ProblemOfWork(ReadOnlySpan<double> work, Budget budget)
    {
        var staysPut = Moves.Dense(1, 2, [1, 1]);
        double[] noRewards = [0, 0];
        var arms = new ArmClass[work.Length];
        for (int arm = 0; arm < arms.Length; arm++)
        {
            if (work[arm] is not (>= 0 and <= Limits.Magnitude))
            {
                throw new ModelException(
                    new ModelPlace("work", arm), $"the work of arm {arm} is {work[arm]}; it must be from 0 to {Limits.Magnitude}");
            }

            arms[arm] = new Arm(staysPut, continuous: false, noRewards, work: [0, work[arm]]);
        }

        return Problem.Over(arms, budget, Criterion.Discounted(0));
    }
}
