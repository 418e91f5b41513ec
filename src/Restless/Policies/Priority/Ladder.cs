namespace Restless;

/// <summary>A priority policy for several active actions, in which an arm climbs one <see cref="Rung"/> after another. Ties are split at random.</summary>
internal sealed class Ladder : Rule, IRungs
{
    /// <summary>Stands for an infinite priority, and leaves room for a key just below.</summary>
    private const double InfiniteKey = 1e300;

    // [step][group][place].
    private readonly double[] keys;
    private readonly Rung[] rungs;

    private readonly RankedGroups?[] orders;

    /// <summary>It has no rungs until they are added.</summary>
    public Ladder(Problem problem, int steps)
        : base(problem)
    {
        PerGroup = problem.Census.Actions - 1;
        keys = new double[steps * problem.Census.Groups * PerGroup];
        Array.Fill(keys, double.NaN);
        rungs = new Rung[keys.Length];
        orders = new RankedGroups?[steps];
        ShownPriorities = new double[steps * problem.Census.Groups];
        Array.Fill(ShownPriorities, double.NaN);
    }

    public int PerGroup { get; }

    public bool MustFill => Problem.Budget.IsExact && !IgnoresBudget;

    /// <summary>That of each group's first rung.</summary>
    public override double[] ShownPriorities { get; }

    public override IRungs LimitOrder => this;

    public override bool VariesByStep => orders.Length > 1;

    /// <summary>
    /// The index policy: a rung to each action that is not one of the <see cref="SkippedActions"/>. The indices are as in <see cref="IndexTable"/>.
    /// </summary>
    public static Ladder OfIndices(Problem problem, double[] indices)
    {
        var ladder = new Ladder(problem, problem.Criterion.Steps ?? 1);
        bool[] skipped = SkippedActions.Of(problem, indices);
        for (int row = 0; row < ladder.ShownPriorities.Length; row++)
        {
            byte from = 0;
            int place = 0;
            for (byte action = 1; action <= ladder.PerGroup; action++)
            {
                int at = (row * ladder.PerGroup) + action - 1;
                if (skipped[at])
                    continue;
                ladder.Add(row, place++, indices[at], new(from, action));
                from = action;
            }
        }

        return ladder;
    }

    /// <summary>
    /// The row is step × groups + group. Under an upper limit, a priority of 0 or less is passed over. A rung comes after the one before it, even
    /// if their priorities are equal.
    /// </summary>
    public void Add(int row, int place, double priority, Rung rung)
    {
        int at = (row * PerGroup) + place;
        double key = Ranking.Rounded(Math.Clamp(priority, -InfiniteKey, InfiniteKey));
        if (place > 0)
            key = Math.Min(key, Ranking.Below(keys[at - 1]));
        keys[at] = priority > 0 || Problem.Budget.IsExact ? key : double.NaN;
        rungs[at] = rung;
        if (place == 0)
            ShownPriorities[row] = priority;
    }

    public double KeyOf(long step, int rung) => keys[First(step) + rung];

    public Rung RungOf(long step, int rung) => rungs[First(step) + rung];

    /// <summary>Threads that race here find the same order, so either's will do.</summary>
    public RankedGroups Order(long step) => orders[VariesByStep ? step : 0] ??= Sorted(step);

    public override void Choose(JointState jointState, IChoiceSink sink) => RankedChoices.Report(this, jointState, sink);

    public override Decider NewDecider(Roster roster) => new LadderDecider(this, roster);

    public override CountDecider NewCountDecider() => new RankedCountDecider(this);

    private RankedGroups Sorted(long step) => new(Problem.Census.Groups * PerGroup, rung => KeyOf(step, rung));

    private int First(long step) => VariesByStep ? (int)step * Problem.Census.Groups * PerGroup : 0;
}
