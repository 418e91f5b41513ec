namespace Restless;

/// <summary>
/// A priority policy. Each group has a priority, the active action that it stands for, and whether it is passed over. Arms are taken in
/// falling order of priority, tied ones in random order, and one that no longer fits is skipped.
/// </summary>
/// <remarks>
/// The tables are [step][group], with one step unless the priorities change over a horizon. A position in them, called <c>at</c>, is
/// <see cref="Row"/> of the step plus the group.
/// </remarks>
internal sealed class Ranking : Rule, IRungs
{
    /// <summary>The last of a priority's 52 bits, which hold the rounding of the route by which it was found.</summary>
    private const int NoisyBits = 16;

    private readonly byte[]? actions;
    private readonly bool[]? skips;
    private readonly RankedGroups?[] orders;

    /// <summary>Null <paramref name="actions"/> mean action 1. The skips count only under an upper limit.</summary>
    public Ranking(Problem problem, double[] priorities, bool[] skips, byte[]? actions = null)
        : base(problem)
    {
        RequireActingTakesWork(problem);
        Priorities = priorities;
        this.actions = actions;
        this.skips = problem.Budget.IsExact ? null : skips;
        orders = new RankedGroups?[Steps];
        if (problem.Census.Totals.HasBarred)
            (this.actions, this.skips) = AmongAllowed();
    }

    public double[] Priorities { get; }

    public int Steps => Priorities.Length / Problem.Census.Groups;

    public int PerGroup => 1;

    public bool MustFill => Problem.Budget.IsExact;

    public override Ranking StrictOrder => this;

    public override bool VariesByStep => Steps > 1;

    public override bool IsStateBlind => Problem.Census.WorkIsStateBlind && !Problem.Census.Totals.UsesOthers && TreatsAllGroupsAlike;

    private bool TreatsAllGroupsAlike
    {
        get
        {
            bool skipsSome = skips is not null && skips.Contains(true);
            return actions is null && !skipsSome && !Priorities.AsSpan().ContainsAnyExcept(Priorities[0]);
        }
    }

    public static void RequireActingTakesWork(Problem problem)
    {
        if (problem.Census.Totals.LeastExtra < 0)
        {
            throw new ModelException(
                "policies", "a priority policy needs acting to take at least the work of resting; only optimal takes these arms");
        }
    }

    /// <summary>The next rounded priority down, or a little more.</summary>
    public static double Below(double rounded) =>
        double.IsFinite(rounded) ? Rounded(rounded - Math.ScaleB(Math.Abs(rounded) + 1e-290, NoisyBits - 51)) : rounded;

    /// <summary>Skips priorities of 0 or less.</summary>
    public static Ranking OfPositive(Problem problem, double[] priorities) =>
        new(problem, priorities, Array.ConvertAll(priorities, priority => !(priority > 0)));

    /// <summary>To 36 bits, so that equal priorities found by different routes tie.</summary>
    public static double Rounded(double priority)
    {
        const long Unit = 1L << NoisyBits;

        // Adding 0 turns −0 into 0.
        long bits = BitConverter.DoubleToInt64Bits(priority + 0.0);
        return BitConverter.Int64BitsToDouble((bits + (Unit / 2)) & -Unit);
    }

    /// <summary>From a user's priorities by state: one row for all classes, or one for each.</summary>
    public static Ranking FromTable(Problem problem, double[][] table)
    {
        int classes = problem.Classes.Count;
        if (table.Length != 1 && table.Length != classes)
        {
            throw new ModelException(
                "priorities", $"the priorities have {table.Length} rows; they need one, or one for each of the {classes} arms");
        }

        var priorities = new double[problem.Census.Groups];
        for (int armClass = 0; armClass < classes; armClass++)
        {
            double[] row = table[table.Length == 1 ? 0 : armClass];
            CheckRow(row, armClass, problem.Census.States(armClass));
            row.CopyTo(priorities, problem.Census.Offsets[armClass]);
        }

        return OfPositive(problem, priorities);
    }

    /// <summary>Where the tables of a step start.</summary>
    public int Row(long step) => Priorities.Length == Problem.Census.Groups ? 0 : (int)step * Problem.Census.Groups;

    /// <summary>The groups of a step, sorted when first needed. Threads that race here find the same order, so either's will do.</summary>
    public RankedGroups Order(long step) => orders[Steps == 1 ? 0 : step] ??= Sorted(step);

    /// <summary>The same actions and skips in another order.</summary>
    public Ranking WithPriorities(double[] priorities) => new(Problem, priorities, skips ?? [], actions) { Doubt = Doubt };

    /// <summary>0 if every active action is barred.</summary>
    public int Action(int at) => actions is null ? 1 : actions[at];

    /// <summary>The rounded priority; NaN if the group is passed over.</summary>
    public double Key(int at) => skips?[at] == true ? double.NaN : Rounded(Priorities[at]);

    public double KeyOf(long step, int rung) => Key(Row(step) + rung);

    public Rung RungOf(long step, int rung)
    {
        byte action = (byte)Action(Row(step) + rung);
        return new(From: 0, To: action);
    }

    public override void Choose(JointState jointState, IChoiceSink sink) => RankedChoices.Report(this, jointState, sink);

    public override Decider NewDecider(Roster roster)
    {
        bool isCountOfArms = Problem.Census.SlotWork is not null && !Problem.Budget.IsFractional;
        return isCountOfArms && roster.Count > Mover.FewArms ? new TopDecider(this, roster) : new GreedyDecider(this, roster);
    }

    /// <summary>One decision does not repay the sorting of all groups that a <see cref="TopDecider"/> begins with.</summary>
    public override Decider NewOneOffDecider(Roster roster) => new GreedyDecider(this, roster);

    public override CountDecider? NewCountDecider() => Problem.Census.Totals.UsesOthers ? null : new RankedCountDecider(this);

    /// <summary>A barred action gives way to the first that is allowed, and a state that has none is passed over under any budget.</summary>
    private (byte[] Actions, bool[] Skips) AmongAllowed()
    {
        var allowed = new byte[Priorities.Length];
        var passed = new bool[Priorities.Length];
        Problem.Arms.ForEach((armClass, arm) =>
        {
            for (int own = 0; own < Steps * arm.States; own++)
            {
                var (step, state) = Math.DivRem(own, arm.States);
                int at = Row(step) + Problem.Census.Offsets[armClass] + state;
                allowed[at] = (byte)(arm.IsAllowed(Action(at), state) && Action(at) > 0 ? Action(at) : arm.FirstActive(state));
                passed[at] = allowed[at] == 0 || skips?[at] == true;
            }
        });
        return (allowed, passed);
    }

    private static void CheckRow(double[] row, int armClass, int states)
    {
        int missing = Array.FindIndex(row, double.IsNaN);
        if (row.Length == states && missing < 0)
            return;
        var place = new ModelPlace("priorities", armClass, State: missing < 0 ? null : missing);
        throw new ModelException(place, $"arm {armClass} has {row.Length} priorities; it needs a number for each of its {states} states");
    }

    private RankedGroups Sorted(long step) => new(Problem.Census.Groups, group => KeyOf(step, group));
}
