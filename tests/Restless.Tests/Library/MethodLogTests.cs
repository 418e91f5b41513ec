namespace Restless.Tests;

public sealed class MethodLogTests
{
    private static readonly Criterion Discounted = Criterion.Discounted(0.9);

    private static readonly Arm Pump = Arm.FromMatrices([new[,] { { 0.8, 0.2 }, { 0, 1 } }, new[,] { { 1, 0 }, { 0.8, 0.2 } }], [[1, 0], [0.5, 0]]);

    /// <summary>Both states are absorbing, so every active set has two closed classes.</summary>
    private static readonly Arm Trapped = Arm.FromMatrices([new double[,] { { 1, 0 }, { 0, 1 } }, new double[,] { { 1, 0 }, { 0, 1 } }], [[0, 1], [2, 4]]);

    [Fact]
    public void AClimbStopsAtTheFirstResultWithoutAFault()
    {
        var climb = new Climb<int, int>("task", (least, found) => found < least ? "short" : null, [new("one", _ => 1), new("two", _ => 2), new("three", _ => 3)]);
        Assert.Equal(2, climb.Run(2));
    }

    [Fact]
    public void AClimbThatFallsShortGivesItsLastResult()
    {
        var climb = new Climb<int, int>("task", (_, _) => "short", [new("one", _ => 1), new("two", _ => 2), new("three", _ => 3, IsAffordable: _ => false)]);
        Assert.Equal(2, climb.Run(0));
    }

    [Fact]
    public void AClimbRecordsEachMethodThatSuitsInOrder()
    {
        var climb = new Climb<int, int>("task", (_, found) => found < 4 ? "short" : null,
        [
            new("unsuited", _ => 1, When: _ => false),
            new("rough", _ => 2),
            new("dear", _ => 3, IsAffordable: _ => false),
            new("fine", _ => 4),
        ]);
        var records = RecordsOf(compute => Parallelism.For(1, job => climb.Run(job), compute));
        Assert.Equal(
            [("rough", MethodOutcome.GaveUp), ("dear", MethodOutcome.Skipped), ("fine", MethodOutcome.Answered)],
            records.Select(tries => (tries.Method, tries.Outcome)));
    }

    [Fact]
    public void AMethodThatThrowsIsRecordedAsStopped()
    {
        var climb = new Climb<int, int>("task", (_, _) => null, [new("refusing", _ => throw new ModelException("key", "no"))]);
        var records = RecordsOf(compute => Assert.Throws<ModelException>(() => Parallelism.For(1, job => climb.Run(job), compute)));
        Assert.Equal(MethodOutcome.Stopped, Assert.Single(records).Outcome);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void ManyArmsInLanesMakeOneRecord(int threads)
    {
        Arm[] arms = [.. Enumerable.Repeat(Pump, 10_003)];
        var tries = Assert.Single(RecordsOf(compute => WhittleIndex.OfEach(arms, Discounted, compute with { Threads = threads })));
        Assert.Equal(("an arm to each vector lane", MethodOutcome.Answered, 10_003L), (tries.Method, tries.Outcome, tries.Count));
    }

    [Fact]
    public void SpareLanesAreNotCountedAsArms()
    {
        var records = RecordsOf(compute => WhittleIndex.Of(Trapped, Criterion.Average, compute));
        Assert.Equal((MethodOutcome.GaveUp, 1L), (records[0].Outcome, records[0].Count));
    }

    [Fact]
    public void AnArmThatItsLaneGaveUpOnNamesTheMethodThatAnswered()
    {
        var records = RecordsOf(compute => WhittleIndex.Of(Trapped, Criterion.Average, compute));
        Assert.Equal("sparse path", records.Single(tries => tries is { Task: "indices", Outcome: MethodOutcome.Answered }).Method);
    }

    [Fact]
    public void AHorizonSaysWhyTheKernelsWereSkipped()
    {
        var records = RecordsOf(compute => WhittleIndex.Of(Pump, Criterion.Horizon(3), compute));
        Assert.Equal("there is a horizon", records.Single(tries => tries.Outcome == MethodOutcome.Skipped).Reason);
    }

    [Fact]
    public void TheExactMethodNamesItsJointSpace()
    {
        var problem = new Problem(Pump.Copies(5), Budget.AtMost(2), Discounted);
        var records = RecordsOf(compute => ExactSolver.Evaluate(problem, Policy.Optimal, compute));
        Assert.Contains(records, tries => tries.Method == "iteration on counts of copies");
    }

    [Theory]
    [InlineData(2, "arm by arm")]
    [InlineData(100_000, "counts of copies")]
    public void ASimulationNamesItsWalk(int copies, string walk)
    {
        var problem = new Problem(Pump.Copies(copies), Budget.AtMost(copies / 2), Criterion.Horizon(3));
        var records = RecordsOf(compute => Simulator.Evaluate(problem, Policy.Myopic, compute, seed: 1));
        Assert.Contains(records, tries => tries.Task == "simulation" && tries.Method == walk);
    }

    private static IReadOnlyList<MethodRecord> RecordsOf(Action<ComputeOptions> call)
    {
        var log = new MethodLog();
        call(new() { Methods = log });
        return log.Records();
    }
}
