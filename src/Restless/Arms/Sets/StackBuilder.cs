namespace Restless;

/// <summary>Copies small, plain arms of one shape into a stack that owns their numbers.</summary>
internal sealed class StackBuilder(int count, MemoryRoom room)
{
    /// <summary>Reading so many arms that are not wanted costs about as much as beginning another chunk.</summary>
    private const int MostPassedOver = 16;

    private readonly Rows moves = new(count);
    private readonly Rows rewards = new(count);
    private readonly Rows work = new(count);
    private readonly Rows starts = new(count);
    private readonly long[] copies = new long[count];
    private ArmShape shape;
    private int added;
    private bool hasFailed;

    /// <summary>The classes with these rising numbers. Null if they are not alike, or if there is no room for them.</summary>
    public static StackedArms? TryCopy(ArmSet arms, int[] numbers, MemoryRoom room)
    {
        var builder = new StackBuilder(numbers.Length, room);
        for (int last = 0; last < numbers.Length && !builder.hasFailed; last++)
        {
            // The first is read alone, since arms that are too large to copy are also too large to read by the hundred.
            int first = numbers[last];
            while (last > 0 && last + 1 < numbers.Length && numbers[last + 1] <= Math.Min(numbers[last] + MostPassedOver, first + ArmChunk.MostArms))
                last++;
            arms.Read(first, numbers[last] + 1, chunk => builder.Add(chunk, numbers));
        }

        return builder.hasFailed ? null : builder.Build();
    }

    /// <summary>The same for classes of a chunk that is open already.</summary>
    public static StackedArms? TryCopy(ArmChunk chunk, int[] numbers, MemoryRoom room)
    {
        var builder = new StackBuilder(numbers.Length, room);
        builder.Add(chunk, numbers);
        return builder.hasFailed || numbers.Length == 0 ? null : builder.Build();
    }

    private void Add(ArmChunk chunk, int[] numbers)
    {
        for (; added < count && numbers[added] < chunk.First + chunk.Count && !hasFailed; added++)
        {
            var arm = chunk[numbers[added] - chunk.First];
            shape = added == 0 ? arm.Shape : shape;
            bool isPlain = arm.Origin is null && !arm.BarsActions && !arm.UsesOthers && arm.States <= Limits.LaneStates;
            hasFailed = !isPlain || arm.Shape != shape || (added == 0 && !room.TryTake((double)sizeof(double) * count * (arm.Moves.Length + arm.Rewards.Length)));
            if (hasFailed)
                return;
            moves.Set(added, arm.Moves, arm.Moves.Length);
            rewards.Set(added, arm.Rewards, arm.Rewards.Length);
            work.Set(added, arm.Work, arm.Work.Length);
            starts.Set(added, arm.Start, arm.States);
            copies[added] = chunk.Copies(numbers[added] - chunk.First);
        }
    }

    private StackedArms Build()
    {
        var stack = new StackedArms(
            count, shape.States, moves.ToArray("action,state,next"), rewards.ToArray("action,state"), work.ToArray("action,state"), shape.Actions, shape.IsContinuous);
        stack = stack.Copies(copies.AsSpan().ContainsAnyExcept(copies[0]) ? copies : [copies[0]]);
        return starts.Values.AsSpan().TrimEnd(0.0) is [1] ? stack : stack.StartingFrom(starts.Values);
    }

    /// <summary>A row for each arm, which is kept once for as long as all are equal.</summary>
    private sealed class Rows(int count)
    {
        private bool isShared = true;

        public double[] Values { get; private set; } = [];

        /// <summary>The row is padded with zeros to the length.</summary>
        public void Set(int arm, ReadOnlySpan<double> row, int length)
        {
            if (arm == 0)
                Values = new double[length];
            else if (isShared && !row.TrimEnd(0.0).SequenceEqual(Values.AsSpan().TrimEnd(0.0)))
                Separate(arm, length);
            row.CopyTo(Values.AsSpan(isShared ? 0 : arm * length));
        }

        public ArmArray ToArray(string axes) => new(Values, isShared ? axes : $"arm,{axes}");

        /// <summary>The pinned heap is never compacted, so gigabytes of full stacks are not copied from generation to generation.</summary>
        private void Separate(int arms, int length)
        {
            double[] each = GC.AllocateArray<double>(count * length, pinned: count == ArmChunk.MostArms);
            for (int arm = 0; arm < arms; arm++)
                Values.CopyTo(each, arm * length);
            (Values, isShared) = (each, false);
        }
    }
}
