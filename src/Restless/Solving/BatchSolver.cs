namespace Restless;

/// <summary>Solves every arm of a chunk alone at a charge, and hands each to a receiver, from several threads at once.</summary>
internal sealed class BatchSolver(ArmChunk arms, ArmTask task, ChargedArmReceiver receive) : IBlockJob<BlockSolution, RowSolution>
{
    /// <summary>The charge times the largest amount of work must stay finite.</summary>
    public const double LargestCharge = 1e200;

    /// <summary>Past this, a block of arms is so far out of the first-level cache that vectors along one arm's rows are faster.</summary>
    private const int MostLaneStates = 44;

    /// <summary>What a lane's elimination leaves in a residual, in roundings of the sum of its unknowns.</summary>
    private const double LaneRoundings = 8;

    private readonly Criterion criterion = task.Criterion;

    /// <summary>The kernel along rows has no value iteration.</summary>
    public (int InLanes, int AlongRows) MostStates(int actions) =>
        task.Method == SolveMethod.ValueIteration ? (Limits.LaneStates, 0) : (MostLaneStates, Limits.RowStates);

    public void Run()
    {
        Checks.InRange(task.Charge, -LargestCharge, LargestCharge, "charge");
        Tolerances.Check(task.Tolerance);
        BlockDriver.Run(arms, criterion, this);
    }

    public bool Shortcut(int arm) => false;

    public BlockSolution Prepare(Scratch scratch, ArmBlock block) => new(scratch, block);

    public uint Run(ArmBlock block, bool continuous, BlockSolution state, ReadOnlySpan<int> members)
    {
        double sweepTolerance = task.Method == SolveMethod.ValueIteration ? task.Tolerance : 0;
        Lanes.Run(new BlockSolve(block, task.Charge, criterion.Decay, continuous, sweepTolerance, state));
        int n = block.States;
        Span<double> value = stackalloc double[n];
        Span<double> relative = stackalloc double[n];
        Span<double> work = stackalloc double[task.NeedsWork ? n : 0];
        Span<double> actionValue = stackalloc double[task.NeedsWork ? n * block.Actions : 0];
        Span<int> action = stackalloc int[n];
        double duration = criterion.Duration;
        double shareOfRelative = criterion.IsAverage ? 0 : 1;
        uint doubtful = 0;
        for (int lane = 0; lane < members.Length; lane++)
        {
            double level = state.Level[lane] * duration;
            double smallest = double.PositiveInfinity;
            for (int s = 0, at = lane; s < n; s++, at += block.Width)
            {
                relative[s] = state.Relative[at];
                value[s] = (shareOfRelative * relative[s]) + level;
                action[s] = (int)state.Action[at];
                smallest = double.MinNative(smallest, Math.Abs(value[s]));
            }

            block.Unpack(state.ActionValue, lane, actionValue);
            var solved = new ChargedArm
            {
                Value = value,
                Relative = relative,
                Work = work,
                Action = action,
                ActionValue = actionValue,
                Error = state.Error[lane] * duration,
                WorkError = task.NeedsWork ? UnpackWork(block, state, lane, work) : 0,
            };
            if (IsTrusted(solved, smallest, members[lane]))
                Deliver(members[lane], solved, arms.IfBarring(members[lane]));
            else
                doubtful |= 1u << lane;
        }

        return doubtful;
    }

    public RowSolution Prepare(Scratch scratch, RowArm arm) => new(scratch, arm.States, arm.Actions);

    public bool TryRun(RowArm loaded, bool continuous, RowSolution state, int arm)
    {
        Lanes.Run(new RowSolve(loaded, task.Charge, criterion.Decay, continuous, state));
        using var scratch = Scratch.Open();
        int n = loaded.States;
        var action = scratch.Take<int>(n).Span;
        TensorPrimitives.ConvertToIntegerNative<double, int>(state.Action.Span, action);
        var actionValue = scratch.Take<double>(task.NeedsWork ? n * loaded.Actions : 0).Span;
        for (int row = 0; row * n < actionValue.Length; row++)
            state.ActionValue.Row(row).Span.CopyTo(actionValue[(row * n)..]);
        double workSize = TensorPrimitives.SumOfMagnitudes<double>(state.RelativeWork.Span);
        var solved = new ChargedArm
        {
            Value = Totals(state.Relative, state.Level, scratch.Take<double>(n)),
            Relative = state.Relative.Span,
            Work = task.NeedsWork ? Totals(state.RelativeWork, state.WorkLevel, scratch.Take<double>(n)) : [],
            Action = action,
            ActionValue = actionValue,
            Error = state.Error * criterion.Duration,
            WorkError = task.NeedsWork ? WorkErrorOf(loaded.Rate, workSize) : 0,
        };
        bool isTrusted = IsTrusted(solved, Math.Abs(TensorPrimitives.MinMagnitude(solved.Value)), arm);
        if (isTrusted)
            Deliver(arm, solved, arms.IfBarring(arm));
        return isTrusted;
    }

    public void RunAlone(int number)
    {
        var arm = arms.ArmAt(number);
        Deliver(number, new SingleArmSolver(arm, task).Solve(), arm.Barred is null ? null : arm);
    }

    /// <summary>A barred action ties with its stand-in, which is reported in its place.</summary>
    private void Deliver(int number, in ChargedArm solved, Arm? barring)
    {
        if (barring is null)
        {
            receive(number, solved);
            return;
        }

        var actions = new int[solved.Action.Length];
        for (int at = 0; at < actions.Length; at++)
            actions[at] = barring.Taken(solved.Action[at], at % barring.States);
        receive(number, solved with { Action = actions });
    }

    /// <summary>Gives the error of the work.</summary>
    private double UnpackWork(ArmBlock block, BlockSolution state, int lane, Span<double> work)
    {
        double duration = criterion.Duration;
        double size = 0;
        for (int s = 0; s < work.Length; s++)
        {
            double relative = state.RelativeWork[(s * block.Width) + lane];
            work[s] = (criterion.IsAverage ? 0 : relative) + (state.WorkLevel[lane] * duration);
            size += Math.Abs(relative);
        }

        return WorkErrorOf(block.Rate[lane], size);
    }

    /// <summary>From the sum of the sizes of the work's relative values.</summary>
    private double WorkErrorOf(double rate, double size) => LaneRoundings * PlainDouble.Roundoff * (rate + criterion.Decay) * size * criterion.Duration;

    private Span<double> Totals(Span<double> relative, double level, Span<double> totals)
    {
        if (criterion.IsAverage)
            totals.Fill(level);
        else
            TensorPrimitives.Add(relative, level * criterion.Duration, totals);
        return totals;
    }

    /// <summary>The error is held against the largest work. The last is usually large enough, which saves looking for it.</summary>
    private bool IsWorkWithin(double error, ReadOnlySpan<double> work)
    {
        double share = task.Tolerance * criterion.Duration;
        return error <= share * work[^1] || error <= share * Math.Abs(TensorPrimitives.MaxMagnitude(work));
    }

    private bool IsTrusted(in ChargedArm solved, double smallestValue, int arm)
    {
        if (!task.IsWithinLimit(solved.Error, solved.WorkError))
            return false;
        if (task.NeedsWork && !IsWorkWithin(solved.WorkError, arms.Work(arm)))
            return false;
        if (solved.Error <= task.Tolerance * smallestValue && double.IsFinite(solved.Error))
            return true;
        var rewards = arms.Rewards(arm);
        return solved.IsWithin(task.Tolerance, task.Zero(rewards, arms.Work(arm))) && task.KeepsSmallValues(solved, rewards);
    }
}
