using MathNet.Numerics.Distributions;
using Restless.Lp;

namespace Restless.Tests;

[Collection<Alone>]
public class SimulationTests
{
    private static readonly Budget FourInTen = Budget.Exactly(0.4).PerArm();

    [Theory, MemberData(nameof(ExactTests.Kinds), MemberType = typeof(ExactTests))]
    public void EverySimulatorAgreesWithTheExactValue(string kind)
    {
        var random = new Random(kind.Length);
        (Criterion, bool)[] settings = [(Criterion.Discounted(0.6), false), (Criterion.Average, false), (Criterion.Horizon(4), false), (Criterion.DiscountRate(1), true), (Criterion.Average, true)];
        foreach (var (criterion, continuous) in settings.Where(setting => !setting.Item2 || kind is not ("periods" or "holding")))
        {
            var problem = ExactTests.AnyProblem(random, kind, criterion, continuous);
            var options = criterion.IsAverage ? new SimulationOptions { Steps = 1500, Warmup = 60 } : new() { Replications = 3000 };
            foreach (var policy in new[] { Policy.LpPriority, Policy.SmallestState, Policy.Random, kind is "unequal" ? Policy.IndexKnapsack : Policy.Myopic })
            {
                double exact = ExactSolver.Evaluate(problem, policy).Value;
                Near(exact, Simulator.Evaluate(problem, policy, 1, options));
                if (!continuous && policy.For(problem).NewCountDecider() is not null)
                    Near(exact, new SimulationSession(problem, new(2), options).Evaluate(policy.For(problem), (payoff, _) => new CountWalk(problem, payoff, policy.For(problem).NewCountDecider(), new(2))));
            }
        }
    }

    [Theory, InlineData("average"), InlineData("one-run"), InlineData("discounted"), InlineData("paired")]
    public void IntervalsCoverTheExactValueNineteenTimesInTwenty(string kind)
    {
        var sticky = Arm.FromMatrices([new[,] { { 0.95, 0.05 }, { 0.1, 0.9 } }, new[,] { { 0.8, 0.2 }, { 0.03, 0.97 } }], [[0, 1], [0, 1]]);
        var problem = new Problem(sticky.Copies(3), Budget.Exactly(1), kind is "average" or "one-run" ? Criterion.Average : Criterion.Discounted(0.8));
        SimulationOptions options = kind switch { "average" => new() { Steps = 400, Warmup = 100, Replications = 6 }, "one-run" => new() { Steps = 6000, Replications = 1 }, _ => new() { Replications = 60 } };
        double truth = ExactSolver.Evaluate(problem, Policy.Index).Value - (kind == "paired" ? ExactSolver.Evaluate(problem, Policy.Random).Value : 0);
        int covered = Enumerable.Range(0, 600).Select(seed => kind == "paired" ? Simulator.Compare(problem, Policy.Index, Policy.Random, seed, options) : Simulator.Evaluate(problem, Policy.Index, seed, options))
            .Count(found => Math.Abs(found.Value - truth) <= found.Error);
        Assert.InRange(covered / 600.0, 0.915, 0.98);
    }

    [Fact]
    public void ASlowArmGetsALongerWarmupOrIsSaidNotToBeStationary()
    {
        double[,] slow = { { 0.9999, 0.0001 }, { 0.0002, 0.9998 } };
        var problem = new Problem(Arm.FromMatrices([slow, slow], [[0, 0], [1, 2]]).Copies(1_000_000), Budget.Exactly(500_000), Criterion.Average);
        var found = Simulator.Evaluate(problem, Policy.Index, 1, new() { Replications = 8 });
        Assert.True(found.Converged);
        Near(2_500_000 / 3.0, found);
        Assert.Equal(Status.NotStationary, Simulator.Evaluate(problem, Policy.Index, 1, new() { Steps = 5000, Replications = 2 }).Status);

        // Here the budget makes it slow: a thousandth of the arms are served in a step.
        var served = Rested.FromMatrix(new double[,] { { 0, 1 }, { 0, 1 } }, [1, 0], [0, 1]);
        Assert.Equal(Status.NotStationary, Simulator.Evaluate(new(served.Copies(100_000), Budget.Exactly(100), Criterion.Average), Policy.SmallestState, 1, new() { Steps = 500 }).Status);
    }

    [Fact]
    public void TheFluidMeetsAnExactBudgetOfNothing()
    {
        var plate = Asset.SpinningPlate([1, 2, 4], [1, 1, 0], [0, 1, 2]).StartingAt(2);
        Close(10, FluidLimit.Of(new(plate.Copies(10), Budget.Exactly(0), Criterion.Average), Policy.Index).Value.Value, 1e-6);
    }

    [Theory, InlineData(40, 3), InlineData(700, 3), InlineData(700, 20), InlineData(20_000, 3)]
    public void ArmsOneByOneAgreeWithTheirCounts(int copies, int states)
    {
        var (random, options) = (new Random(copies), new SimulationOptions { Steps = 4_000_000 / (copies + 2000), Warmup = 50, Replications = 12 });
        ArmClass[] classes = [AnyArm(random, states).Copies(copies), AnyArm(random, 2).Copies(copies / 2)];
        foreach (var (budget, policy) in new[] { (FourInTen, Policy.LpPriority), (FourInTen, Policy.Random), (Budget.AtMost(0.9).PerArm(), Policy.LpPriority), (Budget.OnAverage(0.2).PerArm(), Policy.LpPriority) })
        {
            var problem = new Problem(classes, budget, Criterion.Average);
            var (rule, roster, session) = (policy.For(problem), new Roster(problem), new SimulationSession(problem, new(1), options));
            var byArms = session.Evaluate(rule, (payoff, threads) => new ArmWalk(rule, roster, payoff, new(1), threads));
            var byCounts = session.Evaluate(rule, (payoff, _) => new CountWalk(problem, payoff, rule.NewCountDecider(), new(1)));
            Near(byCounts.Value, new(byArms.Value, byArms.Error + byCounts.Error, Status.Ok));
            if (rule is RelaxedRule)
                Near(problem.Relaxation.Bound, byArms);
        }
    }

    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void SelectionTakesExactlyTheTopArms(int bits) => AtWidth(bits, () =>
    {
        var random = new Random(bits);
        foreach (int count in (int[])[25, 64, 65, 1000, 20_000])
        {
            using var scratch = Scratch.Open();
            using var stepThreads = new StepThreads(2);
            var problem = new Problem(AnyArms(random, count, 4), Budget.AtMost(count), Criterion.Discounted(0.5));
            var roster = new Roster(problem);
            var (states, actions) = (scratch.Zeroed<int>(roster.Padded), scratch.Take<int>(roster.Padded));
            foreach (var (policy, wanted) in new[] { Policy.Index, Policy.LargestState }.SelectMany(policy => new[] { 0, 1, count / 3, count - 1, count }.Select(wanted => (policy, wanted))))
            {
                var ranking = (Ranking)policy.For(problem);
                double[] keys = [.. Enumerable.Range(0, count).Select(arm => ranking.Key(roster.Group(arm, states[arm] = random.Next(problem.Census.States(arm)))))];
                new TopDecider(ranking, roster).Decide(new(states, actions, wanted, 0, 0, new(1), new(new(1)), stepThreads));
                Assert.Equal(keys.Where(key => !double.IsNaN(key)).OrderDescending().Take(wanted), keys.Where((_, arm) => actions[arm] == 1).OrderDescending());
                Assert.DoesNotContain(1, actions.Span[count..].ToArray());
            }
        }
    });

    [Theory, InlineData(1), InlineData(5)]
    public void TheSameSeedGivesTheSameValueOnAnyThreadsAndWidth(int replications)
    {
        var problem = new Problem(AnyArms(new(1), 30_000, 3), FourInTen, Criterion.Discounted(0.5));
        foreach (var policy in new[] { Policy.Index, Policy.Random, Policy.Id, Policy.Ftva })
        {
            double Value() => Simulator.Evaluate(problem, policy, 7, new() { Replications = replications, Steps = 5 }).Value;
            Close(OnThreads(1, Value), OnThreads(3, Value), 0);
            Assert.Equal(AtWidth(128, Value), AtWidth(512, Value));
        }
    }

    [Fact]
    public void AStepAllocatesNothing()
    {
        Problem Of(int count, bool continuous = false) => new(AnyArms(new(1), count, 3, continuous), FourInTen, Criterion.Average);
        Payoff Control(Problem problem) => Payoff.Controlled(problem, drawsHidden: false);
        var jumping = Of(50, continuous: true);
        Walk ByArms(Problem problem, Policy policy, int threads = 1) => new ArmWalk(policy.For(problem), new(problem), Control(problem), new(1), threads);
        var (few, many, copies) = (Of(10), Of(20_000), new Problem(CyclingArm().Copies(1_000_000_000_000), FourInTen, Criterion.Average));
        Walk[] walks =
        [
            ByArms(few, Policy.LpPriority), ByArms(many, Policy.LpPriority), ByArms(many, Policy.Random, 2), ByArms(many, Policy.Id), ByArms(many, Policy.Ftva),
            new CountWalk(copies, Control(copies), Policy.Index.For(copies).NewCountDecider(), new(1)), new RankedJumpWalk((Ranking)Policy.Myopic.For(jumping), Control(jumping), new(1)),
        ];
        foreach (var walk in walks)
        {
            long step = 0;
            walk.Start(0);
            AllocatesNothing(() =>
            {
                for (int i = 0; i < 20; i++)
                    walk.Step(step++);
            });
            walk.Dispose();
        }
    }

    [Theory, InlineData(7, 0.3), InlineData(40, 0.24), InlineData(40, 0.26), InlineData(1000, 0.9), InlineData(100_000, 0.013), InlineData(1e12, 3e-12), InlineData(1e12, 4e-11), InlineData(1e12, 0.37)]
    public void BinomialDrawsFitTheirDistribution(double trials, double chance)
    {
        const int Draws = 200_000;
        double mean = trials * chance, spread = Math.Sqrt(mean * (1 - chance));
        double Cdf(double k) => trials < 1e9 ? MathNet.Numerics.Distributions.Binomial.CDF(chance, (int)trials, k) : mean < 100 ? Poisson.CDF(mean, k) : Normal.CDF(mean, spread, k + 0.5);
        double[] cuts = [.. Enumerable.Range(-12, 25).Select(i => Math.Floor(mean + (i * spread / 4))).Where(k => k >= 0 && k < trials).Distinct()];
        var random = new RandomStream(new(1));
        Fits([.. Enumerable.Range(0, Draws).Select(_ => (double)Binomial.Draw(random, (long)trials, chance))], cuts, Cdf);
    }

    [Fact]
    public void ContinuousDrawsFitTheirDistributions()
    {
        var random = new RandomStream(new(2));
        (Func<double> Draw, IContinuousDistribution Law)[] samplers =
        [
            (random.Uniform, new ContinuousUniform()), (random.Normal, new Normal()), (random.Exponential, new Exponential(1)),
            (() => Math.Exp(random.LogGamma(0.3)), new Gamma(0.3, 1)), (() => Math.Exp(random.LogGamma(4)), new Gamma(4, 1)), (() => RandomArm.Draw(random, 3).Moves.At(1, 2, 0), new Beta(1, 2)),
        ];
        foreach (var (draw, law) in samplers)
            Fits([.. Enumerable.Range(0, 100_000).Select(_ => draw())], [0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97], law.CumulativeDistribution);
    }

    [Fact]
    public void PoliciesThatNeedNoAttractorCloseTheGap()
    {
        double Gap(Policy policy, int copies)
        {
            var problem = new Problem(CyclingArm().Copies(copies), FourInTen, Criterion.Average);
            return 1 - (Simulator.Evaluate(problem, policy, 1, new() { Steps = 300, Warmup = 100, Replications = 4 }).Value / problem.Relaxation.Bound);
        }

        Assert.InRange(Gap(Policy.Index, 1_000_000), 0.077, 0.078);
        Assert.All([Policy.Id, Policy.Ftva, LpPolicies.LpUpdate()], policy => Assert.InRange(Gap(policy, 10_000), 0, Math.Min(0.01, Gap(policy, 100) / 3)));
    }

    [Theory, InlineData(0.8, false), InlineData(1, false), InlineData(0.5, true), InlineData(1, true)]
    public void TheFluidIsTheLimitOfManyCopies(double discount, bool continuous)
    {
        var criterion = discount == 1 ? Criterion.Average : continuous ? Criterion.DiscountRate(discount) : Criterion.Discounted(discount);
        var problem = new Problem(AnyArm(new(3), 4, continuous: continuous).Copies(continuous ? 3000 : 100_000_000), FourInTen, criterion);
        var limit = FluidLimit.Of(problem, Policy.Index);
        Close(limit.Value.Value, Simulator.Evaluate(problem, Policy.Index, 1, new() { Replications = 4, Steps = continuous ? 30 : 100, Warmup = discount == 1 ? 20 : 0 }).Value, continuous ? 5e-3 : 1e-4);
        Assert.Equal(Attractor.FixedPoint, limit.Attractor);
        if (discount == 1)
            Assert.Equal((true, false, 1.0, true), (limit.Growth < 1, limit.IsDegenerate.Value, limit.ShareAttracted.Value, Math.Abs((limit.Value.Value / problem.Relaxation.Bound) - 1) < 1e-7));
    }

    [Fact]
    public void TheCyclingArmsFixedPointIsUnstable()
    {
        var limit = FluidLimit.Of(new(CyclingArm().Copies(1000), FourInTen, Criterion.Average), Policy.Index);
        Assert.Equal((Attractor.Cycle, true, 0.0, 1.0), (limit.Attractor, limit.Growth > 1, limit.ShareAttracted.Value, limit.ShareCycling.Value));
        Close(114.2017852683498, limit.Value.Value);
    }

    [Fact]
    public void PrecisionIsReachedAndTooFewSamplesAreSaidSo()
    {
        var problem = new Problem(CyclingArm().Copies(5), Budget.Exactly(2), Criterion.Discounted(0.7));
        var precise = Simulator.Evaluate(problem, Policy.Index, 1, new() { Replications = 16, Precision = 0.002 });
        Assert.InRange(precise.Error / precise.Value, 0.001, 0.002);
        var single = Simulator.Evaluate(problem, Policy.Index, 1, new() { Replications = 1 });
        Assert.True(double.IsNaN(single.Error) && !single.Converged);
    }

    /// <summary>Within two half-widths: about four standard errors.</summary>
    private static void Near(double truth, Evaluation found) => Assert.True(Math.Abs(truth - found.Value) <= 2 * found.Error && found.Error < 0.03 * Math.Abs(truth), $"the truth is {truth}, found {found}");

    /// <summary>Pearson's test on the bins that end at the cuts.</summary>
    private static void Fits(double[] draws, double[] cuts, Func<double, double> cdf)
    {
        double[] below = [0, .. cuts.Select(cut => (double)draws.Count(draw => draw <= cut)), draws.Length], expected = [0, .. cuts.Select(cut => cdf(cut) * draws.Length), draws.Length];
        double statistic = Enumerable.Range(1, cuts.Length + 1).Sum(i => Math.Pow(below[i] - below[i - 1] - (expected[i] - expected[i - 1]), 2) / (expected[i] - expected[i - 1]));
        Assert.InRange(ChiSquared.CDF(cuts.Length, statistic), 0.0005, 0.9995);
    }
}
