namespace Restless.Tests;

/// <summary>The indices of arms with three actions or more, or with barred ones.</summary>
[Collection<Alone>]
public class ActionIndexTests
{
    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void IndicesAndWitnessesMatchBruteForce(int bits) => AtWidth(bits, () =>
    {
        var random = new Random(bits);
        int without = 0;
        foreach (var criterion in (Criterion[])[Criterion.Discounted(0.95), Criterion.Average, Criterion.DiscountRate(0.1)])
        {
            bool isContinuous = criterion.Decay == 0.1;
            double zeros = criterion.IsAverage ? 0 : 0.5;
            Arm[] arms = [.. Enumerable.Range(0, 96).Select(i => BruteActions.RisingArm(random, 1 + (i % 4), 2 + (i % 3), isContinuous, i % 5 / 8.0, zeros))];
            foreach (var (arm, found) in arms.Zip(WhittleIndex.OfEach(arms, criterion)))
            {
                double[] expected = BruteActions.Indices(arm, criterion);
                Assert.Equal(expected is not null, found.IsIndexable);
                if (expected is null)
                    CheckWitness(arm, criterion, found.Verdict.Witness.Value);
                else
                    Close(expected, found.Values, 1e-7);
                without += expected is null ? 1 : 0;
            }
        }

        Assert.InRange(without, 1, 150);
    });

    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void TheKernelVouchesForEveryLaneAndAllocatesNothing(int bits) => AtWidth(bits, () =>
    {
        var random = new Random(bits);
        var criterion = Criterion.Discounted(0.5);
        using var scratch = Scratch.Open();
        Arm[] arms = [.. Enumerable.Range(0, 40).Select(_ => BruteActions.RisingArm(random, 3, 4)).Where(arm => BruteActions.Indices(arm, criterion) is not null)];
        var block = new ArmBlock(scratch, states: 3, actions: 4);
        var indices = new BlockIndices(scratch, block);
        BlockDriver.Pack(ArmChunk.Of(arms), SharedTables.Counting(Lanes.Doubles), block);
        Lanes.Run(new MakeGenerator(block, continuous: false, discount: 0.5, scratch.Take<uint>(1)));
        AllocatesNothing(() => Lanes.Run(new BlockLevels(block, decay: 0.5, indices)));
        Assert.Equal(0u, indices.Doubtful[0]);
        for (int lane = 0; lane < Lanes.Doubles; lane++)
        {
            var found = new double[9];
            block.Unpack(indices.Index, lane, found);
            Close(BruteActions.Indices(arms[lane], criterion), found);
        }
    });

    [Theory]
    [InlineData(2)]
    [InlineData(4)]
    [InlineData(null)]
    public void RoundingOfARowsSumIsNotTakenForAChanceOfStaying(int? horizon)
    {
        // Eighths add up exactly. A nudge of one rounding must change no verdict, nor make an infinite index finite.
        var random = new Random(horizon ?? 0);
        var criterion = horizon is { } steps ? Criterion.Horizon(steps) : Criterion.Average;
        for (int trial = 0; trial < 40; trial++)
        {
            double[] moves = [.. Enumerable.Range(0, 4).Select(_ => random.Next(1, 8) / 8.0).SelectMany(chance => (double[])[chance, 1 - chance])];
            double[] nudged = [.. moves.Select((chance, at) => at % 2 == 0 ? chance : Math.BitDecrement(chance))];
            double[] rewards = Uniforms(random, 4);
            WhittleIndex IndexOf(double[] chances) =>
                WhittleIndex.Of(Arm.Checked(Moves.Dense(2, 2, chances), continuous: false, rewards, null).WithCooldown(2), criterion);
            var (expected, found) = (IndexOf(moves), IndexOf(nudged));
            Assert.Equal(expected.Verdict.Kind, found.Verdict.Kind);
            if (expected.IsIndexable)
                Close([.. expected.Values], found.Values, 1e-7);
        }
    }

    [Theory]
    [InlineData(40, null, 0)]
    [InlineData(150, null, 0.2)]
    [InlineData(4, 5, 0.2)]
    public void TheOptimalActionPassesALevelAtItsIndex(int states, int? horizon, double barred)
    {
        var random = new Random(states);
        var criterion = horizon is { } steps ? Criterion.Horizon(steps, 0.6) : Criterion.Discounted(0.6);
        var arm = Enumerable.Range(0, 50).Select(_ => BruteActions.RisingArm(random, states, 3, barred: barred))
            .First(drawn => WhittleIndex.Of(drawn, criterion).IsIndexable);
        var found = WhittleIndex.Of(arm, criterion);
        var finite = found.Values.Index().Where(entry => double.IsFinite(entry.Item)).ToArray();
        Assert.True(finite.Length > states);
        foreach (var (position, index) in finite.Where((_, i) => i % (1 + (states / 10)) == 0))
        {
            var (step, level, state) = (position / states / 2, (position / states % 2) + 1, position % states);
            int ActionAt(double charge) => ArmSolution.Of(arm, criterion, charge, tolerance: 1e-11).Actions[(step * states) + state];
            Assert.True(ActionAt(index - 1e-6) >= level && ActionAt(index + 1e-6) < level, $"step {step}, action {level}, state {state}");
        }
    }

    [Fact]
    public void AverageIndicesOfSparseArmsAreLimitsOfDiscountedOnes()
    {
        var random = new Random(3);
        int compared = 0;
        for (int trial = 0; trial < 150; trial++)
        {
            var arm = BruteActions.RisingArm(random, 3, 3, barred: 0.15, zeros: 0.8);
            var limit = WhittleIndex.Of(arm, Criterion.Average);
            var near = WhittleIndex.Of(arm, Criterion.Discounted(1 - 1e-9));
            if (!limit.IsIndexable || !near.IsIndexable)
                continue;
            Close(near.Values.Select(Math.Atan), limit.Values.Select(Math.Atan), 1e-4);
            compared++;
        }

        Assert.True(compared > 75);
    }

    [Fact]
    public void ABatchMarksBarredActionsByTheirRewards()
    {
        var random = new Random(5);
        var criterion = Criterion.Discounted(0.7);
        Arm[] arms = [.. Enumerable.Range(0, 21).Select(i => BruteActions.RisingArm(random, 3, 3, barred: i % 2 * 0.4))];
        double[] rewards = [.. arms.SelectMany(arm => arm.Rewards.Select((reward, row) => arm.IsAllowed(row / 3, row % 3) ? reward : double.NegativeInfinity))];
        double[] moves = [.. arms.SelectMany(arm => arm.Moves.Values).Select((chance, at) => double.IsFinite(rewards[at / 3]) ? chance : double.NaN)];
        var indices = new double[arms.Length * 6];
        WhittleIndex.OfBatch(new(3, moves, rewards, [.. arms.SelectMany(arm => arm.Work)], actions: 3), criterion, indices, new IndexVerdict[arms.Length]);
        Close(arms.SelectMany(arm => BruteActions.Indices(arm, criterion) ?? new double[6]), indices.Select(index => double.IsNaN(index) ? 0 : index));
    }

    // Gittins tabulates n √(1 − discount) ν(n) to five decimals.
    [Theory]
    [InlineData(0.9, 1, 0.23609)]
    [InlineData(0.9, 10, 0.41526)]
    [InlineData(0.99, 2, 0.20830)]
    public void NormalIndicesAreThePublishedOnes(double discount, int observations, double published)
    {
        var table = NormalTable.Of(1, Criterion.Discounted(discount), further: 10);
        Assert.True(table.Status == Status.Ok && table.Error < 1e-6);
        Close(published, observations * Math.Sqrt(1 - discount) * table[observations - 1], 2e-5);
    }

    [Fact]
    public void ANormalIndexOfTwoStepsHasAClosedForm()
    {
        // One more observation moves the mean by a normal amount of variance 1 / (n (n + 1)). At the index ν, ν = E max(move − ν, 0).
        double spread = Math.Sqrt(1 / 6.0);
        var table = NormalTable.Of(2, Criterion.Horizon(2, 1));
        double z = table[0] / spread;
        double excess = MathNet.Numerics.Distributions.Normal.PDF(0, 1, z) - (z * MathNet.Numerics.Distributions.Normal.CDF(0, 1, -z));
        Assert.InRange(table[0] - (spread * excess), -2 * table.Error - 1e-12, 2 * table.Error + 1e-12);
        Assert.True(table.Error < 1e-6);
    }

    private static void CheckWitness(Arm arm, Criterion criterion, Witness witness)
    {
        var lines = Array.FindAll(Brute.Lines(arm, criterion), line => BruteActions.Allows(arm, line.Policy));
        Assert.True(witness.RestsAt < witness.ActsAt);
        Assert.True(Brute.BestAt(lines, witness.ActsAt)[witness.State] >= witness.Action);
        Assert.True(Brute.BestAt(lines, witness.RestsAt)[witness.State] < witness.Action);
    }
}
