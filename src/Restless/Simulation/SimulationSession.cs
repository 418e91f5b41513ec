namespace Restless;

/// <summary>
/// Simulates several policies on one problem, sharing the tables and the random numbers. For each policy a short pilot, on random numbers of
/// its own, gives a <see cref="Forecast"/> with and without the control. The runs that count use the better, so the choice cannot bias them.
/// </summary>
internal sealed class SimulationSession
{
    /// <summary>Past this many, arms that cannot be seen are simulated on their chains of beliefs, whatever the error of those.</summary>
    private const int MostHiddenArms = 1_000_000;

    /// <summary>A chain of beliefs stands in for its hidden arm if its error is below this share of the rewards' range.</summary>
    private const double FaithfulChain = 1e-5;

    /// <summary>
    /// The control is dropped if it would widen the interval by this factor. Policies pair best under the same payoff, so a near tie keeps
    /// it.
    /// </summary>
    private const double MostWidening = 1.2;

    /// <summary>
    /// The pilot's share of the steps; the arm-steps that it takes anyway, up to a quarter of the run; and the limits on its steps.
    /// </summary>
    private const double PilotShare = 1.0 / 256, PilotArmSteps = 16_384, LeastPilot = 4, MostPilot = 20_000;

    /// <summary>Arms that jump less often than this in a unit of time get no longer a pilot.</summary>
    private const double FewestEvents = 1e-3;

    /// <summary>Nanoseconds for each arm at every event, where the rule is asked afresh.</summary>
    private const double AskingCost = 20;

    /// <summary>A discounted pilot run stops after this many times the mean duration, so that it sees the states that carry weight.</summary>
    private const double PilotDurations = 3;

    /// <summary>A class is watched for each so many nanoseconds of the run, which keeps the forecast near a hundredth of it.</summary>
    private const double RunPerWatched = 1e7, LeastWatched = 32, MostWatched = 1024;

    private const string ReadsGrids = "The policy goes by exact beliefs, and was simulated on those of a grid. "
        + "The value and its error are those of that approximation.";

    private readonly Problem problem;
    private readonly StreamKey key;
    private readonly SimulationOptions options;
    private readonly double? precision;
    private readonly Once<Roster> roster;
    private readonly Once<bool> needsTrueStates;
    private readonly Payoff plain;
    private readonly Dictionary<bool, (Payoff Payoff, WatchedClass[] Watched)> controls = [];

    /// <summary>The sessions for the versions of the problem that rules were prepared for. They share this one's random numbers.</summary>
    private readonly Dictionary<Problem, SimulationSession> versions = [];

    public SimulationSession(Problem problem, StreamKey key, SimulationOptions options)
    {
        this.problem = problem;
        this.key = key;
        this.options = options;
        precision = options.Precision;
        Length = new(problem, options);
        roster = new(() => new(problem));
        needsTrueStates = new(NeedsTrueStates);
        plain = Payoff.Plain(problem);
    }

    public RunLength Length { get; }

    /// <summary>Whether to use the control, whatever the forecast says. For comparisons.</summary>
    public bool? UsesControl { get; init; }

    /// <summary>Whether copies are followed one by one under every rule that can do so.</summary>
    public bool AvoidsCounts { get; init; }

    public Evaluation Evaluate(Rule rule)
    {
        if (rule.Problem != problem)
            return SessionFor(rule.Problem).Evaluate(rule);
        bool drawsHidden = !rule.NeedsCounts && needsTrueStates.Value;
        return Evaluate(rule, (payoff, threads) => NewWalk(rule, drawsHidden, payoff, threads), drawsHidden);
    }

    public Evaluation Evaluate(Rule rule, WalkMaker newWalk, bool drawsHidden = false)
    {
        using var walks = new WalkPool(newWalk);
        var (forecast, walk, why) = Plan(rule, walks, drawsHidden);
        using var ofWalk = Trial.Begin("simulation", walk.Name, walk.Why);
        using var ofPayoff = Trial.Begin("variance reduction", forecast.Payoff == plain ? "none" : "control variate", why);
        var runs = new Replications(problem, Length, forecast.Payoff, walks);
        double modelError = drawsHidden ? ErrorOfSeenArms() : rule.ModelError;
        SimulatedError error;
        int count = Length.Replications;
        do
        {
            runs.ExtendTo(count);
            error = new(problem, Length, forecast, runs, modelError, precision);
            count = NextCount(count, error);
        }
        while (count > runs.Count);
        ofPayoff?.End();
        ofWalk?.End();
        var found = error.Judge().RestingOn(rule.Doubt);
        return drawsHidden && ErrorOfReadingGrids(rule) > found.Error ? found.RestingOn(ReadsGrids) : found;
    }

    /// <summary>Where the true states are drawn, a value is that of the policy as it was played, which may not be the one named.</summary>
    private static double ErrorOfReadingGrids(Rule rule) =>
        rule.MeansBeliefs ? rule.Problem.ErrorOfReadingGrids(origin => rule.PriorityOfBelief is null || origin.Beliefs is null) : 0;

    private SimulationSession SessionFor(Problem version)
    {
        if (!versions.ContainsKey(version))
            versions[version] = new(version, key, options) { UsesControl = UsesControl, AvoidsCounts = AvoidsCounts };
        return versions[version];
    }

    /// <summary>The replications to reach next: the same number if the precision is met, or is out of reach.</summary>
    private int NextCount(int count, SimulatedError error)
    {
        // From this many samples on, their spread tells well enough how many more are needed.
        const int Telling = 1000;

        // A need this many times the limit will not be met by luck. Otherwise aim a little past it, in steps that are neither tiny nor rash.
        const double Hopeless = 4, Overshoot = 1.2, LeastGrowth = 1.25, MostGrowth = 16;
        double allowed = (precision ?? double.PositiveInfinity) * Math.Abs(error.Value);
        if (precision is null || error.Total <= allowed || error.Bias >= allowed + (precision * error.Sampling))
            return count;
        double excess = error.Sampling / Math.Max(0, allowed - error.Bias);

        // The half-width falls with the root of the replications, and the allowance for rare outcomes with their number.
        double factor = error.IsMostlyRare ? excess : excess * excess;
        if (count >= Telling && count * factor > Hopeless * Length.MostReplications)
            return count;
        return (int)Math.Min(Length.MostReplications, count * Math.Clamp(Overshoot * factor, LeastGrowth, MostGrowth));
    }

    /// <summary>Also says how the arms are walked, and why the control is taken or not.</summary>
    private (Forecast Forecast, (string Name, string Why) Walk, string Why) Plan(Rule rule, WalkPool walks, bool drawsHidden)
    {
        using var trial = Trial.Begin("simulation", "pilot run and forecast");
        var (control, watched) = Control(drawsHidden);
        var visits = new Visits(problem, watched, Length);
        (string, string) kind = default;
        walks.Use(control, problem.ArmCount > StepThreads.Part ? Parallelism.Available : 1, walk => kind = RunPilot(walk, visits));
        var forecaster = new Forecaster(rule, visits, control, Length, drawsHidden);
        var with = forecaster.Of(control);
        var without = forecaster.Of(plain);
        bool isWorthwhile = ExpectedError(with) <= (MostWidening * ExpectedError(without)) + Negligible;
        trial?.End();

        // The control takes an exact budget as spent.
        if (rule.IgnoresBudget)
            return (without, kind, "the policy ignores the budget");
        return (UsesControl ?? isWorthwhile ? with : without, kind, isWorthwhile ? "the pilot favours it" : "the control would widen the interval");
    }

    private (string Name, string Why) Describe(Walk walk) => walk switch
    {
        CountWalk => ("counts of copies", RunLength.HasManyCopies(problem) ? "there are many copies" : "the policy goes by counts"),
        ArmWalk when !RunLength.HasManyCopies(problem) => ("arm by arm", "there are few copies"),
        ArmWalk => ("arm by arm", "a policy tells copies apart"),
        BeliefWalk => ("true states and beliefs", "the chains of beliefs are too coarse"),
        RankedJumpWalk => ("event by event", "the policy is a ranking"),
        UniformisedWalk => ("uniformisation", "the policy is asked at every event"),
        _ => ("arm by arm", ""),
    };

    /// <summary>An error that is not worth a second set of tables.</summary>
    private double Negligible => problem.Census.Totals.NegligibleReward * problem.Criterion.Duration;

    private double ExpectedError(Forecast forecast) =>
        (2 * Math.Sqrt(forecast.Variance / Length.Replications)) + forecast.StartBias + forecast.Payoff.Rounding + (Length.Tail * forecast.Payoff.Reach);

    private (Payoff Payoff, WatchedClass[] Watched) Control(bool drawsHidden)
    {
        if (controls.TryGetValue(drawsHidden, out var known))
            return known;
        var payoff = Payoff.Controlled(problem, drawsHidden);
        double runCost = Length.StepCost * (Length.Steps + Length.Warmup) * Length.Replications;
        int watched = (int)Math.Clamp(runCost / RunPerWatched, LeastWatched, MostWatched);
        controls[drawsHidden] = (payoff, WatchedClass.Choose(problem, payoff.Suspicion, watched));
        return controls[drawsHidden];
    }

    /// <summary>The pilot's replications are numbered from the top, where no other can be.</summary>
    private (string Name, string Why) RunPilot(Walk walk, Visits visits)
    {
        var criterion = problem.Criterion;
        double total = (double)(Length.Steps + Length.Warmup) * Length.Replications;
        double anyway = Math.Min(total / 4, PilotArmSteps / Math.Max(Length.EventsPerStep, FewestEvents));
        double least = Math.Min(total, problem.Census.IsContinuous ? 1 : LeastPilot);
        long left = (long)Math.Max(least, Math.Max(anyway, Math.Min(PilotShare * total, MostPilot)));
        long each = criterion.IsAverage ? left : (long)Math.Min(Length.Steps, Math.Ceiling(PilotDurations * criterion.Duration));
        long unseen = Math.Min(Length.Warmup, left / 4);
        for (int replication = int.MaxValue; left > 0; replication--)
        {
            walk.Start(replication);
            for (long step = 0; step < each && left > 0; step++, left--)
            {
                Call.ThrowIfCancelled();
                walk.Visits = step >= unseen ? visits : null;
                walk.Step(step);
            }
        }

        walk.Visits = null;
        return Describe(walk);
    }

    /// <summary>
    /// A chain whose beliefs are exact has the law of its hidden arm's signals and the mean of its rewards. It is faster, and takes the
    /// control.
    /// </summary>
    private bool NeedsTrueStates()
    {
        var totals = problem.Census.Totals;
        if (!totals.IsHidden || problem.ArmCount > MostHiddenArms)
            return false;
        return totals.UsesGrid || !(problem.ModelError <= FaithfulChain * totals.RewardRange * problem.Criterion.Duration);
    }

    private double ErrorOfSeenArms() =>
        problem.Classes.Sum(copies => copies.Arm.Origin is { Hidden: null } origin ? copies.Count * origin.ModelError : 0);

    private Walk NewWalk(Rule rule, bool drawsHidden, Payoff payoff, int threads)
    {
        if (problem.Census.IsContinuous)
            return NewJumpWalk(rule, payoff);
        if (drawsHidden)
            return new BeliefWalk(rule, roster.Value, payoff, key);
        bool prefersCounts = (RunLength.HasManyCopies(problem) && !AvoidsCounts) || rule.NeedsCounts;
        if (prefersCounts && rule.NewCountDecider() is { } decider)
            return new CountWalk(problem, payoff, decider, key);
        return new ArmWalk(rule, roster.Value, payoff, key, threads);
    }

    private Walk NewJumpWalk(Rule rule, Payoff payoff)
    {
        if (rule.StrictOrder is { } ranking && problem.Census.SlotWork is not null)
        {
            Length.RequireAffordable(Length.EventsPerStep * RunLength.EventCost);
            return new RankedJumpWalk(ranking, payoff, key);
        }

        Length.RequireAffordable(Length.EventsPerStep * AskingCost * problem.ArmCount);
        return new UniformisedWalk(rule, roster.Value, payoff, key);
    }
}
