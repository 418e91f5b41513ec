namespace Restless.Tests;

/// <summary>Where a policy meets an unusual budget or a tie.</summary>
public class SeamTests
{
    public static TheoryData<string> RotaBudgets => ["periods", "holding", "per_arm", "unequal"];

    [Theory, MemberData(nameof(RotaBudgets))]
    public void TheRotaOfAnyStepGoesOnFromTheStepsBefore(string kind)
    {
        var budget = kind switch
        {
            "holding" => Budget.Exactly(2, 0, 3).HoldingLast(),
            "per_arm" => Budget.Exactly(0.3, 0.5).PerArm(),
            _ => Budget.AtMost(2, 3, 4),
        };
        var arms = Enumerable.Range(0, 5).Select(arm => Still([0, 1], [0, kind == "unequal" ? 1 + (arm % 2) : 1]));
        var problem = new Problem(arms, budget, Criterion.Average);

        int next = 0;
        for (int step = 0; step < 12; step++)
        {
            var today = Allocation.Of(problem, Policy.RoundRobin, new int[5], step, seed: 3);
            var expected = new int[5];
            for (double left = today.Amount; (left -= problem.Classes[next].Arm.WorkOf(1, 0)) >= 0; next = (next + 1) % 5)
                expected[next] = 1;
            Assert.Equal(expected, today.Actions);
        }
    }

    [Fact]
    public void ARotaThatDependsOnEarlierStatesIsKnownOnlyStepByStep()
    {
        var problem = new Problem(Still([0, 1], [0, 1]).WithCooldown(1).Copies(3), Budget.AtMost(1), Criterion.Average);
        var allocator = new Allocator(problem, Policy.RoundRobin);
        var actions = new int[3];
        allocator.Allocate([0, 0, 0], actions, step: 0);
        allocator.Allocate([1, 0, 0], actions, step: 1);

        Assert.Equal([0, 1, 0], actions);
        Assert.Equal("step", Assert.Throws<ModelException>(() => Allocation.Of(problem, Policy.RoundRobin, [1, 0, 0], step: 1)).Place.Key);
    }

    /// <summary>Action 1 earns its reward now, and action 2 earns 4 a step later. At a discount of a half they tie if that reward is 1.</summary>
    [Theory, InlineData(1, 1), InlineData(0.999, 0)]
    public void AnActionThatSharesAnIndexIsTakenOnlyIfItTies(double reward, int action)
    {
        double[] moves = [1, 0, 1, 0, 1, 0, 1, 0, 0, 1, 1, 0];
        var arm = Arm.FromArrays(2, moves, [0, 4, reward, 4, 0, 4], [0, 0, 1, 1, 2, 2], actions: 3);
        var ending = arm.WithDeadline(2, [], Criterion.Discounted(0.5));
        var problem = new Problem(ending.Copies(1), Budget.AtMost(1), Criterion.Discounted(0.5));

        Assert.Equal([action], Allocation.Of(problem, Policy.Index, [0]).Actions);
    }

    /// <summary>State 0 offers at most 2 work and earns 10. Only action 1 keeps the arm in state 1, where it does the 3 that the budget demands.</summary>
    [Theory, InlineData("horizon", 1 + 1 + 5), InlineData("discount", 2), InlineData("average", 1)]
    public void ABudgetAtItsEdgeKeepsAwayFromStatesThatCannotMeetIt(string kind, double truth)
    {
        var criterion = kind == "horizon" ? Criterion.Horizon(3) : kind == "discount" ? Criterion.Discounted(0.5) : Criterion.Average;
        double[] moves = [1, 0, 1, 0, 1, 0, 0, 1, 1, 0, 1e-20, 1];
        var arm = Arm.FromArrays(2, moves, [10, 0, 10, 1, 10, 5], [0, 0, 1, 3, 2, 3], actions: 3).StartingAt(1);

        Bounds(truth, new Problem(arm.Copies(1), Budget.Exactly(3), criterion).Relaxation.Value);
    }

    [Fact]
    public void AGainThatIsRoundingAloneTiesWithNone()
    {
        var problem = new Problem([Still([0.3, 0.1 + 0.2], [0, 1]), Still([0, 0], [0, 1])], Budget.Exactly(1), Criterion.Average);

        Assert.Equal([0.0, 0.0], Allocation.Of(problem, Policy.OneStep, [0, 0]).Priorities);
    }

    [Fact]
    public void RandomStartsThatOverspendDoNotRefuseTheFluid()
    {
        var arm = Arm.FromArrays(2, [1, 0, 1, 0, 1, 0, 1, 0], [0, 0, 1, 1]).MustWork([1]);
        var problem = new Problem(arm.Copies(1000), Budget.AtMost(100), Criterion.Average);

        Bounds(100, FluidLimit.Of(problem, Policy.Index).Value);
    }

    private static Arm Still(double[] rewards, double[] work) => Arm.FromArrays(1, [1, 1], rewards, work);
}
