using System.Diagnostics;
using System.Numerics;

namespace Restless;

/// <summary>Runs a job over many arms, an arm to each lane of the vectors.</summary>
/// <remarks>
/// In the first round each thread takes a range of arms, groups them by shape, and packs each group into blocks for the job's kernel.
/// Dense arms that are too large for a lane go one by one through a kernel with vectors along their rows.
/// Larger and sparse arms, those under a horizon, and those whose kernel gave no reliable answer wait for a second round, so that they hold up no other.
/// There each is run alone.
/// </remarks>
internal static class BlockDriver
{
    /// <summary>Larger arms go fewer to a task, so that the threads end together: the cube of the states, summed over its arms.</summary>
    private const double OperationsPerTask = 1 << 23;

    /// <summary>The lanes that <see cref="ArmBlock"/> fills at once, by a transpose in registers.</summary>
    private const int LanesPerTranspose = 4;

    public static void Run<TState, TRows>(ArmChunk arms, Criterion criterion, IBlockJob<TState, TRows> job)
    {
        List<int> alone = [];
        double states = arms.Count > 0 ? arms.Shape(0).States : 1;
        int armsPerTask = (int)Math.Clamp(OperationsPerTask / (states * states * states), 1, ArmChunk.MostArms);
        if (armsPerTask > Lanes.DoublesPerLine)
            armsPerTask -= armsPerTask % Lanes.DoublesPerLine;
        Parallelism.ForRanges(arms.Count, armsPerTask, (start, end) => RunRange(arms, start, end, criterion, job, alone));

        // In order, so that the same arm's fault is reported at any number of threads.
        alone.Sort();
        Parallelism.ForOuter(alone.Count, i => job.RunAlone(alone[i]));
    }

    public static unsafe void Load(ArmChunk arms, int arm, Criterion criterion, RowArm target)
    {
        Debug.Assert(arms.Moves(arm).Length == target.Actions * target.States * target.States, "The arm is dense, and has the target's shape.");
        fixed (double* moves = arms.Moves(arm))
        fixed (double* rewards = arms.Rewards(arm))
        fixed (double* work = arms.Work(arm))
            Lanes.Run(new LoadRows(moves, rewards, work, arms.Shape(arm).IsContinuous, criterion.Discount, target));
    }

    /// <summary>Puts the members into the block's lanes. Lanes past the last member repeat it. The block may have their work already.</summary>
    public static void Pack(ArmChunk arms, ReadOnlySpan<int> members, ArmBlock block, bool hasWork = false)
    {
        Debug.Assert(members.Length >= 1 && members.Length <= block.Width, "The members fit the block.");
        Debug.Assert(arms.Moves(members[0]).Length * block.Width == block.Moves.Length, "The members are dense, and have the block's shape.");
        int last = members.Length - 1;
        int lane = 0;
        for (; lane + LanesPerTranspose <= block.Width; lane += LanesPerTranspose)
        {
            int a = members[Math.Min(lane, last)];
            int b = members[Math.Min(lane + 1, last)];
            int c = members[Math.Min(lane + 2, last)];
            int d = members[Math.Min(lane + 3, last)];
            block.Pack(arms.Moves(a), arms.Moves(b), arms.Moves(c), arms.Moves(d), block.Moves, lane);
            block.Pack(arms.Rewards(a), arms.Rewards(b), arms.Rewards(c), arms.Rewards(d), block.Rewards, lane);
            if (!hasWork)
                block.Pack(arms.Work(a), arms.Work(b), arms.Work(c), arms.Work(d), block.Work, lane);
        }

        for (; lane < block.Width; lane++)
        {
            int arm = members[Math.Min(lane, last)];
            block.Pack(arms.Moves(arm), block.Moves, lane);
            block.Pack(arms.Rewards(arm), block.Rewards, lane);
            block.Pack(arms.Work(arm), block.Work, lane);
        }
    }

    private static void RunRange<TState, TRows>(ArmChunk arms, int start, int end, Criterion criterion, IBlockJob<TState, TRows> job, List<int> alone)
    {
        Span<int> waiting = stackalloc int[end - start];
        int waitingCount = Route(arms, start, criterion, job, alone, waiting);

        // Each pass takes out the arms that have the shape of the first, and closes up the others.
        Span<int> group = stackalloc int[end - start];
        while (waitingCount > 0)
        {
            var shape = arms.Shape(waiting[0]);
            int members = 0;
            int others = 0;
            foreach (int arm in waiting[..waitingCount])
            {
                if (arms.IsStack || arms.Shape(arm) == shape)
                    group[members++] = arm;
                else
                    waiting[others++] = arm;
            }

            waitingCount = others;
            int inLanes = job.MostStates(shape.Actions).InLanes;
            if (shape.States <= inLanes)
                RunGroup(arms, shape, group[..members], criterion, job, alone);
            for (int done = 0; shape.States > inLanes && done < members;)
                done += RunAlongRows(arms, shape, group[done..members], criterion, job, alone);
        }
    }

    /// <summary>Takes as many arms as <paramref name="waiting"/> has room for. Lists there those that suit the kernels, and counts them.</summary>
    private static int Route<TState, TRows>(ArmChunk arms, int start, Criterion criterion, IBlockJob<TState, TRows> job, List<int> alone, Span<int> waiting)
    {
        using var trial = Trial.Begin(job.Task, "closed form");
        var (settled, waitingCount, rounded) = (0, 0, 0);
        bool mayShortcut = job.MayShortcut;
        for (int arm = start; arm < start + waiting.Length; arm++)
        {
            // An arm of a stack goes the way of the one before.
            if (arms.IsStack && !mayShortcut && waitingCount > 0)
            {
                waiting[waitingCount++] = arm;
                continue;
            }

            var shape = arms.Shape(arm);
            criterion.RequireTime(shape.IsContinuous);
            var route = mayShortcut ? job.Shortcut(arm) : ArmRoute.Kernels;
            var (inLanes, alongRows) = job.MostStates(shape.Actions);
            rounded += route == ArmRoute.Alone ? 1 : 0;
            if (route == ArmRoute.Settled)
                settled++;
            else if (route == ArmRoute.Kernels && criterion.Steps is null && (shape.States <= inLanes || (shape.States <= alongRows && arms.IsDense(arm))))
                waiting[waitingCount++] = arm;
            else
                Defer(alone, arm);
        }

        trial?.End(settled, failures: 0, fault: "");
        string misfit = criterion.Steps is null ? "the arm is too large, or large and sparse" : "there is a horizon";
        Trial.Skip(job.Task, "vector kernels", misfit, waiting.Length - settled - waitingCount - rounded);
        Trial.Skip(job.Task, "vector kernels", "the arm is rounded from a model", rounded);
        return waitingCount;
    }

    private static void RunGroup<TState, TRows>(
        ArmChunk arms, ArmShape shape, ReadOnlySpan<int> group, Criterion criterion, IBlockJob<TState, TRows> job, List<int> alone)
    {
        using var scratch = Scratch.Open();
        var block = new ArmBlock(scratch, shape.States, shape.Actions);
        var suspectLanes = scratch.Take<uint>(1);
        var state = job.Prepare(scratch, block);
        using var trial = Trial.Begin(job.Task, "an arm to each vector lane");
        var (tries, failures) = (group.Length, 0);
        for (bool hasWork = false; !group.IsEmpty; hasWork = arms.SharesWork)
        {
            var members = group[..Math.Min(block.Width, group.Length)];
            group = group[members.Length..];
            Pack(arms, members, block, hasWork);
            foreach (int next in arms.IsInCache ? [] : group[..Math.Min(block.Width, group.Length)])
                ArmBlock.Prefetch(arms.Moves(next));

            Lanes.Run(new MakeGenerator(block, shape.IsContinuous, criterion.Discount, suspectLanes));
            if (suspectLanes[0] != 0)
                Check(arms, members);
            for (int lane = 0; lane < members.Length; lane++)
            {
                if (block.OffBy[lane] > Checks.WarnFrom)
                    arms.Rescaled.Note(arms.First + members[lane]);
            }

            uint doubtfulLanes = job.Run(block, shape.IsContinuous, state, members) | suspectLanes[0];
            if (doubtfulLanes != 0)
                failures += Defer(alone, members, doubtfulLanes);
        }

        trial?.End(tries, failures, Tolerances.InDoubt);
    }

    /// <summary>Stops after an arm that fails, since that may leave NaN where the kernels need zeros. Gives the number of arms that it took.</summary>
    private static int RunAlongRows<TState, TRows>(
        ArmChunk arms, ArmShape shape, ReadOnlySpan<int> group, Criterion criterion, IBlockJob<TState, TRows> job, List<int> alone)
    {
        using var scratch = Scratch.Open();
        var loaded = new RowArm(scratch, shape.States, shape.Actions);
        var state = job.Prepare(scratch, loaded);
        using var trial = Trial.Begin(job.Task, "vectors along an arm's rows");
        for (int i = 0; i < group.Length; i++)
        {
            int arm = group[i];
            Load(arms, arm, criterion, loaded);
            if (i + 1 < group.Length)
                ArmBlock.Prefetch(arms.Moves(group[i + 1]));
            if (loaded.OffBy > Checks.WarnFrom)
                arms.Rescaled.Note(arms.First + arm);
            if (!loaded.IsSound)
                Check(arms, [arm]);
            if (loaded.IsSound && job.TryRun(loaded, shape.IsContinuous, state, arm))
                continue;
            Defer(alone, arm);
            trial?.End(i + 1, failures: 1, Tolerances.InDoubt);
            return i + 1;
        }

        trial?.End(group.Length, failures: 0, Tolerances.InDoubt);
        return group.Length;
    }

    /// <summary>The kernel says only that something is amiss. Making each arm throws with the place of the fault.</summary>
    private static void Check(ArmChunk arms, ReadOnlySpan<int> members)
    {
        foreach (int arm in members)
            arms.ArmAt(arm);
    }

    /// <summary>Gives the number of arms. The lanes past the last member only repeat it.</summary>
    private static int Defer(List<int> alone, ReadOnlySpan<int> members, uint lanes)
    {
        lanes &= (1u << members.Length) - 1;
        for (uint left = lanes; left != 0; left &= left - 1)
            Defer(alone, members[BitOperations.TrailingZeroCount(left)]);
        return BitOperations.PopCount(lanes);
    }

    private static void Defer(List<int> alone, int arm)
    {
        lock (alone)
            alone.Add(arm);
    }
}
