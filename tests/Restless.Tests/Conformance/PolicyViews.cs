namespace Restless.Tests;

/// <summary>One policy's decision in one joint state, as each method has it.</summary>
internal sealed class PolicyViews(Scenario scenario, Policy policy, Rule rule)
{
    private readonly int[] classOf = scenario.ClassOfArm;
    private readonly Arm[] arms = scenario.Arms;
    private readonly Problem problem = rule.Problem;

    public bool HasCounts => rule.NewCountDecider() is not null;

    /// <summary>
    /// By <see cref="PlainChoices"/>, from nothing but the rule's priorities or gains. A rule of any other kind is taken at its word in the exact
    /// method, and the other methods are held to that.
    /// </summary>
    public List<ActionLaw> Defined(Moment moment, double amount)
    {
        var plain = new PlainChoices(scenario, moment.States, amount);
        if (rule.TakesBest)
            return plain.All();
        if (rule.LimitGains is { } gains)
            return plain.ByBestSum((arm, action) => gains.Of(moment.Step, GroupOf(moment, arm))[action]);
        if (rule.LimitOrder is not { } order)
            return Exact(moment, amount);

        IEnumerable<(double, int, int)> RungsOf(int arm) =>
            from number in Enumerable.Range(GroupOf(moment, arm) * order.PerGroup, order.PerGroup)
            let rung = order.RungOf(moment.Step, number)
            select (order.KeyOf(moment.Step, number), (int)rung.From, (int)rung.To);
        return plain.ByPriority(RungsOf, mustFill: scenario.IsExact && !rule.IgnoresBudget);
    }

    public List<ActionLaw> Exact(Moment moment, double amount)
    {
        var jointState = new JointState(problem, arms.Length);
        jointState.Clear(amount, moment.Step);
        for (int arm = 0; arm < arms.Length; arm++)
            jointState.Add(new(classOf[arm], arms[arm], moment.States[arm], 1));
        var sink = new Recorder();
        rule.Choose(jointState, sink);
        return sink.HasFailed ? [] : sink.Options;
    }

    /// <summary>Each draws a joint action from a seed, as the first decision of a run that begins in the moment.</summary>
    public Func<int, int[]> ByArm(Moment moment, double amount)
    {
        var roster = new Roster(problem);
        var decider = rule.NewDecider(roster);
        var (states, actions) = (new PinnedArray<int>(roster.Padded), new PinnedArray<int>(roster.Padded));
        moment.States.CopyTo(states.Span);
        return seed =>
        {
            using var stepThreads = new StepThreads(threads: 1);
            var turn = new Turn(states.Span, actions.Span, amount, moment.Step, 0, new(seed), new(new(seed)), stepThreads);
            decider.Start(turn);
            decider.Decide(turn);
            return actions.Span.Span[..arms.Length].ToArray();
        };
    }

    public Func<int, int[]> ByCount(Moment moment, double amount)
    {
        int width = problem.Census.Actions;
        var decider = rule.NewCountDecider();
        return seed =>
        {
            var taking = new long[problem.Census.Groups * width];
            for (int arm = 0; arm < arms.Length; arm++)
                taking[GroupOf(moment, arm) * width]++;
            decider.Start();
            decider.Decide(taking, amount, moment.Step, new(new(seed)));

            var actions = new int[arms.Length];
            for (int arm = 0; arm < arms.Length; arm++)
            {
                var undealt = taking.AsSpan(GroupOf(moment, arm) * width, width);
                actions[arm] = undealt.LastIndexOfAnyExcept(0);
                undealt[actions[arm]]--;
            }

            return actions;
        };
    }

    public Func<int, int[]> Allocated(Moment moment)
    {
        var allocator = new Allocator(problem, policy);
        return seed =>
        {
            var actions = new int[arms.Length];
            allocator.Allocate(moment.States, actions, moment.Step, seed);
            return actions;
        };
    }

    /// <summary>A barred action is spelt as its stand-in. Counts do not say which copy acts, so those in one state may be put in order.</summary>
    public string Spell(Moment moment, IEnumerable<int> actions, bool sortsCopies)
    {
        var taken = actions.Select((action, arm) => (Group: GroupOf(moment, arm), Action: arms[arm].Taken(action, moment.States[arm])));
        return ActionLaw.Spell((sortsCopies ? taken.Order() : taken).Select(own => own.Action));
    }

    private int GroupOf(Moment moment, int arm) => problem.Census.Offsets[classOf[arm]] + moment.States[arm];

    private sealed class Recorder : IChoiceSink
    {
        public List<ActionLaw> Options { get; } = [];

        public bool HasFailed { get; private set; }

        public void BeginOption() => Options.Add([]);

        public void Add(JointState jointState, double chance)
        {
            int ActionOf(int arm) => Enumerable.Range(0, jointState[arm].Arm.Actions).First(action => jointState.Taking(arm, action) > 0);

            Options[^1].With([.. Enumerable.Range(0, jointState.Count).Select(ActionOf)], chance);
        }

        public void Fail(ModelException cause) => HasFailed = true;
    }
}
