namespace Restless;

/// <summary>
/// Threaded relative value iteration on one large arm, reading its rows as they are stored.
/// <para>
/// For any vector h, a state's residual is the best over its actions of payoff + G h − decay × h. The optimal long-run average lies between
/// the least and the greatest residual (Odoni, 1969), and each discounted value between h plus those over the decay (MacQueen, 1966). The
/// middle of the residuals is called the level. A sweep moves h by each residual's distance from the level, which draws the residuals
/// together. Between two sweeps that choose the actions come a few cheaper ones that keep them (Puterman and Shin, 1978).
/// </para>
/// </summary>
internal sealed unsafe class ValueIteration
{
    /// <summary>A full step could circle for ever on a periodic chain. A shorter one amounts to a chance of staying put.</summary>
    private const double StepLength = 0.95;

    /// <summary>The roundings that a residual is taken to carry.</summary>
    private const double Roundings = 32;

    /// <summary>The stored moves that are worth a thread: some tens of microseconds.</summary>
    private const long MovesPerTask = 100_000;

    /// <summary>So that two threads seldom write to one cache line.</summary>
    private const int LeastStatesPerTask = 16;

    /// <summary>The sweeps that keep the actions, after the first that chooses them and at most. Their number doubles as the policy settles.</summary>
    private const int FewestKeeping = 1, MostKeeping = 6;

    private const int ExtremesPerTask = 4;

    private readonly Arm arm;
    private readonly ArmTask task;
    private readonly Criterion criterion;
    private readonly int statesPerTask;

    /// <summary>The largest entry on the diagonal of decay × I − G, or a bound on it.</summary>
    private readonly double rate;

    private readonly Iterate values;
    private readonly int[] policy;

    /// <summary>[action][state].</summary>
    private readonly double[] worth;

    /// <summary>What each task of the last sweep found; see <see cref="RowSweep.Extremes"/>.</summary>
    private readonly double[] extremes;

    /// <summary>The sweeps so far. One that keeps the actions counts by the share of the rows that it reads.</summary>
    private double spent;

    public ValueIteration(Arm arm, ArmTask task)
    {
        this.arm = arm;
        this.task = task;
        criterion = task.Criterion;
        int n = arm.States;
        statesPerTask = (int)Math.Clamp(n * MovesPerTask / (arm.Moves.Values.Length + 1), LeastStatesPerTask, n + LeastStatesPerTask);
        extremes = new double[ExtremesPerTask * (((n - 1) / statesPerTask) + 1)];
        policy = new int[n];
        worth = GC.AllocateUninitializedArray<double>(arm.Rewards.Length);
        double[] payoff = task.Charge == 0 ? arm.Rewards : new double[worth.Length];
        if (task.Charge != 0)
            TensorPrimitives.MultiplyAdd<double>(arm.Work, -task.Charge, arm.Rewards, payoff);
        values = new(payoff, n);
        rate = criterion.Decay + (arm.IsContinuous ? Math.Max(arm.Moves.FastestOutflow(), double.Epsilon) : criterion.Discount);
    }

    /// <summary>
    /// Goes on until the two-sided bounds meet the tolerance or are as close as rounding allows, or until <paramref name="mostSweeps"/> have
    /// been made in all. Where the work is wanted, so are the worths of the actions, and those need the values to their last digits. If the
    /// sweeps do not suffice for that, the error of the work is infinite.
    /// </summary>
    public ChargedArm Run(double mostSweeps)
    {
        using var stage = Stage.Begin("values");
        double zero = task.Zero(arm.Rewards, arm.Work);
        bool IsDone(Bounds bounds) =>
            bounds.IsAtRounding || (!task.NeedsWork && bounds.Error * criterion.Duration <= Math.Max(task.Tolerance * LargestOf(bounds), zero));

        var found = Sweep(values, chooses: true);
        for (int keeping = FewestKeeping; !IsDone(found) && spent < mostSweeps; keeping = Math.Min(2 * keeping, MostKeeping))
        {
            for (int kept = 0; kept < keeping; kept++)
            {
                if (IsDone(Sweep(values, chooses: false)))
                    break;
            }

            found = Sweep(values, chooses: true);
            stage.Advance();
        }

        var solved = new ChargedArm
        {
            Value = Totals(values, found),
            Relative = values.Judged,
            Work = [],
            Action = policy,
            ActionValue = worth,
            Error = found.Error * criterion.Duration,
            WorkError = task.NeedsWork ? double.PositiveInfinity : 0,
        };
        return task.NeedsWork && found.IsAtRounding ? WithWork(solved, spent + mostSweeps) : solved;
    }

    private ChargedArm WithWork(ChargedArm solved, double mostSweeps)
    {
        var work = new Iterate(arm.Work, arm.States);
        var found = Sweep(work, chooses: false);
        while (!found.IsAtRounding && spent < mostSweeps)
            found = Sweep(work, chooses: false);
        return found.IsAtRounding ? solved with { Work = Totals(work, found), WorkError = found.Error * criterion.Duration } : solved;
    }

    /// <summary>The size of the largest value.</summary>
    private double LargestOf(Bounds bounds)
    {
        double level = bounds.Level * criterion.Duration;
        return criterion.IsAverage ? Math.Abs(level) : Math.Max(Math.Abs(level + bounds.Lowest), Math.Abs(level + bounds.Highest));
    }

    private double[] Totals(Iterate iterate, Bounds bounds)
    {
        var totals = new double[arm.States];
        if (criterion.IsAverage)
            Array.Fill(totals, bounds.Level);
        else
            TensorPrimitives.Add<double>(iterate.Judged, bounds.Level * criterion.Duration, totals);
        return totals;
    }

    /// <summary>Gives the bounds of the iterate from before the sweep, which it keeps as <see cref="Iterate.Judged"/>.</summary>
    private Bounds Sweep(Iterate iterate, bool chooses)
    {
        Call.ThrowIfCancelled();
        (iterate.Judged, iterate.Next) = (iterate.Next, iterate.Judged);
        Parallelism.ForRanges(arm.States, statesPerTask, (first, end) => SweepStates(iterate, chooses, first, end));
        spent += chooses ? 1 : 1.0 / arm.Actions;

        double least = double.PositiveInfinity, lowest = least;
        double greatest = double.NegativeInfinity, highest = greatest;
        for (int at = 0; at < extremes.Length; at += ExtremesPerTask)
        {
            least = Math.Min(least, extremes[at]);
            greatest = Math.Max(greatest, extremes[at + 1]);
            lowest = Math.Min(lowest, extremes[at + 2]);
            highest = Math.Max(highest, extremes[at + 3]);
        }

        iterate.Level = (least + greatest) / 2;
        double noise = Roundings * PlainDouble.Roundoff * ((rate * Math.Max(-lowest, highest)) + Math.Abs(iterate.Level));
        return new(iterate.Level, Spread: greatest - iterate.Level, noise, lowest, highest);
    }

    private void SweepStates(Iterate iterate, bool chooses, int first, int end)
    {
        int n = arm.States;
        fixed (double* moves = arm.Moves.Values, payoff = iterate.Payoff, relative = iterate.Judged, next = iterate.Next, worths = worth)
        fixed (double* own = &extremes[first / statesPerTask * ExtremesPerTask])
        fixed (int* starts = arm.Moves.RowStarts, columns = arm.Moves.AllColumns, actions = policy)
        {
            Lanes.Run(new RowSweep
            {
                Rows = new(moves, starts, columns, n, arm.Actions),
                Payoff = new(payoff, worth.Length),
                Relative = new(relative, n),
                Next = new(next, n),
                Policy = new(actions, n),
                Worth = new(worths, chooses ? worth.Length : 0),
                Extremes = new(own, ExtremesPerTask),
                States = (first, end),
                Terms = (criterion.Discount, criterion.Decay, StepLength / rate, iterate.Level),
            });
        }
    }

    /// <summary>The middle of the residuals, half of their range, its rounding, and the extremes of h.</summary>
    private readonly record struct Bounds(double Level, double Spread, double Noise, double Lowest, double Highest)
    {
        public double Error => Spread + Noise;

        public bool IsAtRounding => Spread <= Noise;
    }

    /// <summary>The relative values of one payoff, before and after the last sweep. Taking off the last level keeps them from drifting.</summary>
    private sealed class Iterate(double[] payoff, int states)
    {
        public double[] Payoff => payoff;

        public double[] Judged { get; set; } = new double[states];

        public double[] Next { get; set; } = new double[states];

        public double Level { get; set; }
    }
}
