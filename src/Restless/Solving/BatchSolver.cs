using System.Runtime.CompilerServices;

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
    private readonly double decay = task.Criterion.Decay;
    private readonly double duration = task.Criterion.Duration;

    public string Task => ArmTask.Name;

    /// <summary>The kernel along rows has no value iteration.</summary>
    public (int InLanes, int AlongRows) MostStates(int actions) =>
        task.Method == SolveMethod.ValueIteration ? (Limits.LaneStates, 0) : (MostLaneStates, Limits.RowStates);

    public void Run()
    {
        Checks.InRange(task.Charge, -LargestCharge, LargestCharge, "charge");
        Tolerances.Check(task.Tolerance);
        BlockDriver.Run(arms, criterion, this);
    }

    public BlockSolution Prepare(Scratch scratch, ArmBlock block) => new(scratch, block);

    public unsafe uint Run(ArmBlock block, bool continuous, BlockSolution state, ReadOnlySpan<int> members)
    {
        double sweepTolerance = task.Method == SolveMethod.ValueIteration ? task.Tolerance : 0;
        Lanes.Run(new BlockSolve(block, task.Charge, decay, continuous, sweepTolerance, state));
        int n = block.States;
        Span<double> value = stackalloc double[n];
        Span<double> relative = stackalloc double[n];
        Span<double> work = stackalloc double[task.NeedsWork ? n : 0];
        Span<double> actionValue = stackalloc double[task.NeedsWork ? n * block.Actions : 0];
        Span<int> action = stackalloc int[n];
        double shareOfRelative = criterion.IsAverage ? 0 : 1;
        var solved = new ChargedArm { Value = value, Relative = relative, Work = work, Action = action, ActionValue = actionValue, Error = 0 };
        uint doubtful = 0;
        for (int lane = 0; lane < members.Length; lane++)
        {
            double level = state.Level[lane] * duration;
            double workLevel = state.WorkLevel[lane] * duration;
            double smallest = double.PositiveInfinity;
            double workSize = 0;
            double* relatives = state.Relative.Lane(lane, n);
            double* relativeWorks = state.RelativeWork.Lane(lane, n);
            double* actions = state.Action.Lane(lane, n);
            for (int s = 0, at = 0; s < n; s++, at += block.Width)
            {
                relative[s] = relatives[at];
                value[s] = (shareOfRelative * relatives[at]) + level;
                action[s] = double.ConvertToIntegerNative<int>(actions[at]);
                smallest = double.MinNative(smallest, Math.Abs(value[s]));
                if (work.IsEmpty)
                    continue;
                work[s] = (shareOfRelative * relativeWorks[at]) + workLevel;
                workSize += Math.Abs(relativeWorks[at]);
            }

            block.Unpack(state.ActionValue, lane, actionValue);
            solved.Error = state.Error[lane] * duration;
            solved.WorkError = WorkErrorOf(block.Rate[lane], workSize);
            if (!IsTrusted(solved, smallest, members[lane]))
                doubtful |= 1u << lane;
            else if (arms.IfBarring(members[lane]) is { } barring)
                Deliver(members[lane], solved, barring);
            else
                receive(members[lane], solved);
        }

        return doubtful;
    }

    public RowSolution Prepare(Scratch scratch, RowArm arm) => new(scratch, arm.States, arm.Actions);

    public bool TryRun(RowArm loaded, bool continuous, RowSolution state, int arm)
    {
        Lanes.Run(new RowSolve(loaded, task.Charge, decay, continuous, state));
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
            Error = state.Error * duration,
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

    /// <summary>From the sum of the sizes of the work's relative values.</summary>
    private double WorkErrorOf(double rate, double size) => LaneRoundings * PlainDouble.Roundoff * (rate + decay) * size * duration;

    private Span<double> Totals(Span<double> relative, double level, Span<double> totals)
    {
        if (criterion.IsAverage)
            totals.Fill(level);
        else
            TensorPrimitives.Add(relative, level * duration, totals);
        return totals;
    }

    /// <summary>The error is held against the largest work. The last is usually large enough, which saves looking for it.</summary>
    private bool IsWorkWithin(double error, ReadOnlySpan<double> work)
    {
        double share = task.Tolerance * duration;
        return error <= share * work[^1] || error <= share * Math.Abs(TensorPrimitives.MaxMagnitude(work));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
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
