namespace Restless.Tests;

/// <summary>The kernels with vectors along one arm's rows, against the equations that their answers must satisfy.</summary>
[Collection<Alone>]
public unsafe class RowKernelTests
{
    private const double Discount = 0.9;
    private const double Decay = 1 - Discount;

    private static readonly Criterion Discounted = Criterion.Discounted(Discount);

    /// <summary>Every remainder of a vector, a tile and a panel.</summary>
    private static readonly int[] Sizes = [8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 31, 42];

    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void EachIndexMakesItsStateIndifferent(int bits) => AtWidth(bits, () =>
    {
        var random = new Random(bits);
        foreach (var (states, keepsActive) in Sizes.SelectMany(states => new[] { (states, false), (states, true) }))
        {
            using var scratch = Scratch.Open();
            var arm = AnyArm(random, states);
            var source = ArmChunk.Of([arm]);
            var loaded = new RowArm(scratch, states, actions: 2);
            var found = new RowIndices(scratch, states);
            AllocatesNothing(() =>
            {
                BlockDriver.Load(source, 0, Discounted, loaded);
                Lanes.Run(new RowIndex(loaded, Decay, keepsActive, found));
            });

            Assert.Equal(RowOutcome.Settled, found.Outcome);
            CheckIndices(arm, found.Index.Span.ToArray());
        }
    });

    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void PolicyIterationMeetsTheBellmanEquation(int bits) => AtWidth(bits, () =>
    {
        const double Charge = 0.1;
        var random = new Random(bits);
        foreach (int states in Sizes)
        {
            using var scratch = Scratch.Open();
            var arm = AnyArm(random, states, actions: 2 + (states % 3), zeros: 0.7);
            var source = ArmChunk.Of([arm]);
            var loaded = new RowArm(scratch, states, arm.Actions);
            var found = new RowSolution(scratch, states, arm.Actions);
            AllocatesNothing(() =>
            {
                BlockDriver.Load(source, 0, Discounted, loaded);
                Lanes.Run(new RowSolve(loaded, Charge, Decay, continuous: false, found));
            });

            double[] values = [.. found.Relative.Span.ToArray().Select(relative => relative + (found.Level / Decay))];
            Close(Enumerable.Range(0, states).Select(state => Worths(arm, state, values, Charge).Max()), values, 1e-12);
            int[] policy = [.. found.Action.Span.ToArray().Select(action => (int)action)];
            var work = found.RelativeWork.Span.ToArray().Select(relative => relative + (found.WorkLevel / Decay));
            Close(Brute.Evaluate(arm, Discounted, policy, arm.Work), work);
        }
    });

    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void ASweepIsAStepOfValueIteration(int bits) => AtWidth(bits, () =>
    {
        var random = new Random(bits);
        Arm[] arms = [AnyArm(random, 77, actions: 3), AnyArm(random, 150, actions: 3, zeros: 0.93)];
        Assert.Equal([true, false], arms.Select(arm => arm.Moves.IsDense));
        foreach (var arm in arms)
        {
            int n = arm.States;
            double[] values = Uniforms(random, n);
            double[] next = new double[n];
            int[] policy = new int[n];
            using var scratch = Scratch.Open();
            fixed (double* moves = arm.Moves.Values, rewards = arm.Rewards, before = values, after = next)
            fixed (int* starts = arm.Moves.RowStarts, columns = arm.Moves.AllColumns, actions = policy)
            {
                var sweep = new RowSweep
                {
                    Rows = new(moves, starts, columns, n, arm.Actions),
                    Payoff = new(rewards, arm.Rewards.Length),
                    Relative = new(before, n),
                    Next = new(after, n),
                    Policy = new(actions, n),
                    Worth = scratch.Take<double>(arm.Rewards.Length),
                    Extremes = scratch.Take<double>(4),
                    States = (0, n),
                    Terms = (Discount, Decay, Step: 1, Level: 0),
                };
                double[][] worths = [.. Enumerable.Range(0, n).Select(state => Worths(arm, state, values, charge: 0))];
                foreach (var kind in new[] { sweep, sweep with { Worth = default } })
                {
                    next.AsSpan().Clear();
                    AllocatesNothing(() => Lanes.Run(kind));
                    Close(worths.Select(own => own.Max()), next, 1e-12);
                    Assert.Equal(worths.Select(own => Array.IndexOf(own, own.Max())), policy);
                    var changes = next.Zip(values, (now, then) => now - then);
                    Close([changes.Min(), changes.Max(), values.Min(), values.Max()], sweep.Extremes.Span.ToArray(), 1e-12);
                }
            }
        }
    });

    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void LoadingFindsABadNumberWhereverItIs(int bits) => AtWidth(bits, () =>
    {
        const int States = 11;
        var arm = AnyArm(new(bits), States);
        using var scratch = Scratch.Open();
        var loaded = new RowArm(scratch, States, actions: 2);
        double[][] tables = [[.. arm.Moves.Values], [.. arm.Rewards], [.. arm.Work]];
        bool IsSound()
        {
            fixed (double* moves = tables[0], rewards = tables[1], work = tables[2])
                Lanes.Run(new LoadRows(moves, rewards, work, continuous: false, Discount, loaded));
            return loaded.IsSound;
        }

        Assert.True(IsSound());
        foreach (var (table, bad) in new[] { (0, double.NaN), (0, 2), (0, -1e-9), (1, double.PositiveInfinity), (2, -1), (2, double.NaN) })
        {
            for (int at = 0; at < tables[table].Length; at++)
            {
                double good = tables[table][at];
                tables[table][at] = bad;
                Assert.False(IsSound());
                tables[table][at] = good;
            }
        }
    });

    /// <summary>Sparse rows make many arms that are not indexable, so that states leave the active set.</summary>
    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void EverySizeAgreesWithTheCarefulIndexer(int bits) => AtWidth(bits, () =>
    {
        var random = new Random(bits);
        int withoutIndex = 0;
        foreach (int states in (int[])[12, 27, 28, 29, 30, 45, 64])
        {
            var criterion = random.Pick(Criterion.Average, Criterion.Discounted(0.999));
            Arm[] arms = [.. Enumerable.Range(0, 10).Select(i => i % 2 == 0 ? AnyArm(random, states) : Ring(random, states))];
            foreach (var (arm, found) in arms.Zip(WhittleIndex.OfEach(arms, criterion)))
            {
                var (indices, verdict) = CarefulIndexer.Run(arm, criterion);
                Assert.Equal((verdict.Kind, verdict.Witness?.State), (found.Verdict.Kind, found.Verdict.Witness?.State));
                withoutIndex += found.IsIndexable ? 0 : 1;
                if (found.IsIndexable)
                    Close(indices, found.Values);
            }
        }

        Assert.InRange(withoutIndex, 5, 35);
    });

    /// <summary>Each state moves to its neighbours, and rarely anywhere.</summary>
    private static Arm Ring(Random random, int states)
    {
        double[] moves = [.. Stochastic(random, 2 * states, states).Select(chance => chance / 100)];
        for (int row = 0; row < 2 * states; row++)
        {
            foreach (var (step, chance) in Stochastic(random, 1, 3).Index())
                moves[(row * states) + ((row + states + step - 1) % states)] += 0.99 * chance;
        }

        return Arm.FromArrays(states, moves, Uniforms(random, 2 * states));
    }

    private static void CheckIndices(Arm arm, double[] indices)
    {
        foreach (var (state, charge) in indices.Index())
        {
            int[] policy = [.. indices.Select(index => index > charge ? 1 : 0)];
            double[] values = Brute.Evaluate(arm, Discounted, policy, [.. arm.Rewards.Zip(arm.Work, (reward, work) => reward - (charge * work))]);
            Close([values[state], values[state]], Worths(arm, state, values, charge));
            Close(Enumerable.Range(0, arm.States).Select(other => Worths(arm, other, values, charge).Max()), values);
        }
    }

    private static double[] Worths(Arm arm, int state, double[] values, double charge) => [.. Enumerable.Range(0, arm.Actions).Select(action =>
        arm.RewardOf(action, state) - (charge * arm.WorkOf(action, state))
        + (Discount * values.Select((value, next) => arm.MoveOf(action, state, next) * value).Sum()))];
}
