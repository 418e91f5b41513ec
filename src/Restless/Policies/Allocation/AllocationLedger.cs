namespace Restless;

/// <summary>
/// Works out the columns of an <see cref="Allocation"/>, which describes them: it lets an allocator decide, ranks the arms, and goes down
/// the list taking each one's work off the budget.
/// </summary>
internal sealed class AllocationLedger
{
    private readonly Allocator allocator;
    private readonly Problem problem;
    private readonly double[]? ownPriorities;

    /// <summary>By arm: the work that it adds by acting, whether or not it does.</summary>
    private readonly double[] extraWork;

    /// <summary>The budget less the work of all arms at rest.</summary>
    private readonly double capacity;

    /// <summary>Work within this of the budget meets it.</summary>
    private readonly double slack;

    public AllocationLedger(Allocator allocator, int[] states, int step, long seed)
    {
        this.allocator = allocator;
        problem = allocator.Rule.Problem;
        int arms = states.Length;
        Actions = new int[arms];
        Amount = allocator.Allocate(states, Actions, step, seed);
        PartlyActive = allocator.PartlyActive;
        slack = problem.Schedule.Slack(Amount);

        ownPriorities = allocator.Rule.PrioritiesIn(states);
        Priorities = new double[arms];
        Work = new double[arms];
        extraWork = new double[arms];
        Chances = allocator.Rule.AttainsBound ? new double[arms] : null;
        using var stage = Stage.Begin("allocation", arms);
        for (int arm = 0; arm < arms; arm++)
        {
            Enter(arm, states[arm], step);
            stage.Advance();
        }

        // So far each arm's work is that of resting.
        capacity = Amount - Work.Sum();
        Order = [.. Enumerable.Range(0, arms).OrderByDescending(arm => Priorities[arm]).ThenByDescending(arm => Actions[arm])];
        Ranks = new int[arms];
        BudgetLeft = new double[arms];
        Spend();
    }

    public double Amount { get; }

    public int[] Order { get; }

    public int[] Ranks { get; }

    public int[] Actions { get; }

    public double[] Priorities { get; }

    public double[] Work { get; }

    public double[] BudgetLeft { get; }

    public double[]? Chances { get; }

    public (int Arm, double Fraction)? PartlyActive { get; }

    public string? Doubt => allocator.Rule.Doubt;

    /// <summary>Null unless whole arms were served in the order of their priorities, under an upper limit on work alone.</summary>
    public double[]? FindCriticalIndices()
    {
        bool isPlainLimit = problem.Budget is { Kind: BudgetKind.AtMost, IsFractional: false, OtherLimits: [] };
        if (!isPlainLimit || allocator.Rule.StrictOrder is null)
            return null;
        return new CriticalIndices(Priorities, extraWork).Find(Order, Actions, capacity + slack);
    }

    /// <summary>Fills in what does not depend on the other arms.</summary>
    private void Enter(int arm, int state, int step)
    {
        int armClass = allocator.Roster.Classes[arm];
        var model = problem.Classes[armClass].Arm;

        // An arm that must be worked on does the work of action 1 even at rest, so the policy need not have chosen it.
        bool isForced = model.IsForced(state);
        bool isPartly = PartlyActive?.Arm == arm;
        int activeAction = Actions[arm] > 0 ? Actions[arm] : model.View.FirstActive(state);
        if (isPartly)
            activeAction = allocator.PartlyTaken > 0 ? allocator.PartlyTaken : ActionOfRanking(armClass, state, step) ?? activeAction;
        if (isForced || isPartly)
            Actions[arm] = activeAction;
        Priorities[arm] = isForced ? double.PositiveInfinity : ownPriorities?[arm] ?? allocator.PriorityOf(arm, state, step);
        Work[arm] = model.WorkOf(0, state);
        extraWork[arm] = model.View.ExtraWork(activeAction, state);
        if (Chances is not null)
            Chances[arm] = isForced ? 1 : ChanceOfActing(armClass, state, step);
    }

    private int? ActionOfRanking(int armClass, int state, int step) =>
        allocator.Rule.StrictOrder?.RungOf(step, problem.Census.Offsets[armClass] + state).To;

    private double ChanceOfActing(int armClass, int state, int step)
    {
        int stepOfHorizon = problem.Criterion.Steps is null ? 0 : step;
        return 1 - Relaxation.Of(problem).ChanceOf(armClass, state, action: 0, stepOfHorizon);
    }

    /// <summary>Goes down the list.</summary>
    private void Spend()
    {
        double left = capacity;
        for (int place = 0; place < Order.Length; place++)
        {
            int arm = Order[place];
            double share = Actions[arm] > 0 ? 1 : 0;

            // The allocator drew whether this arm acts. The list gives it its fraction instead.
            if (PartlyActive is { } partly && partly.Arm == arm)
                share = partly.Fraction;
            double spent = share * extraWork[arm];
            left -= spent;
            Ranks[arm] = place + 1;
            Work[arm] += spent;
            BudgetLeft[arm] = Math.Abs(left) <= slack ? 0 : left;
        }
    }
}
