namespace Restless;

/// <summary>Solves every arm of a source alone at a charge, and hands each to a receiver, from several threads at once.</summary>
internal sealed class BatchSolver(ArmSource arms, Criterion criterion, double charge, double tolerance, SolveMethod method, bool needsWork, ChargedArmReceiver receive)
    : IBlockJob<BlockSolution>
{
    private const int BlockedFrom = 128;

    /// <summary>Solves each class of a problem, with its work and the worth of each action.</summary>
    public static void SolveAll(Problem problem, double charge, ChargedArmReceiver receive) => problem.ForChunks((first, chunk) =>
        new BatchSolver(ArmList.Of(chunk), problem.Criterion, charge, ChargeSearch.Tolerance, SolveMethod.PolicyIteration, needsWork: true,
            (int i, in ChargedArm solved) => receive(first + i, solved)).Run());

    public void Run()
    {
        Checks.InRange(charge, -1e200, 1e200, "charge");
        Checks.Tolerance(tolerance);
        BlockDriver.Run(arms, criterion, this);
    }

    public bool Shortcut(int arm) => false;

    public BlockSolution Prepare(Scratch scratch, ArmBlock block) => new(scratch, block);

    public uint Run(ArmBlock block, bool continuous, BlockSolution state, ReadOnlySpan<int> members)
    {
        Lanes.Run(new BlockSolve(block, charge, criterion.Decay, continuous, method == SolveMethod.ValueIteration ? tolerance : 0, state));
        int n = block.States;
        Span<double> value = stackalloc double[n], work = stackalloc double[needsWork ? n : 0], actionValue = stackalloc double[needsWork ? n * block.Actions : 0];
        Span<int> action = stackalloc int[n];
        double duration = criterion.Duration, relative = criterion.IsAverage ? 0 : 1;
        uint doubtful = 0;
        for (int lane = 0; lane < members.Length; lane++)
        {
            double level = state.Level[lane] * duration, smallest = double.PositiveInfinity;
            for (int s = 0, at = lane; s < n; s++, at += block.Width)
            {
                (value[s], action[s]) = ((relative * state.Relative[at]) + level, (int)state.Action[at]);
                smallest = double.MinNative(smallest, Math.Abs(value[s]));
            }

            for (int s = 0; s < work.Length; s++)
                work[s] = (relative * state.RelativeWork[(s * block.Width) + lane]) + (state.WorkLevel[lane] * duration);
            block.Unpack(state.ActionValue, lane, actionValue);
            var solved = new ChargedArm { Value = value, Work = work, Action = action, ActionValue = actionValue, Error = state.Error[lane] * duration };
            if (solved.Error <= tolerance * smallest || (solved.IsWithin(tolerance, Zero(members[lane])) && KeepsSmallValues(solved, arms.Rewards(members[lane]))))
                receive(members[lane], solved);
            else
                doubtful |= 1u << lane;
        }

        return doubtful;
    }

    public void RunAlone(int number) => receive(number, Solve(arms[number], Zero(number)));

    private double Zero(int arm) => ChargedArm.Zero(arms.Rewards(arm), arms.Work(arm), charge, criterion);

    /// <summary>Whether a small arm's least value, or else its least reward, is clear of the error too. Value iteration and the relaxation do without.</summary>
    private bool KeepsSmallValues(in ChargedArm solved, ReadOnlySpan<double> rewards)
    {
        if (needsWork || method == SolveMethod.ValueIteration || solved.Value.Length > Limits.LaneStates)
            return true;
        double least = double.PositiveInfinity;
        foreach (double reward in rewards)
            least = reward == 0 ? least : Math.Min(least, Math.Abs(reward));
        return solved.Error <= tolerance * Math.Max(least, Math.Abs(TensorPrimitives.MinMagnitude(solved.Value)));
    }

    /// <summary>Tries ever more general and precise methods until one meets the tolerance.</summary>
    private ChargedArm Solve(Arm arm, double zero)
    {
        if (criterion.Steps is not null)
            return BackwardInduction.Run(arm, criterion, charge);
        if (!criterion.IsAverage && ForwardArm.Applies(arm))
            return ForwardArm.Solve(arm, criterion, charge);
        int n = arm.States;
        var policy = new int[n];
        double denseCost = Math.Pow(n, 3) / 100;
        var pattern = n < BlockedFrom ? FillPattern.Of(arm) : arm.Moves.IsDense ? null : FillPattern.Of(arm, Math.Min(denseCost, 3e7));
        if (n > Limits.LaneStates)
        {
            // Sweep for as long as a few eliminations would take: many arms mix fast enough to finish in that time.
            double affordable = 4 * (pattern?.Operations ?? denseCost) / arm.Moves.Values.Length;
            double sweeps = needsWork ? 8 : Math.Max(method == SolveMethod.ValueIteration ? 10_000 : 8, affordable);
            var swept = ValueIteration.Run(arm, criterion, charge, tolerance, Math.Min(sweeps, 1e6));
            if ((!needsWork && swept.IsWithin(tolerance, zero)) || (pattern is null && n > Limits.DenseStates && !needsWork))
                return swept;
            swept.Action.CopyTo(policy);
        }

        var generator = new Generator<PlainDouble>(arm, criterion);
        if (pattern is null && n <= Limits.DenseStates)
        {
            using var scratch = Scratch.Open();
            var blocked = new PolicyIteration<PlainDouble>(generator, new DenseChain(generator, scratch), charge, policy).Run();
            if (blocked.IsWithin(tolerance, zero))
                return blocked;
        }

        pattern ??= FillPattern.Of(arm)!;
        var solved = Eliminate(generator, pattern, policy);
        if (!solved.IsWithin(tolerance, zero) || !KeepsSmallValues(solved, arm.Rewards))
            solved = Eliminate(new Generator<DoubleDouble>(arm, criterion), pattern, policy);
        return solved.IsWithin(tolerance, zero) ? solved : Eliminate(new Generator<BigFloat>(arm, criterion), pattern, policy);
    }

    private ChargedArm Eliminate<T>(Generator<T> generator, FillPattern pattern, int[] policy)
        where T : struct, IReal<T> => new PolicyIteration<T>(generator, new EliminatedChain<T>(generator, pattern), charge, policy).Run();
}
