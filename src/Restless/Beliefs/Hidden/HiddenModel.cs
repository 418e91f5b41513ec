namespace Restless;

/// <summary>
/// A restless arm of two actions whose state is seen only through signals, with today's belief. It is what a <see cref="HiddenArm"/> holds.
/// </summary>
internal sealed partial class HiddenModel : BeliefModel
{
    public const int Rest = 0;
    public const int Act = 1;

    /// <summary>Keeps a range positive where all rewards are equal, so that it can serve as a scale.</summary>
    private const double LeastRange = 1e-300;

    /// <summary>Under the average criterion no discount limits what a drift costs, so this stands in. Errors are then estimates.</summary>
    private const double AverageDriftCost = 1e4;

    /// <summary>[mode][action][state].</summary>
    private readonly double[][] rewardsByMode;

    /// <summary>Checks the arrays, rescales the rows and takes ownership.</summary>
    public HiddenModel(
        int states, int signals, double[] transitions, double[] observations, double[] rewards, ReadOnlySpan<double> belief, int delay,
        Criterion criterion, double tolerance, Action<ModelWarning>? warn = null)
        : base(states, signals, transitions, observations, delay)
    {
        CheckMatrices(transitions, Actions, states, states, "transitions", warn);
        CheckMatrices(observations, Actions, states, signals, "observations", warn);
        Belief = CheckedBelief(belief, states, warn);
        if (rewards.Length != Actions * states)
            throw new ModelException("rewards", $"rewards has {rewards.Length} entries; it needs {Actions} rows of {states}");
        Checks.Table(rewards, states, "rewards", mayBeNegative: true);
        Checks.InRange(delay, 0, MostDelay, "delay");
        criterion.RequireTime(continuous: false);
        Rewards = rewards;
        Criterion = criterion;
        Tolerance = Tolerances.Check(tolerance);
        Reveals = IsBlind(Rest) && ActingShowsTheState();
        if (!Reveals && (criterion.IsAverage || criterion.Steps is not null))
        {
            throw new ModelException(
                "observations",
                "a hidden arm takes the average criterion or a horizon only if acting reveals its state "
                    + "and resting tells nothing; give a discount");
        }

        rewardsByMode = ByMode(rewards);
    }

    /// <summary>[action][state].</summary>
    public double[] Rewards { get; }

    public double[] Belief { get; private set; }

    /// <summary>The mode that goes with the belief.</summary>
    public int Mode { get; private set; } = NoneUnanswered;

    public Criterion Criterion { get; }

    public double Tolerance { get; }

    /// <summary>Whether acting reveals the next state, and resting tells nothing.</summary>
    public bool Reveals { get; }

    public override double Discount => Criterion.Discount;

    public override int Actions => 2;

    /// <summary>From the least reward to the greatest: the scale of charges.</summary>
    public double Range => Math.Max(Spread(Rewards), LeastRange);

    /// <summary>The most that the hidden state can change the reward of an action.</summary>
    public double Span => Math.Max(Spread(Reward(NoneUnanswered, Rest)), Spread(Reward(NoneUnanswered, Act)));

    /// <summary>
    /// What it can do to an index, per unit of drift and of range, to stop a belief that still drifts. The belief's error grows at most
    /// linearly with time, and each step's error is carried for the criterion's duration.
    /// </summary>
    public double DriftCost => Criterion.IsAverage ? AverageDriftCost : Math.Pow(Criterion.Duration, 3);

    public override ReadOnlySpan<double> Reward(int mode, int action) => rewardsByMode[mode].AsSpan(action * States, States);

    public override bool Continues(int action) => true;

    /// <summary>The same model at a belief that has been checked. The two share their matrices.</summary>
    public HiddenModel At(double[] belief, int mode)
    {
        var copy = (HiddenModel)MemberwiseClone();
        copy.Belief = belief;
        copy.Mode = mode;
        return copy;
    }

    private static double Spread(ReadOnlySpan<double> values) => TensorPrimitives.Max(values) - TensorPrimitives.Min(values);

    /// <summary>It does if no signal can come from two states.</summary>
    private bool ActingShowsTheState()
    {
        int Sources(int signal) => Enumerable.Range(0, States).Count(state => SignalsOf(Act, state)[signal] > 0);
        return Enumerable.Range(0, Signals).All(signal => Sources(signal) <= 1);
    }

    /// <summary>
    /// For each mode, the means of some rows by today's state, as rows by the earlier state that a belief is about. They are carried back
    /// through the unanswered actions, the latest first.
    /// </summary>
    private double[][] ByMode(double[] today)
    {
        var byMode = new double[2 << Delay][];
        for (int mode = NoneUnanswered; mode < byMode.Length; mode++)
        {
            byMode[mode] = today;
            for (int queue = mode; queue > NoneUnanswered; queue >>= 1)
                byMode[mode] = StepBack(byMode[mode], action: queue & 1);
        }

        return byMode;
    }

    private double[] StepBack(double[] later, int action)
    {
        var earlier = new double[later.Length];
        for (int at = 0; at < earlier.Length; at++)
        {
            var (row, state) = Math.DivRem(at, States);
            earlier[at] = TensorPrimitives.Dot(Moves(action, state), later.AsSpan(row * States, States));
        }

        return earlier;
    }
}
