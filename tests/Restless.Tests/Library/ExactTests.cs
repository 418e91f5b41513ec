namespace Restless.Tests;

[Collection<Alone>]
public class ExactTests
{
    public static TheoryData<string> Kinds => ["exactly", "at-most", "unequal", "by-state", "fractional", "periods", "holding", "rounded", "resources", "passive-work"];

    /// <summary>Small problems of every kind of budget, with a class of copies in every other one.</summary>
    internal static Problem AnyProblem(Random random, string kind, Criterion criterion, bool continuous)
    {
        Arm One()
        {
            double own = random.Next(1, 4) / 2.0;
            var arm = AnyArm(random, random.Next(2, 4), continuous: continuous, work: kind switch
            {
                "unequal" or "fractional" => action => action * own,
                "by-state" => action => action * random.Next(1, 4) / 2.0,
                "passive-work" => action => action == 0 ? random.Next(3) / 8.0 : 1,
                _ => null,
            });
            arm = arm.StartingFrom(Stochastic(random, 1, arm.States));
            return kind == "resources" ? arm.Using([[.. new double[arm.States], .. Uniforms(random, arm.States)]]) : arm;
        }

        var budget = kind switch
        {
            "exactly" => Budget.Exactly(random.Next(0, 4)),
            "at-most" => Budget.AtMost(random.Next(1, 3)),
            "fractional" => (random.Next(2) == 0 ? Budget.Exactly(1.3) : Budget.AtMost(1.3)).Fractional(),
            "periods" => Budget.Exactly(1, 2, 0),
            "holding" => Budget.AtMost(0, 2, 1).HoldingLast(),
            "rounded" => Budget.Exactly(0.45).PerArm(),
            "resources" => Budget.AtMost(2).WithResources([0.8]),
            _ => Budget.AtMost(2),
        };
        return new(random.Next(2) == 0 ? [One().Copies(2), One()] : new ArmClass[] { One(), One(), One() }, budget, criterion);
    }

    [Theory, MemberData(nameof(Kinds))]
    public void ValuesMatchTheJointMatrixAndStayUnderTheBound(string kind)
    {
        var random = new Random(kind.Length);
        int indexed = 0;
        (Criterion, bool)[] settings = [(Criterion.Discounted(0.7), false), (Criterion.Average, false), (Criterion.Horizon(4), false), (Criterion.DiscountRate(2), true), (Criterion.Average, true)];
        foreach (var (criterion, continuous) in settings.Concat(settings).Where(setting => !setting.Item2 || kind is not ("periods" or "holding")))
        {
            var problem = AnyProblem(random, kind, criterion, continuous);
            int[] classes = problem.ClassOfEachArm();
            int sweeps = !criterion.IsAverage ? 0 : continuous ? 600 : 360;
            var optimum = AtWidth(128 << random.Next(3), () => ExactSolver.Evaluate(problem, Policy.Optimal));
            Bounds(Brute.Joint(problem, sweeps: sweeps), optimum);
            AtMost(optimum, new(problem.Relaxation.Bound, problem.Relaxation.Error, Status.Ok));
            Bounds(Brute.Joint(problem, (_, _, _) => 0, sweeps), ExactSolver.Evaluate(problem, Policy.Random));
            Bounds(Brute.Joint(problem, (_, _, state) => -state, sweeps), ExactSolver.Evaluate(problem, Policy.SmallestState));
            var indices = WhittleIndex.OfEach([.. problem.Classes.Select(copies => copies.Arm)], criterion);
            if (kind == "resources" || indices.Any(index => !index.IsIndexable))
                continue;
            double Index(int step, int arm, int state) => indices[classes[arm]][(step * problem.Census.States(classes[arm])) + state] is var index && (index > 0 || problem.Budget.IsExact) ? index : double.NaN;
            Bounds(Brute.Joint(problem, Index, sweeps), ExactSolver.Evaluate(problem, Policy.Index));
            Assert.All([Policy.IndexKnapsack, Policy.LpPriority, Policy.Myopic], policy => AtMost(ExactSolver.Evaluate(problem, policy), optimum));
            indexed++;
        }

        Assert.True(indexed > 0 || kind == "resources");
    }

    [Theory, InlineData(false), InlineData(true)]
    public void SeveralActionsAreOptimisedOver(bool continuous)
    {
        var random = new Random(1);
        Arm One() => AnyArm(random, 2, 3, continuous, work: action => action);
        foreach (var problem in new Problem[] { new([One(), One(), One()], Budget.Exactly(3), Criterion.Average), new([One().Copies(2), One()], Budget.AtMost(2), Criterion.Average) })
            Bounds(Brute.Joint(problem, sweeps: 600), ExactSolver.Evaluate(problem, Policy.Optimal));
    }

    [Theory, InlineData(false), InlineData(true)]
    public void PeriodicChainsAndSeveralClassesGetTheirGainFromTheStart(bool continuous)
    {
        var random = new Random(2);
        for (int trial = 0; trial < 25; trial++)
        {
            Arm[] arms = [.. Enumerable.Range(0, 2).Select(_ => AnyArm(random, 3, continuous: continuous, zeros: continuous ? 0.8 : 1).StartingAt(random.Next(3)))];
            var problem = new Problem(arms, Budget.Exactly(1), Criterion.Average);
            Bounds(Brute.Joint(problem, sweeps: continuous ? 6000 : 1200), ExactSolver.Evaluate(problem, Policy.Optimal));
            Bounds(Brute.Joint(problem, (_, _, state) => state, continuous ? 6000 : 1200), ExactSolver.Evaluate(problem, Policy.LargestState));
        }
    }

    [Theory, InlineData(2, 3), InlineData(4, 4), InlineData(5, 2)]
    public void PlatesAndSquadsMatchTheJointMatrix(int first, int second)
    {
        var random = new Random(first);
        double[] Rates(int states) => [.. Uniforms(random, states).Select(rate => rate + 0.5)];
        Arm[] arms = [Asset.SpinningPlate(Uniforms(random, first), Rates(first), Rates(first)).StartingAt(1), Asset.SquadMember(Uniforms(random, second), Rates(second), Rates(second)), Asset.SquadMember([1, 2], [1, 0], [0, 2])];
        foreach (var problem in new Problem[] { new(arms, Budget.Exactly(1), Criterion.Average), new(arms, Budget.AtMost(2), Criterion.DiscountRate(0.5)) })
        {
            Bounds(Brute.Joint(problem, sweeps: 5000), ExactSolver.Evaluate(problem, Policy.Optimal));
            Bounds(Brute.Joint(problem, (_, arm, state) => problem.Budget.IsExact || arms[arm].View.Changes(1, state) ? state : double.NaN, 5000), ExactSolver.Evaluate(problem, Policy.LargestState));
        }
    }

    [Theory, InlineData(0.9), InlineData(0.9999)]
    public void TheIndexPolicyIsOptimalForRestedArmsWithOneActive(double discount)
    {
        var random = new Random(3);
        for (int trial = 0; trial < 8; trial++)
        {
            var arms = Enumerable.Range(0, 3).Select(_ =>
            {
                var matrix = new double[4, 4];
                Buffer.BlockCopy(Stochastic(random, 4, 4, 0.4), 0, matrix, 0, 16 * sizeof(double));
                return Rested.FromMatrix(matrix, Uniforms(random, 4), trial % 2 == 0 ? Uniforms(random, 4) : []);
            }).ToArray();
            var problem = new Problem(arms, Budget.Exactly(1), Criterion.Discounted(discount));
            var (optimum, index) = (ExactSolver.Evaluate(problem, Policy.Optimal), ExactSolver.Evaluate(problem, Policy.Index));
            Assert.True(optimum.Converged && index.Converged);
            Close(optimum.Value, index.Value, 1e-7);
        }
    }

    // With all arms active they are independent, which checks spaces large enough to be sliced and threaded.
    [Theory, InlineData(false), InlineData(true)]
    public void LargeSpacesGiveTheSumOfIndependentArmsOnAnyThreads(bool continuous)
    {
        var (random, criterion) = (new Random(4), continuous ? Criterion.DiscountRate(0.5) : Criterion.Discounted(0.8));
        Arm[] arms = Array.ConvertAll([7, 9, 5, 8, 6, 3, 3], states => AnyArm(random, states, continuous: continuous));
        var free = new Problem(arms, Budget.AtMost(7), criterion);
        var optimum = ExactSolver.Evaluate(free, Policy.Optimal);
        Bounds(ArmSolution.OfEach(arms, criterion).Sum(solution => solution.Values[0]), optimum);
        Assert.Equal(optimum.Value, OnThreads(1, () => ExactSolver.Evaluate(free, Policy.Optimal)).Value);
        Close(optimum.Value, ExactSolver.Evaluate(free, Policy.LpPriority).Value, 1e-7);
    }

    [Fact]
    public void LumpedCopiesEqualTheSameArmsListed()
    {
        var (arm, other) = (CyclingArm().StartingFrom([0.2, 0.5, 0.3]), AnyArm(new(5), 2));
        foreach (var policy in new[] { Policy.Optimal, Policy.Index, Policy.Random })
        {
            Close(
                ExactSolver.Evaluate(new([.. Enumerable.Repeat(arm, 5), other, other], Budget.Exactly(3), Criterion.Discounted(0.9)), policy).Value,
                ExactSolver.Evaluate(new([arm.Copies(5), other.Copies(2)], Budget.Exactly(3), Criterion.Discounted(0.9)), policy).Value, 1e-7);
        }
    }

    [Fact]
    public void AUsersPoliciesAreEvaluatedAndChecked()
    {
        var problem = new Problem(CyclingArm().Copies(3), Budget.Exactly(1), Criterion.Average);
        double expected = Brute.Joint(problem, (_, _, state) => -state, 240);
        Bounds(expected, ExactSolver.Evaluate(problem, Policy.FromPriorities("mine", [[3, 2, 1]])));
        Bounds(expected, ExactSolver.Evaluate(problem, Policy.FromRule("mine", (states, _, actions) => actions[states.IndexOf(states.ToArray().Min())] = 1)));
        var greedy = Policy.FromRule("greedy", (_, _, actions) => actions.Fill(1));
        Assert.Contains("budget", Assert.Throws<ModelException>(() => ExactSolver.Evaluate(problem, greedy)).Message);
        Assert.Contains("budget", Assert.Throws<ModelException>(() => Simulator.Evaluate(problem, greedy)).Message);
    }

    [Fact]
    public void AnUnreachableToleranceIsSaidSo() =>
        Assert.False(ExactSolver.Evaluate(new(CyclingArm().Copies(2), Budget.Exactly(1), Criterion.Horizon(2000)), Policy.Optimal, 1e-14).Converged);
}
