namespace Restless.Tests;

[Collection<InWorkspace>]
public class ComparisonTests
{
    [Theory, InlineData(3, EvaluationMethod.Exact), InlineData(40, EvaluationMethod.Simulate)]
    public void TheMethodFollowsTheSize(int arms, EvaluationMethod expected)
    {
        var problem = new Problem(AnyArms(new(1), arms, 3), Budget.Exactly(1), Criterion.Discounted(0.5));
        var options = new ComparisonOptions { Simulation = new() { Replications = 50 }, Key = new(7) };
        var comparison = PolicyComparison.Of(problem, [Policy.Myopic, Policy.Random], options);
        Assert.Equal([expected, expected], comparison.Results.Select(result => result.Method.Value));

        var alone = expected == EvaluationMethod.Exact
            ? ExactSolver.Evaluate(problem, Policy.Random)
            : Simulator.Evaluate(problem, Policy.Random, 7, options.Simulation);
        Assert.Equal(alone.Value, comparison.Results[1].Value.Value);
        Assert.Equal(expected == EvaluationMethod.Simulate, comparison.Results[1].Difference is not null);
        Close(100 * (1 - (alone.Value / problem.Relaxation.Bound)), comparison.Results[1].GapPercent.Value);
    }

    [Fact]
    public void APolicyThatDoesNotApplyIsRefusedOrGetsAStatus()
    {
        var problem = new Problem([AnyArm(new(2), 2, actions: 3)], Budget.AtMost(1), Criterion.Average);
        Assert.Equal(Status.NotIndexable, Assert.Throws<ModelException>(() => PolicyComparison.Check(problem, [Policy.Index])).Status);
        var results = PolicyComparison.Of(problem, [Policy.Index, Policy.Optimal], new() { KeepsGoing = true }).Results;
        Assert.Equal([Status.NotIndexable, Status.Ok], results.Select(result => result.Status));
        Assert.Contains("lp-knapsack", results[0].Note);
    }

    [Fact]
    public void ASkippedOptimumDoesNotMakeTheOthersExact()
    {
        using var workspace = new Workspace();
        var rows = workspace.Study("run", """
            discount = 0.5
            budget = { exactly = 1 }
            policies = [{ name = "optimal", up_to = 4 }, "myopic"]
            simulate = { replications = 16 }
            arms = [{ family = "random", states = 3, count = 40 }]
            """).Json["rows"].AsArray();
        Assert.Equal("skipped", (string)rows[0]["status"]);
        Assert.Equal("simulate", (string)rows[1]["method"]);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void ACancelledProblemCanStillBeSolved(bool continuous)
    {
        Problem Make() => new(AnyArms(new(3), 4, 4, continuous), Budget.Exactly(2), Criterion.Average);
        var problem = Make();
        using var source = new CancellationTokenSource();
        var cancelling = Policy.FromRule("cancelling", (_, _, actions) =>
        {
            source.Cancel();
            actions[..2].Fill(1);
        });
        Assert.Throws<OperationCanceledException>(() => ExactSolver.Evaluate(problem, cancelling, new ComputeOptions { Cancellation = source.Token }));
        Assert.Equal(ExactSolver.Evaluate(Make(), Policy.Optimal).Value, ExactSolver.Evaluate(problem, Policy.Optimal).Value);
    }

    [Fact]
    public void ACancelledRelaxationIsNotRemembered()
    {
        using var source = new CancellationTokenSource();
        var arms = new WatchedArms([.. AnyArms(new(4), 3, 4).Select(arm => (ArmClass)arm)]);
        var problem = Problem.Over(arms, Budget.Exactly(1), Criterion.Average);
        arms.OnRead = source.Cancel;
        Assert.Throws<OperationCanceledException>(() => Relaxation.Of(problem, new() { Cancellation = source.Token }));
        Assert.True(Relaxation.Of(problem).Value.Converged);
    }

    [Fact]
    public void ALoopHandsItsOptionsToTheCallsWithinIt()
    {
        var threads = new int[8];
        Parallelism.For(1, _ => threads[0] = Parallelism.Available, new() { Threads = 5 });
        Parallelism.For(7, item => threads[item + 1] = Parallelism.Available, new() { Threads = 3 });
        Assert.Equal([5, 1, 1, 1, 1, 1, 1, 1], threads);
        Assert.Equal(Parallelism.MaxThreads, Parallelism.Available);
    }

    [Fact]
    public void OnlyTheOutermostStageIsReported()
    {
        var listener = new Listener();
        var problem = new Problem(CyclingArm().Copies(3), Budget.Exactly(1), Criterion.Horizon(12));
        ExactSolver.Evaluate(problem, Policy.Optimal, new ComputeOptions { Progress = listener });
        Assert.Equal(new("exact value", 12, 12), listener.Reports[^1]);
        Assert.Single(listener.Reports.DistinctBy(report => report.Stage));
    }

    [Theory, InlineData(false), InlineData(true)]
    public void ASimulationCountsItsStepsAndCanBeCancelled(bool continuous)
    {
        var problem = new Problem(AnyArms(new(5), 3, 3, continuous), Budget.Exactly(1), Criterion.Average);
        var listener = new Listener();
        Simulator.Evaluate(problem, Policy.Random, new ComputeOptions { Progress = listener }, options: new() { Steps = 500, Replications = 4 });
        Assert.Equal(new("simulation", 2400, 2400), listener.Reports[^1]);

        using var source = new CancellationTokenSource(TimeSpan.FromSeconds(0.2));
        var endless = new SimulationOptions { Steps = 10_000_000_000, Replications = 1 };
        Assert.Throws<OperationCanceledException>(() => Simulator.Evaluate(problem, Policy.Random, new ComputeOptions { Cancellation = source.Token }, options: endless));
    }

    private sealed class Listener : IProgress<WorkProgress>
    {
        public List<WorkProgress> Reports { get; } = [];

        public void Report(WorkProgress value) => Reports.Add(value);
    }

    private sealed class WatchedArms(ArmClass[] arms) : IReadOnlyList<ArmClass>
    {
        public Action OnRead { get; set; }

        public int Count => arms.Length;

        public ArmClass this[int index]
        {
            get
            {
                OnRead?.Invoke();
                return arms[index];
            }
        }

        public IEnumerator<ArmClass> GetEnumerator() => arms.AsEnumerable().GetEnumerator();

        System.Collections.IEnumerator System.Collections.IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
