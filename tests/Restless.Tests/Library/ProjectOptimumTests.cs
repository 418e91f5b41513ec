namespace Restless.Tests;

/// <summary>The optimum and the bound let a project wait, test or intervene at every belief.</summary>
public class ProjectOptimumTests
{
    private const double Discount = 0.8;

    /// <summary>What <see cref="BrutePlace"/> may lose by merging beliefs.</summary>
    private const double BruteError = 1e-7;

    private static readonly Criterion Discounted = Criterion.Discounted(Discount);

    private static readonly double[] Still = [1, 0, 0, 1];

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 48)];

    public static TheoryData<int> FewSeeds => [.. Enumerable.Range(0, 6)];

    [Theory, MemberData(nameof(Seeds))]
    public void TheOptimumIsThatOfAllThreeActions(int seed)
    {
        var (problem, truth) = AnyProblem(seed);
        var optimum = ExactSolver.Evaluate(problem, Policy.Optimal);
        Assert.Equal(Status.Ok, optimum.Status);
        Assert.Equal(truth(), optimum.Value, optimum.Error + BruteError);
    }

    [Theory, MemberData(nameof(Seeds))]
    public void NoPolicyIsAboveTheOptimumNorTheOptimumAboveTheBound(int seed)
    {
        Policy[] policies = [Policy.Optimal, Policy.Index, Policy.IndexKnapsack, Policy.Myopic, Policy.LpPriority, Policy.LpKnapsack];
        var comparison = PolicyComparison.Of(AnyProblem(seed).Problem, policies, new() { Method = EvaluationMethod.Exact });
        var optimum = comparison.Results[0].Value;
        Assert.All(comparison.Results, result => AtMost(result.Value, optimum));
        AtMost(optimum, comparison.Bound);
    }

    [Theory, MemberData(nameof(FewSeeds))]
    public void SimulationCoversTheExactValueOnAndOffThePlan(int seed)
    {
        Policy[] policies = [Policy.Index, Policy.LpKnapsack];
        var problem = AnyProblem(seed).Problem;
        var options = new ComparisonOptions { Method = EvaluationMethod.Simulate, Simulation = new() { Replications = 1000 } };
        foreach (var simulated in PolicyComparison.Of(problem, policies, options).Results)
            Assert.Equal(ExactSolver.Evaluate(problem, simulated.Policy).Value, simulated.Value.Value, (2 * simulated.Value.Error) + BruteError);
    }

    [Theory, MemberData(nameof(Seeds))]
    public void APlaceAloneHasItsBestValueAtAnyCharge(int seed)
    {
        var random = new Random(seed);
        var (arm, brute) = AnyPlace(random, isNoisy: seed % 3 == 0);
        double charge = random.Next(-2, 8);
        var solution = ArmSolution.Of(arm, Discounted, charge);
        Assert.Equal(brute.ValueAt(charge, Discount), arm.View.AtStart([.. solution.Values]), solution.Error + BruteError);
    }

    [Theory, MemberData(nameof(FewSeeds))]
    public void AGridsErrorHoldsTheValueOfTheTreeOfBeliefs(int seed)
    {
        const double Impatient = 0.4;
        const int Depth = 12;
        var random = new Random(seed);
        var criterion = Criterion.Discounted(Impatient);
        double[] moves = [0.8, 0.2, 0.1, 0.9];
        double[] signals = [0.85, 0.15, 0.3, 0.7];
        var terms = AnyTerms(random) with { WaitingCost = [0, 3] };
        var project = new Project(new(2, 2, moves, signals, terms, criterion), [0.5, 0.5], arrival: 0.9);
        var arm = project.ToArm();
        double charge = random.Next(4);
        var solution = ArmSolution.Of(arm, criterion, charge);
        double belowTheTree = 40 * Math.Pow(Impatient, Depth);
        double truth = new BrutePlace(project, moves, signals, Impatient, Depth).ValueAt(charge, Impatient);
        Assert.Equal(truth, arm.View.AtStart([.. solution.Values]), solution.Error + belowTheTree);
        Assert.InRange(solution.Error, 0, 0.01);
    }

    [Fact]
    public void SolvingKeepsThePlansStatesAndNamesADeparture()
    {
        // At a charge of 8, a test and an intervention cost more than knowing the stage saves. The states are empty, shelved, new and good.
        var solution = ArmSolution.Of(RevealedProject().ToArm(), Discounted, charge: 8);
        Assert.Equal([0, 0, 2, 1], solution.Actions);
    }

    [Fact]
    public void UnderABudgetOnAverageOnlyTheIndexPolicyKeepsToThePlan()
    {
        // The budget pays for 5 units of work in all. Intervening earns 11 for each, and the plan 0.8 × 14 − 0.1 for 1 + 0.8 × 0.7.
        var problem = new Problem(RevealedProject().ToArm().Copies(20), Budget.OnAverage(1), Discounted);
        var results = PolicyComparison.Of(problem, [Policy.Optimal, Policy.Index]).Results;
        Close([55, 5 * 11.1 / 1.56], results.Select(result => result.Value.Value), 1e-7);
    }

    [Fact]
    public void AFewCopiesOfALongChainFitTheExactMethod()
    {
        var terms = new ProjectTerms { TestReward = -0.5, InterveneReward = [-10, 20], WaitingCost = [0, 0.3, 1] };
        var project = new Project(new(2, 2, Still, [0.8, 0.2, 0.2, 0.8], terms, Discounted), [0.5, 0.5], arrival: 0.3);
        var problem = new Problem(project.ToArm().Copies(3), Budget.AtMost(1), Discounted);
        Assert.InRange(ExactSize.Of(problem.Unrestricted).Bytes, 0, 1e9);
    }

    private static Project RevealedProject() =>
        new(new(2, 2, Still, Still, new() { TestReward = -0.1, InterveneReward = [-10, 20] }, Discounted), [0.3, 0.7]);

    /// <summary>A project beside a copy of itself, another project or a plain arm.</summary>
    private static (Problem Problem, Func<double> Optimum) AnyProblem(int seed)
    {
        var random = new Random(seed);
        var first = AnyPlace(random, isNoisy: seed % 3 != 0 && seed % 4 == 0);
        var plain = AnyArm(random, 2);
        var second = (seed % 3) switch
        {
            0 => first,
            1 => AnyPlace(random, isNoisy: false),
            _ => (Arm: plain, Brute: new BrutePlace(plain)),
        };
        double capacity = random.Next(1, 4);
        ArmClass[] classes = seed % 3 == 0 ? [first.Arm.Copies(2)] : [first.Arm, second.Arm];
        return (new(classes, Budget.AtMost(capacity), Discounted), () => BrutePlace.Optimum(first.Brute, second.Brute, capacity, Discount));
    }

    /// <summary>Its beliefs are few: a test is noisy alike in both stages, or it shows the stage, which may then move.</summary>
    private static (Arm Arm, BrutePlace Brute) AnyPlace(Random random, bool isNoisy)
    {
        double[] moves = isNoisy || random.Next(2) == 0 ? Still : Stochastic(random, 2, 2);
        double[] signals = isNoisy ? [0.9, 0.1, 0.1, 0.9] : Still;
        var planner = new ProjectPlanner(2, 2, moves, signals, AnyTerms(random), Discounted);
        double arrival = random.Next(3) / 2.0;
        bool isPresent = arrival == 0 || random.Next(4) > 0;
        var project = new Project(planner, Stochastic(random, 1, 2), random.Next(2), arrival, isPresent);
        return (project.ToArm(), new(project, moves, signals, Discount));
    }

    private static ProjectTerms AnyTerms(Random random) => new()
    {
        TestReward = -0.1 - (0.3 * random.Next(3)),
        InterveneReward = [-random.Next(1, 15), random.Next(5, 25)],
        TestWork = random.Next(1, 3),
        InterveneWork = random.Next(1, 3),
        WaitingCost = random.Next(2) == 0 ? [0] : [0, 0.5, 2],
        EndProbability = 0.1 * random.Next(2),
    };
}
