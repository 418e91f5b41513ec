namespace Restless;

/// <summary>The priority of a hidden arm at a belief. The state is as in <see cref="IExactBeliefs"/>.</summary>
internal delegate double BeliefPriority(IExactBeliefs model, ReadOnlySpan<double> belief, int state);

/// <summary>
/// The rules that look no further than a step. They spend all that fits, except on a state where acting changes nothing. For a hidden arm
/// they ask its model, since the moves of its chain are cut short or spread over a grid.
/// </summary>
internal static class NaivePriorities
{
    private const int ClassesToLookAt = 1000;

    /// <summary>A few roundings of a number as it was typed or computed.</summary>
    private const double InputRounding = 1e-15;

    private delegate double PriorityOf(ArmView arm, int action, int state);

    /// <summary>By the immediate gain per unit of work, unless the arm's family has its own meaning of myopic.</summary>
    public static Ranking Myopic(Problem problem) =>
        Build(problem, (arm, action, state) => arm.Origin?.MyopicPriority(state) ?? GainPerWork(arm, action, state), ByGain(weightOfNextStep: 0));

    /// <summary>All arms tie, and so stand in random order.</summary>
    public static Ranking Random(Problem problem) => Build(problem, (_, _, _) => 0, (_, _, _) => 0);

    /// <summary>By sign × state.</summary>
    public static Ranking ByState(Problem problem, int sign) => Build(problem, (_, _, state) => sign * state);

    public static Ranking OneStep(Problem problem)
    {
        if (problem.Census.IsContinuous)
            throw new ModelException("policies", "one-step needs discrete time; use myopic or lp-priority");
        double Priority(ArmView arm, int action, int state) => GainPerWork(arm, action, state, problem.Criterion.Discount);
        return Build(problem, Priority, ByGain(problem.Criterion.Discount));
    }

    public static Rule None(Problem problem)
    {
        int groups = problem.Census.Groups;
        if (problem.Budget.IsExact || problem.Census.Totals.LeastExtra < 0)
            return new Ladder(problem, steps: 1) { IgnoresBudget = problem.Budget.IsExact };
        return Ranking.OfPositive(problem, new double[groups]);
    }

    /// <summary>Whether no action changes the reward of its own step, in any of the first arms.</summary>
    public static bool IsMyopicRandom(Problem problem) => problem.Classes.Take(ClassesToLookAt).All(copies =>
    {
        var arm = copies.Arm;
        return arm.Origin?.MyopicPriority(0) is null && arm.Rewards.Index().All(row => row.Item == arm.Rewards[row.Index % arm.States]);
    });

    /// <summary>A gain that is within the rounding of its terms is none, so that it ties with others, even where it takes no work.</summary>
    private static double GainPerWork(ArmView arm, int action, int state, double weightOfNextStep = 0)
    {
        var acting = Worth(arm, action, state, weightOfNextStep);
        var resting = Worth(arm, 0, state, weightOfNextStep);
        double gain = arm.RewardOf(action, state) - arm.RewardOf(0, state) + (acting.Later - resting.Later);
        return Math.Abs(gain) <= InputRounding * (acting.Size + resting.Size) ? 0 : gain / arm.ExtraWork(action, state);
    }

    /// <summary>The weighted change of the resting reward in a step, and the size of its terms and of the action's reward.</summary>
    private static (double Later, double Size) Worth(ArmView arm, int action, int state, double weight)
    {
        var chances = arm.Row(action, state);
        var targets = arm.Columns(action, state);
        double later = 0;
        double size = Math.Abs(arm.RewardOf(action, state));
        for (int i = 0; i < chances.Length && weight > 0; i++)
        {
            double term = weight * chances[i] * (arm.Rewards[targets[i]] - arm.Rewards[state]);
            later += term;
            size += Math.Abs(term);
        }

        return (later, size);
    }

    private static BeliefPriority ByGain(double weightOfNextStep) => (model, belief, state) => model.Gain(belief, state, weightOfNextStep);

    private static Ranking Build(Problem problem, PriorityOf priorityOf, BeliefPriority? ofBelief = null)
    {
        var census = problem.Census;
        var priorities = new double[census.Groups];
        var skips = new bool[census.Groups];
        var actions = new byte[census.Groups];
        problem.Arms.ForEach((armClass, arm) =>
        {
            int first = census.Offsets[armClass];
            for (int state = 0; state < arm.States; state++)
            {
                var best = ofBelief is not null && arm.Origin?.Beliefs is { } model
                    ? new(1, ofBelief(model, model.At(state), state), model.Changes(model.At(state), state))
                    : BestAction(arm, state, priorityOf);
                priorities[first + state] = best.Priority;
                skips[first + state] = !best.Changes;
                actions[first + state] = (byte)best.Action;
            }
        });
        return new(problem, priorities, skips, census.Actions > 2 ? actions : null) { PriorityOfBelief = ofBelief };
    }

    /// <summary>Of several active actions, a state stands for the first of highest priority that changes something.</summary>
    private static Offer BestAction(ArmView arm, int state, PriorityOf priorityOf)
    {
        var best = new Offer(1, priorityOf(arm, 1, state), arm.Changes(1, state));
        for (int action = 2; action < arm.Actions; action++)
        {
            if (!arm.Changes(action, state))
                continue;
            double priority = priorityOf(arm, action, state);
            if (!best.Changes || priority > best.Priority)
                best = new(action, priority, Changes: true);
        }

        return best;
    }

    private readonly record struct Offer(int Action, double Priority, bool Changes);
}
