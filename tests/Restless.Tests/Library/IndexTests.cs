using CsCheck;

namespace Restless.Tests;

[Collection<Alone>]
public class IndexTests
{
    private static readonly Criterion[] Criteria = [Criterion.Discounted(0.5), Criterion.Discounted(0.97), Criterion.Average];

    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void IndicesAndVerdictsMatchBruteForce(int bits) => AtWidth(bits, () =>
    {
        var random = new Random(bits);
        int failures = 0, weak = 0;
        foreach (var criterion in Criteria.Append(Criterion.DiscountRate(0.2)))
        {
            Arm[] arms = [.. Enumerable.Range(0, 150).Select(i => AnyArm(random, random.Next(1, 7), continuous: criterion.Continuous == true,
                zeros: criterion.IsAverage ? 0 : 0.6, work: i % 2 == 0 ? null : action => action * (0.05 + Math.Pow(random.NextDouble(), 3))))];
            foreach (var (arm, index) in arms.Zip(WhittleIndex.OfEach(arms, criterion)))
            {
                double[] expected = Brute.Indices(arm, criterion);
                Assert.Equal(expected is not null, index.IsIndexable);
                (failures, weak) = (failures + (index.IsIndexable ? 0 : 1), weak + (index.Verdict.Kind == Indexability.WeaklyIndexable ? 1 : 0));
                if (index.Verdict.Witness is var (state, actsAt, restsAt))
                    Assert.Equal((true, 1, 0), (actsAt > restsAt, Brute.BestAt(Brute.Lines(arm, criterion), actsAt)[state], Brute.BestAt(Brute.Lines(arm, criterion), restsAt)[state]));
                else
                    Close(expected, index.Values, 1e-7);
            }
        }

        Assert.True(failures > 5 && weak > 5, $"{failures} arms without an index and {weak} weakly indexable");
    });

    // Deterministic moves and whole rewards give ties, periods and several closed classes.
    [Theory, InlineData(false), InlineData(true)]
    public void TheAverageIndexIsTheLimitOfTheDiscountedOne(bool workVaries) => Gen.Int.Sample(seed =>
    {
        var random = new Random(seed);
        int n = random.Next(2, 6);
        var arm = Arm.FromEntries(
            Enumerable.Range(0, 4 * n).Select(at => (at / 2 / n, at / 2 % n, random.Next(n), 0.5)).ToArray(), [.. Enumerable.Range(0, 2).Select(_ => Enumerable.Range(0, n).Select(_ => (double)random.Next(3)).ToArray())],
            workVaries ? [new double[n], [.. Enumerable.Range(0, n).Select(_ => (double)random.Next(3))]] : null);
        var (limit, near) = (WhittleIndex.Of(arm, Criterion.Average), WhittleIndex.Of(arm, Criterion.Discounted(0.9999999999)));
        if (limit.IsIndexable && near.IsIndexable)
            Close(near.Values.Select(index => Math.Abs(index) > 1e6 ? index * double.PositiveInfinity : index), limit.Values, 1e-6);
        else
            Assert.True(!near.IsIndexable && (!limit.IsIndexable || Math.Abs(near.Verdict.LeastCharge) > 1e6 || near.Verdict.Witness.Value.ActsAt - near.Verdict.LeastCharge < 1e-6
                || near.Verdict.LeastCharge - near.Verdict.Witness.Value.RestsAt < 1e-6), "only a range of charges that vanishes in the limit may tell the verdicts apart");
    }, seed: "0000SfwK2Dh1", iter: 300, threads: 1);

    [Fact]
    public void ASmallValueIsNotSwampedByALargeOneInTheSameArm()
    {
        var absorbing = Arm.FromMatrices([new double[,] { { 1, 0 }, { 0, 1 } }, new double[,] { { 1, 0 }, { 0, 1 } }], [[1e6, 1e-6], [0, 0]]);
        Close([1e12, 1], ArmSolution.Of(absorbing, Criterion.Discounted(0.999999)).Values);
    }

    [Fact]
    public void RescalingTheRewardsRescalesTheIndices()
    {
        var random = new RandomStream(new(1));
        Arm[] arms = [.. Enumerable.Range(0, 200).Select(_ => RandomArm.Draw(random, 6, band: 1))];
        var plain = WhittleIndex.OfEach(arms, Criterion.Average);
        Assert.Contains(plain, index => index.IsIndexable);
        foreach (double factor in new[] { 1e-12, 3e11 })
        {
            foreach (var (before, after) in plain.Zip(WhittleIndex.OfEach([.. arms.Select(arm => new Arm(arm.Moves, false, Array.ConvertAll(arm.Rewards, reward => factor * reward)))], Criterion.Average)))
            {
                Assert.Equal(before.Verdict.Kind, after.Verdict.Kind);
                if (before.IsIndexable)
                    Close(before.Values, after.Values.Select(index => index / factor));
            }
        }
    }

    [Fact]
    public void IllConditionedArmsAgreeWithHighPrecision()
    {
        var random = new RandomStream(new(2));
        foreach (var criterion in new[] { Criterion.Average, Criterion.Discounted(0.999999) })
        {
            Arm[] arms = [.. Enumerable.Range(0, 120).Select(i => i % 2 == 0 ? RandomArm.Draw(random, 10, band: 1) : RandomArm.Draw(random, 6, concentration: 0.1))];
            foreach (var (arm, index) in arms.Zip(WhittleIndex.OfEach(arms, criterion)))
            {
                var (indices, verdict) = CarefulIndexer.At<BigFloat>(arm, criterion, null, isLast: true, out _).Value;
                Assert.Equal(verdict.IsIndexable, index.IsIndexable);
                if (index.IsIndexable)
                    Close(indices, index.Values);
            }
        }
    }

    // At its own index a state's two actions are worth the same.
    [Theory, InlineData(65, 1000, 0.9), InlineData(333, 1000, 1), InlineData(400, 2, 0.7), InlineData(3000, 1, 0.5)]
    public void LargeArmsAreIndifferentAtTheirIndices(int states, int band, double discount)
    {
        var (arm, criterion) = (RandomArm.Draw(new(new(states)), states, band: band), discount == 1 ? Criterion.Average : Criterion.Discounted(discount));
        var index = WhittleIndex.Of(arm, criterion);
        Assert.Equal(band > 2, arm.Moves.IsDense);
        Assert.Equal(index.Values, OnThreads(1, () => WhittleIndex.Of(arm, criterion)).Values);
        foreach (int state in new[] { 0, states / 2, states - 1 })
            Assert.Equal((1, 0), (ArmSolution.Of(arm, criterion, index[state] - 1e-7, 1e-12).Actions[state], ArmSolution.Of(arm, criterion, index[state] + 1e-7, 1e-12).Actions[state]));
    }

    [Fact]
    public void ClosedFormsAgreeWithTheGeneralSolver()
    {
        var random = new Random(3);
        HashSet<string> used = [];
        for (int trial = 0; trial < 600; trial++)
        {
            int n = random.Next(2, 7);
            double[] Ordered(int sign) => [.. Uniforms(random, n).Select(value => 0.1 + (3 * value)).OrderBy(value => sign * value)];
            var (criterion, arm) = (trial % 3) switch
            {
                0 => (trial % 2 == 0 ? Criterion.Average : Criterion.DiscountRate(0.3), Asset.SpinningPlate(Ordered(1), Ordered(-1), Ordered(1))),
                1 => (trial % 2 == 0 ? Criterion.Average : Criterion.DiscountRate(0.3), Asset.SquadMember(Ordered(1), Ordered(-1), Ordered(1))),
                _ => (Criterion.Discounted(random.NextDouble()), new Company(100, 3, random.NextDouble() / 2, random.NextDouble(), (0.5, 0.4 + (random.NextDouble() / 4)), (0.2, random.NextDouble() / 2)).ToArm()),
            };
            used.Add(arm.Origin.ClosedForm(criterion, new double[arm.States]) ?? "general");
            var (closed, general) = (WhittleIndex.Of(arm, criterion), WhittleIndex.Of(new(arm.Moves, arm.IsContinuous, arm.Rewards, arm.Work), criterion));
            Assert.Equal(general.IsIndexable, closed.IsIndexable);
            if (general.IsIndexable)
                Close(general.Values, closed.Values, 1e-8);
        }

        Assert.Superset(new HashSet<string> { "theorem 2", "theorem 3", "theorem 4", "theorem 6", "theorem 7", "theorem 8", "equations (10) and (12)", "general" }, used);
    }

    [Fact]
    public void RestedArmsAndHorizonsMatchBruteForce()
    {
        var random = new Random(4);
        for (int trial = 0; trial < 20; trial++)
        {
            double[] moves = Stochastic(random, 2, 2);
            var rested = Rested.FromMatrix(new[,] { { moves[0], moves[1] }, { moves[2], moves[3] } }, Uniforms(random, 2), Uniforms(random, 2));
            Close(Brute.Indices(rested, Criteria[1]), WhittleIndex.Of(rested, Criteria[1]).Values);
            Close(Brute.Indices(rested, Criteria[1]), CarefulIndexer.Run(rested, Criteria[1]).Indices);
            var arm = AnyArm(random, 2);
            Close(Brute.Indices(ArmVariants.WithDeadline(arm, 3, [0, 0], Criteria[0]), Criteria[0])[..6], WhittleIndex.Of(arm, Criterion.Horizon(3, 0.5)).Values);
        }
    }

    [Fact]
    public void BatchesFillTheCallersBuffersAndNameABadArm()
    {
        var random = new Random(5);
        Arm[] arms = [.. Enumerable.Range(0, 21).Select(_ => AnyArm(random, 3))];
        double[] moves = [.. arms.SelectMany(arm => arm.Moves.Values)], rewards = [.. arms.SelectMany(arm => arm.Rewards)], indices = new double[63], values = new double[63];
        WhittleIndex.OfBatch(new(3, moves, rewards), Criteria[0], indices, new IndexVerdict[21]);
        Close(arms.SelectMany(arm => Brute.Indices(arm, Criteria[0])), indices);
        ArmSolution.OfBatch(new(3, moves, rewards), Criteria[0], 0, values, new int[63], new double[21]);
        Close(arms.SelectMany(arm => Brute.Evaluate(arm, Criteria[0], Brute.BestAt(Brute.Lines(arm, Criteria[0]), 0), arm.Rewards)), values);
        moves[(17 * 18) + 9 + 6] = double.NaN;
        Assert.Matches("arm 17.*action 1, state 2", Assert.Throws<ModelException>(() => WhittleIndex.OfBatch(new(3, moves, rewards), Criteria[0], indices, new IndexVerdict[21])).Message);
    }

    [Theory, InlineData(SolveMethod.PolicyIteration), InlineData(SolveMethod.ValueIteration)]
    public void SolutionsMatchTheBestOfAllPolicies(SolveMethod method)
    {
        var random = new Random(6);
        foreach (var criterion in Criteria.Append(Criterion.DiscountRate(0.1)))
        {
            Arm[] arms = [.. Enumerable.Range(0, 40).Select(i => AnyArm(random, random.Next(1, 5), 2 + (i % 2), criterion.Continuous ?? i % 3 == 0, criterion.IsAverage ? 0 : 0.5, action => action))];
            foreach (var (arm, solution) in arms.Zip(ArmSolution.OfEach(arms, criterion, 0.2, 1e-9, method)))
            {
                double[] best = Brute.Evaluate(arm, criterion, Brute.BestAt(Brute.Lines(arm, criterion), 0.2), [.. arm.Rewards.Zip(arm.Work, (reward, work) => reward - (0.2 * work))]);
                Assert.True(solution.Converged && solution.Error < 1e-7);
                Assert.All(best.Index(), own => Assert.InRange(own.Item - solution.Values[own.Index], -solution.Error - 1e-12, solution.Error + 1e-12));
            }
        }
    }

    [Fact]
    public void EachClosedClassHasItsOwnGain() => Close(
        [1, 2, 2, 0.5],
        ArmSolution.Of(Arm.FromEntries([(0, 0, 0, 1), (1, 0, 0, 1), (0, 1, 0, 1), (1, 1, 2, 1), (0, 2, 2, 1), (1, 2, 2, 1), (0, 3, 3, 1), (1, 3, 3, 1)], [[1, 100, 2, 0.5], [0, -100, 0, 0]]), Criterion.Average).Values);
}
