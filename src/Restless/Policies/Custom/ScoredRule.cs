namespace Restless;

/// <summary>A priority policy whose priorities the user's code gives afresh for every decision. The rest is as in a <see cref="Ranking"/>.</summary>
internal sealed class ScoredRule : UserCodeRule
{
    private readonly PriorityRule score;

    /// <summary>It says what acting means and where that is barred, and has no order of its own.</summary>
    private readonly Ranking acting;

    public ScoredRule(Problem problem, PriorityRule score)
        : base(problem)
    {
        if (problem.Census.Actions > 2)
            throw new ModelException("policies", "a priority for each arm cannot choose among several active actions; use lp-knapsack");
        if (problem.Classes.Any(copies => copies.Arm.Origin?.Hidden is not null))
            throw new ModelException("policies", "a function of the states cannot serve arms that are not seen; step them yourself, on their beliefs");
        this.score = score;
        acting = new(problem, new double[problem.Census.Groups], new bool[problem.Census.Groups]);
    }

    public override void Choose(JointState jointState, IChoiceSink sink)
    {
        int[] states = StatesIn(jointState);
        double[] keys = SteadyAnswer<double>(states.Length, answer => FindKeys(states, answer));
        RankedChoices.Report(acting, jointState, sink, keys);
    }

    public override double[] PrioritiesIn(ReadOnlySpan<int> states)
    {
        var priorities = new double[states.Length];
        score(states, priorities);
        return priorities;
    }

    public override Decider NewDecider(Roster roster) => new GreedyDecider(acting, roster, FindKeys);

    /// <summary>See <see cref="Ranking.Key"/>.</summary>
    private void FindKeys(ReadOnlySpan<int> states, Span<double> keys)
    {
        keys.Fill(double.NaN);
        score(states, keys);
        for (int arm = 0; arm < keys.Length; arm++)
        {
            if (double.IsNaN(keys[arm]))
            {
                var place = new ModelPlace("policies", arm, State: states[arm]);
                throw new ModelException(place, $"the policy gives arm {arm} in state {states[arm]} the priority NaN; it must be a number");
            }

            keys[arm] = keys[arm] > 0 || Problem.Budget.IsExact ? Ranking.Rounded(keys[arm]) : double.NaN;
        }
    }
}
