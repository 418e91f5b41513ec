namespace Restless;

/// <summary>A computation on many arms: in lanes where it can be, and one arm at a time otherwise.</summary>
internal interface IBlockJob<TState>
{
    /// <summary>Settles an arm without the kernels, if it can.</summary>
    bool Shortcut(int arm);

    TState Prepare(Scratch scratch, ArmBlock block);

    /// <summary>Runs the kernel and keeps the answers of the lanes it trusts. Gives a bit for each of the others.</summary>
    uint Run(ArmBlock block, bool continuous, TState state, ReadOnlySpan<int> arms);

    void RunAlone(int arm);
}

/// <summary>
/// Groups arms by shape, packs them into blocks and spreads the blocks over the threads. Large arms, and those whose lane
/// gave no reliable answer, wait for a second round so that they hold up no other.
/// </summary>
internal static class BlockDriver
{
    private const int ArmsPerTask = 512;

    public static void Run<TState>(ArmSource arms, Criterion criterion, IBlockJob<TState> job)
    {
        List<int> alone = [];
        Parallelism.ForRanges(arms.Count, ArmsPerTask, (start, end) =>
        {
            Span<int> waiting = stackalloc int[end - start], group = stackalloc int[end - start];
            int left = 0;
            for (int arm = start; arm < end; arm++)
            {
                var shape = arms.Shape(arm);
                criterion.RequireTime(shape.IsContinuous);
                if (job.Shortcut(arm))
                    continue;
                if (shape.States > Limits.LaneStates || criterion.Steps is not null)
                    Defer(alone, arm);
                else
                    waiting[left++] = arm;
            }

            while (left > 0)
            {
                var shape = arms.Shape(waiting[0]);
                int members = 0, others = 0;
                foreach (int arm in waiting[..left])
                {
                    if (arms.Shape(arm) == shape)
                        group[members++] = arm;
                    else
                        waiting[others++] = arm;
                }

                left = others;
                RunGroup(arms, shape, group[..members], criterion, job, alone);
            }
        });
        alone.Sort();
        Parallelism.ForOuter(alone.Count, i => job.RunAlone(alone[i]));
    }

    /// <summary>Lanes past the last arm repeat it.</summary>
    public static void Pack(ArmSource arms, ReadOnlySpan<int> members, ArmBlock block)
    {
        int lane = 0, last = members.Length - 1;
        for (; lane + 4 <= block.Width; lane += 4)
        {
            int a = members[Math.Min(lane, last)], b = members[Math.Min(lane + 1, last)], c = members[Math.Min(lane + 2, last)], d = members[Math.Min(lane + 3, last)];
            block.Pack(arms.Moves(a), arms.Moves(b), arms.Moves(c), arms.Moves(d), block.Moves, lane);
            block.Pack(arms.Rewards(a), arms.Rewards(b), arms.Rewards(c), arms.Rewards(d), block.Rewards, lane);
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

    private static void RunGroup<TState>(ArmSource arms, ArmShape shape, ReadOnlySpan<int> group, Criterion criterion, IBlockJob<TState> job, List<int> alone)
    {
        using var scratch = Scratch.Open();
        var block = new ArmBlock(scratch, shape.States, shape.Actions);
        var suspect = scratch.Take<uint>(1);
        var state = job.Prepare(scratch, block);
        for (int first = 0; first < group.Length; first += block.Width)
        {
            var members = group.Slice(first, Math.Min(block.Width, group.Length - first));
            Pack(arms, members, block);
            foreach (int later in group[(first + members.Length)..Math.Min(group.Length, first + (2 * block.Width))])
                ArmBlock.Prefetch(arms.Moves(later));
            Lanes.Run(new MakeGenerator(block, shape.IsContinuous, criterion.Discount, suspect));
            for (int lane = 0; suspect[0] != 0 && lane < members.Length; lane++)
                _ = arms[members[lane]];   // throws with the place of the fault

            uint doubtful = job.Run(block, shape.IsContinuous, state, members) | suspect[0];
            for (int lane = 0; doubtful != 0 && lane < members.Length; lane++)
            {
                if ((doubtful >> lane & 1) != 0)
                    Defer(alone, members[lane]);
            }
        }
    }

    private static void Defer(List<int> alone, int arm)
    {
        lock (alone)
            alone.Add(arm);
    }
}
