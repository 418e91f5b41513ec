namespace Restless.Tests;

/// <summary>The kernels of the simulator.</summary>
[Collection<Alone>]
public class WalkKernelTests
{
    // The known answers that Random123 publishes for threefry4x32 with 20 rounds.
    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void CopiesMoveAsDistinctArmsWithTheirNumbersDo(int bits) => AtWidth(bits, () =>
    {
        const int Arms = 300;
        var random = new Random(bits);
        foreach (int states in (int[])[2, 3, 4, 7])
        {
            var arm = AnyArm(random, states);
            double[] Rewards(ArmClass[] classes) => [.. new[] { Policy.Index, Policy.Id }.Select(policy =>
            {
                var problem = new Problem(classes, Budget.Exactly(Arms), Criterion.Average);
                var session = new SimulationSession(problem, new(1), new() { Steps = 50, Replications = 2 }) { AvoidsCounts = true, UsesControl = false };
                return session.Evaluate(policy.For(problem)).Value;
            })];
            Assert.Equal(Rewards([.. Enumerable.Repeat(arm.Copies(1), Arms)]), Rewards([arm.Copies(Arms)]));
        }
    });

    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void RandomWordsMatchThePublishedVectors(int bits) => AtWidth(bits, () =>
    {
        var ones = new Words(uint.MaxValue, uint.MaxValue, uint.MaxValue, uint.MaxValue);
        CheckRandomWords(key: default, counter: default, answer: new(0x9c6ca96a, 0xe17eae66, 0xfc10ecd4, 0x5256a7d8));
        CheckRandomWords(key: ones, counter: ones, answer: new(0x2a881696, 0x57012287, 0xf6c7446e, 0xa16a6732));
        CheckRandomWords(
            key: new(0xa4093822, 0x299f31d0, 0x082efa98, 0xec4e6c89),
            counter: new(0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344),
            answer: new(0x59cd1dbb, 0xb8879579, 0x86b5d00c, 0xac8b6d84));
    });

    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void SelectionKernelsMatchLoops(int bits) => AtWidth(bits, () =>
    {
        var random = new Random(bits);
        foreach (int length in (int[])[64, 128, 320])
            CheckSelection(AnyWords(random, length));
    });

    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void LanesMoveAndReadArmsAsLoopsDo(int bits) => AtWidth(bits, () =>
    {
        var random = new Random(bits);
        foreach (int count in (int[])[1, 15, 16, 17, 63, 64, 65])
            CheckMoves(random, count);
    });

    /// <summary>Puts the counter at every place of two batches in turn.</summary>
    private static void CheckRandomWords(Words key, Words counter, Words answer)
    {
        const int Counters = RandomWords.Batch / 4;
        using var scratch = Scratch.Open();
        var words = scratch.Take<uint>(2 * RandomWords.Batch);
        for (int place = 0; place < 2 * Counters; place++)
        {
            var first = counter with { A = counter.A - (uint)place };
            AllocatesNothing(() => Lanes.Run<RandomWords, uint>(new(key, first, words)));
            var own = words.Slice((place / Counters * RandomWords.Batch) + (place % Counters));
            Assert.Equal(answer, new(own[0], own[Counters], own[2 * Counters], own[3 * Counters]));
        }
    }

    private static void CheckSelection(uint[] keys)
    {
        using var scratch = Scratch.Open();
        var pinned = scratch.Copy<uint>(keys);
        var actions = scratch.Take<int>(keys.Length);
        var between = scratch.Take<int>(keys.Length);
        var count = scratch.Take<int>(1);
        uint low = Math.Min(keys[3], keys[9]);
        uint high = Math.Max(keys[3], keys[9]);

        AllocatesNothing(() => Lanes.Run<CountAtLeast, uint>(new(pinned, high, count)));
        Assert.Equal(keys.Count(key => key >= high), count[0]);

        AllocatesNothing(() => Lanes.Run<SplitKeys, uint>(new(pinned, low, high, actions, between, count)));
        Assert.Equal(keys.Select(key => key >= high ? 1 : 0), actions.Span.ToArray());
        Assert.Equal(Enumerable.Range(0, keys.Length).Where(i => keys[i] >= low && keys[i] < high), between.Span[..count[0]].ToArray());

        var thresholds = scratch.Copy<uint>([.. keys.Reverse().Select(key => key >> 1)]);
        AllocatesNothing(() => Lanes.Run<DrawActions, uint>(new(thresholds, pinned, actions)));
        Assert.Equal(keys.Select((word, i) => word >> 1 < thresholds[i] ? 1 : 0), actions.Span.ToArray());
    }

    /// <summary>
    /// On this many distinct arms and as many copies of one. The count also varies the criterion, the payoff and the step.
    /// </summary>
    private static void CheckMoves(Random random, int count)
    {
        using var scratch = Scratch.Open();
        ArmClass[] classes = [.. AnyArms(random, count, 5).Select(arm => (ArmClass)arm), AnyArm(random, 3, zeros: 0.5).Copies(count)];
        var problem = new Problem(classes, Budget.AtMost(1), count % 2 == 0 ? Criterion.Average : Criterion.Horizon(3));
        var roster = new Roster(problem);
        int[] Padded(Func<int, int> value) => [.. Enumerable.Range(0, roster.Padded).Select(arm => arm < roster.Count ? value(arm) : 0)];
        int[] start = Padded(arm => random.Next(problem.Census.States(roster.Classes[arm])));
        var byLanes = scratch.Copy<int>(start);
        var byRows = scratch.Copy<int>(start);
        var actions = scratch.Copy<int>(Padded(_ => random.Next(2)));
        var words = scratch.Copy<uint>(AnyWords(random, start.Length));

        var table = new StateTable(roster, problem.Census.Groups, group => (uint)group + 1);
        var read = scratch.Take<uint>(start.Length);
        AllocatesNothing(() => table.Read(0, 0, byLanes, read));
        Assert.Equal(Padded(arm => roster.Group(arm, start[arm]) + 1), read.Span.ToArray().Select(word => (int)word));

        var payoff = count % 3 == 0 ? Payoff.Plain(problem) : Payoff.Controlled(problem, drawsHidden: false);
        int step = count % 2;
        var mover = new LaneMover(roster, payoff);
        double paidByLanes = mover.Move(step, 0, byLanes, actions, words);
        double paidByRows = new RowMover(roster, payoff).Move(step, 0, byRows, actions, words);
        Assert.InRange(paidByLanes - paidByRows, -mover.Rounding, mover.Rounding);
        int[] expected = Padded(arm => NextState(classes[roster.Classes[arm]].Arm.Moves.Row(actions[arm], start[arm]), words[arm]));
        Assert.Equal(expected, byLanes.Span.ToArray());
        Assert.Equal(expected, byRows.Span.ToArray());
        AllocatesNothing(() => mover.Move(step, 0, byLanes, actions, words));
    }

    /// <summary>The first state at which the running sum of the chances passes the word's share of 2³².</summary>
    private static int NextState(ReadOnlySpan<double> chances, uint word)
    {
        double uniform = word / Math.Pow(2, 32);
        int next = 0;
        for (double sum = chances[0]; sum <= uniform; sum += chances[next])
            next++;
        return next;
    }

    private static uint[] AnyWords(Random random, int count) => [.. Enumerable.Range(0, count).Select(_ => (uint)random.NextInt64(1L << 32))];
}
