using System.Collections.Concurrent;

namespace Restless.Tests;

[Collection<InWorkspace>]
public class AllocationTests
{
    private static readonly Criterion Discounted = Criterion.Discounted(0.9);

    [Theory]
    [InlineData("at_most = 2", "index")]
    [InlineData("exactly = 1.5, fractional = true", "myopic")]
    [InlineData("on_average = 0.4", "index")]
    public void TheCommandWritesTheLibrarysAllocation(string budgetKeys, string policyName)
    {
        var budget = budgetKeys.Split(' ')[0] switch
        {
            "at_most" => Budget.AtMost(2),
            "exactly" => Budget.Exactly(1.5).Fractional(),
            _ => Budget.OnAverage(0.4),
        };
        var policy = policyName == "index" ? Policy.Index : Policy.Myopic;
        var found = Allocation.Of(new(Pump().Copies(5), budget, Discounted), policy, [1, 0, 1, 1, 0], seed: 7);

        using var space = new Workspace();
        string study = $$"""
            discount = 0.9
            seed = 7
            budget = { {{budgetKeys}} }
            [[arms]]
            family = "matrix"
            copies = 5
            transitions = [[[0.75, 0.25], [0, 1]], [[1, 0], [0.5, 0.5]]]
            rewards = [[1, 0], [0.5, 0]]
            """;
        var rows = space.Study("allocate", study, "--states", "1,0,1,1,0", "--policy", policyName).Json["arms"].AsArray();
        Assert.Equal(rows.Select(row => (int)row["rank"]), found.Ranks);
        Assert.Equal(rows.Select(row => (int)row["action"]), found.Actions);
        Assert.Equal(rows.Select(row => (double)row["priority"]), found.Priorities);
        Assert.Equal(rows.Select(row => (double)row["budget_left"]), found.BudgetLeft);
        Assert.Equal(rows.Select(row => (double?)row["chance"]), rows.Select((_, arm) => found.Chances?[arm]));
        Assert.Equal(budgetKeys.StartsWith("on_average", StringComparison.Ordinal), found.Chances is not null);
        Assert.Equal(Status.Ok, found.Status);
    }

    [Fact]
    public void GivenPrioritiesDecideAsArmsWithThoseIndicesDo()
    {
        var random = new Random(1);
        Budget[] budgets = [Budget.AtMost(6.5), Budget.AtMost(3, 8), Budget.Exactly(4.25).Fractional()];
        for (int trial = 0; trial < 120; trial++)
        {
            // Few distinct values, so that there are ties; all exact in binary.
            double[] priorities = [.. Enumerable.Range(0, 12).Select(_ => random.Next(-2, 6) / 2.0)];
            double[] work = [.. priorities.Select(_ => random.Next(1, 5) / 2.0)];
            var budget = budgets[trial % 3];
            var policy = trial % 2 == 0 ? Policy.Index : Policy.IndexKnapsack;
            var arms = priorities.Zip(work, (priority, own) => Arm.FromMatrices([Stay(), Stay()], [[0], [priority * own]], [[0], [own]]));

            var expected = Allocation.Of(new(arms, budget, Criterion.Discounted(0)), policy, new int[12], step: 1, seed: trial);
            var found = Allocation.ByPriorities(priorities, work, budget, policy, step: 1, seed: trial);
            Assert.Equal(expected.Order, found.Order);
            Assert.Equal(expected.Actions, found.Actions);
            Assert.Equal(expected.PartlyActive, found.PartlyActive);
            Assert.Equal(found.Amount - found.Work.Sum(), found.Unspent);
        }

        static double[,] Stay() => new double[,] { { 1 } };
    }

    [Fact]
    public void InfinitePrioritiesKeepTheirOrderAndAnArmWithoutOneRests()
    {
        double[] priorities = [double.NegativeInfinity, double.NaN, -1, double.PositiveInfinity, 2];
        double[] work = [1, 1, 1, 1, 1];
        Assert.Equal([0, 0, 0, 1, 0], Allocation.ByPriorities(priorities, work, Budget.AtMost(1), Policy.Index).Actions);
        Assert.Equal([0, 0, 1, 1, 1], Allocation.ByPriorities(priorities, work, Budget.Exactly(3), Policy.Index).Actions);
        var all = Allocation.ByPriorities(priorities, work, Budget.Exactly(4), Policy.Index);
        Assert.Equal([1, 0, 1, 1, 1], all.Actions);
        Assert.Equal([3, 4, 2, 0, 1], all.Order);
    }

    [Fact]
    public void TheArmThatGetsWhatIsLeftActsWithItsFractionOfTheWork()
    {
        var found = Allocation.ByPriorities([1, 3, 2], [2, 2, 4], Budget.AtMost(3).Fractional(), Policy.Index);
        Assert.Equal((2, 0.25), found.PartlyActive);
        Assert.Equal([0, 1, 1], found.Actions);
        Assert.Equal([0, 2, 1], found.Work);
        Assert.Equal([0, 1, 0], found.BudgetLeft);
    }

    [Fact]
    public void BadArgumentsAreRefusedWithTheirPlace()
    {
        static ModelPlace PlaceOf(Func<object> call) => Assert.Throws<ModelException>(call).Place;
        var problem = new Problem([Pump(), Pump()], Budget.AtMost(1), Discounted);
        var gap = Policy.FromPriorities("gap", [[1, 2], [1, double.NaN]]);
        var wild = Policy.FromRule("wild", (_, _, actions) => actions[1] = 5);

        Assert.Equal(new("states"), PlaceOf(() => Allocation.Of(problem, Policy.Index, [0])));
        Assert.Equal(new("states", 1, State: 2), PlaceOf(() => Allocation.Of(problem, Policy.Index, [0, 2])));
        Assert.Equal(new("step"), PlaceOf(() => Allocation.Of(problem, Policy.Index, [0, 1], step: -1)));
        Assert.Equal(new("policies"), PlaceOf(() => Allocation.Of(problem, Policy.Optimal, [0, 1])));
        Assert.Equal(new("priorities", 1, State: 1), PlaceOf(() => Allocation.Of(problem, gap, [0, 1])));
        Assert.Equal(new("policies", 1, Action: 5), PlaceOf(() => Allocation.Of(problem, wild, [0, 1])));
        Assert.Equal(new("work"), PlaceOf(() => Allocation.ByPriorities([1, 2], [1], Budget.AtMost(1), Policy.Index)));
        Assert.Equal(new("work", 1), PlaceOf(() => Allocation.ByPriorities([1, 2], [1, double.NaN], Budget.AtMost(1), Policy.Index)));
        Assert.Equal(new("budget"), PlaceOf(() => Allocation.ByPriorities([1], [1], Budget.OnAverage(1), Policy.Index)));
        Assert.Equal(new("policies"), PlaceOf(() => Allocation.ByPriorities([1], [1], Budget.AtMost(1), Policy.Myopic)));
        Assert.Throws<ArgumentOutOfRangeException>(() => new Allocator(problem, Policy.Index).PriorityOf(2, 0));
    }

    [Fact]
    public void ACancelledCallLeavesTheProblemAndTheAllocatorUsable()
    {
        var problem = new Problem(Pump().Copies(3), Budget.AtMost(1), Discounted);
        using var source = new CancellationTokenSource();

        // The priorities are found, and reported, before the arms are listed.
        var compute = new ComputeOptions { Cancellation = source.Token, Progress = new Listener(_ => source.Cancel()) };
        Assert.Throws<OperationCanceledException>(() => Allocation.Of(problem, Policy.LpPriority, [0, 1, 0], compute: compute));
        Assert.Throws<OperationCanceledException>(() => new Allocator(problem, Policy.LpPriority, compute));
        Assert.Equal([0, 1, 0], Allocation.Of(problem, Policy.LpPriority, [0, 1, 0]).Actions);

        var allocator = new Allocator(problem, Policy.Index);
        var actions = new int[3];
        Assert.Throws<OperationCanceledException>(() => allocator.Allocate([1, 0, 0], actions, compute));
        allocator.Allocate([1, 0, 0], actions);
        Assert.Equal([1, 0, 0], actions);
    }

    [Fact]
    public void ProgressCountsTheClassesAndThenTheArms()
    {
        var problem = new Problem([Pump().Copies(3), Pump().Copies(4)], Budget.AtMost(1), Discounted);
        ConcurrentQueue<WorkProgress> reports = [];
        Allocation.Of(problem, Policy.LpPriority, new int[7], compute: new() { Progress = new Listener(reports.Enqueue) });
        Assert.Contains(new("priorities", 2, 2), reports);
        Assert.Equal(new("allocation", 7, 7), reports.Last());
    }

    private static Arm Pump() => Arm.FromMatrices([new[,] { { 0.75, 0.25 }, { 0, 1 } }, new[,] { { 1, 0 }, { 0.5, 0.5 } }], [[1, 0], [0.5, 0]]);

    private sealed class Listener(Action<WorkProgress> receive) : IProgress<WorkProgress>
    {
        public void Report(WorkProgress value) => receive(value);
    }
}
