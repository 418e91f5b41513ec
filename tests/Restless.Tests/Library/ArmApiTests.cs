namespace Restless.Tests;

/// <summary>The public ways to make and change an arm: against the command, with bad arguments, and cancelled.</summary>
[Collection<InWorkspace>]
public sealed class ArmApiTests
{
    private const string PumpStudy = """
        discount = 0.9
        [[arms]]
        family = "matrix"
        transitions = [[[0.9, 0.1], [0, 1]], [[1, 0], [0.8, 0.2]]]
        rewards = [[1, 0], [0.5, 0]]

        """;

    private static readonly Criterion Discounted = Criterion.Discounted(0.9);
    private static readonly double[] Transitions = [0.9, 0.1, 0, 1, 1, 0, 0.8, 0.2];
    private static readonly double[] Rewards = [1, 0, 0.5, 0];
    private static readonly Arm Pump = Arm.FromArrays(2, Transitions, Rewards);

    /// <summary>In the order in which they apply.</summary>
    private static readonly (string Key, Func<Arm, Arm> Apply)[] Variants =
    [
        ("uses", arm => arm.WithUses(Filled(arm, 1))),
        ("discounts", arm => arm.WithDiscounts(Filled(arm, 0.5), Discounted)),
        ("switching_cost", arm => arm.WithSwitching([0.1, 0.2])),
        ("stop_reward", arm => arm.WithSale([6, 2], Discounted)),
        ("sojourn", arm => arm.WithSojourns(Filled(arm, 2), Criterion.Average)),
        ("must_work", arm => arm.MustWork([1])),
        ("deadline", arm => arm.WithDeadline(3, [3, 0], Discounted)),
    ];

    [Fact]
    public void ChainedVariantsAreTheCommandsArm()
    {
        using var space = new Workspace();
        const string Keys = "stop_reward = [6, 2]\nmust_work = [1]\ndeadline = 3\nterminal_reward = [3, 0]\n";
        var printed = space.Study("solve", PumpStudy + Keys, "--charge", "0.1").Json["arms"][0]["value"].AsArray();
        var arm = Pump.WithSale([6, 2], Discounted).MustWork([1]).WithDeadline(3, [3, 0], Discounted);
        Close(printed.Select(value => (double)value), ArmSolution.Of(arm, Discounted, 0.1).Values, 1e-12);
    }

    [Fact]
    public void EveryOrderedPairOfVariantsComposesOrIsRefusedByName()
    {
        string[] allowed =
        [
            "discounts must_work", "switching_cost must_work", "stop_reward must_work", "sojourn must_work", "must_work deadline",
            "stop_reward deadline",
        ];
        foreach (var first in Variants)
        {
            foreach (var second in Variants)
            {
                var error = Record.Exception(() => second.Apply(first.Apply(Pump)));
                if (first.Key == "uses" || allowed.Contains($"{first.Key} {second.Key}"))
                {
                    Assert.Null(error);
                    continue;
                }

                Assert.IsType<ModelException>(error);
                Assert.Contains(first.Key, error.Message);
                Assert.Contains(second.Key, error.Message);
            }
        }
    }

    [Fact]
    public void BadArgumentsHaveTheirPlace()
    {
        var random = new RandomStream(new(1));
        double[,] stay = { { 1, 0 }, { 0, 1 } };
        Refused(new("transitions"), () => Arm.FromArrays(2, Transitions.AsSpan(1), Rewards));
        Refused(new("rates"), () => Arm.FromArrays(0, [], [], continuous: true));
        Refused(new("rewards"), () => Arm.FromArrays(2, Transitions, [1, 0]));
        Refused(new("work"), () => Arm.FromArrays(2, Transitions, Rewards, [1]));
        Refused(new("work", Action: 1, State: 0), () => Arm.FromArrays(2, Transitions, Rewards, [0, 0, -1, 1]));
        Refused(new("transitions", Action: 0, State: 1), () => Arm.Adopt(2, [1, 0, 1, 1, 1, 0, 1, 0], [0, 0, 0, 0]));
        Refused(new("uses"), () => Pump.WithUses([1, 1]));
        Refused(new("uses", Action: 1, State: 1), () => Pump.WithUses([0, 0, 1, -1]));
        Refused(new("discounts"), () => Pump.WithDiscounts([0.5, 0.5], Discounted));
        Refused(new("discounts"), () => Pump.WithDiscounts([0.5, double.NaN, 0.5, 0.5], Discounted));
        Refused(new("switching_delay"), () => Pump.WithSwitching([], delay: -1));
        Refused(new("switching_cost", State: 1), () => Pump.WithSwitching([0, double.NaN]));
        Refused(new("stop_reward"), () => Pump.WithSale([1, 1], Criterion.Average));
        Refused(new("discount_rate"), () => Pump.WithSale([1, 1], Criterion.DiscountRate(1)));
        Refused(new("sojourn"), () => Pump.WithSojourns([1, 1, 0, 1], Criterion.Average));
        Refused(new("must_work"), () => Pump.MustWork([-1]));
        Refused(new("must_work"), () => Pump.WithSale([1, 1], Discounted).MustWork([2]));
        Refused(new("must_work"), () => BernoulliArm.Of(1, 1, Discounted, 0.1).MustWork());
        Refused(new("deadline"), () => Pump.WithDeadline(0, [], Discounted));
        Refused(new("terminal_reward"), () => Pump.WithDeadline(2, [1], Discounted));
        Refused(new("state", State: 2), () => Pump.IsForced(2));
        Refused(new("discount"), () => Asset.SpinningPlate([0, 1], [1, 0], [0, 1]).Theory(Discounted));
        Refused(new("tax", State: 1), () => Rested.Taxed(stay, [0, double.NaN]));
        Refused(new("band"), () => RandomArm.Draw(random, 3, band: -1));
        Refused(new("actions"), () => RandomArm.Draw(random, 3, actions: 1));
        Refused(new("states"), () => RandomArm.Draw(random, 0));
        Assert.Throws<ArgumentOutOfRangeException>(() => random.Below(0));
    }

    [Fact]
    public void AVariantThatMakesTooManyStatesIsBlamedForThem()
    {
        Refused(new("deadline"), () => Pump.WithDeadline(Limits.States, [], Discounted));
        Refused(new("switching_delay"), () => Pump.WithSwitching([], int.MaxValue));
    }

    [Fact]
    public void EveryWayToGiveProbabilitiesWarnsOfRescaling()
    {
        List<ModelPlace> places = [];
        var compute = new ComputeOptions { Warnings = warning => places.Add(warning.Place) };
        double[,] stay = { { 1, 0 }, { 0, 1 } };
        double[,] leaky = { { 1, 0 }, { 0.5, 0.4999 } };
        Arm.FromMatrices([leaky, stay], [[0, 0], [0, 0]], compute);
        Arm.FromEntries([(0, 0, 0, 1), (1, 0, 0, 0.9999)], [[0], [0]], compute);
        Rested.Taxed(leaky, [1, 1], compute: compute);
        Pump.StartingFrom([0.5, 0.4999], compute);
        Pump.StartingFrom([0.5, 0.4999999], compute);
        Assert.Equal(
            [new("transitions", Action: 0, State: 1), new("transitions", Action: 1, State: 0), new("transition", State: 1), new("start")],
            places);
    }

    [Fact]
    public void AnArmKeepsNoArrayThatItWasNotGivenToKeep()
    {
        double[] transitions = [.. Transitions];
        double[] table = [.. Rewards];
        var arm = Arm.FromArrays(2, transitions, table, work: table).WithUses(table);
        Array.Clear(transitions);
        Array.Clear(table);
        Assert.Equal([0.8, 0.5, 0.5, 0.5], [arm.MoveOf(1, 1, 0), arm.RewardOf(1, 0), arm.WorkOf(1, 0), arm.UseOf(0, 1, 0)]);
    }

    [Fact]
    public void AStateIsForcedWhereRestingWorksAsActingDoes()
    {
        var written = Arm.FromArrays(2, [1, 0, 0, 1, 1, 0, 0, 1], [1, 1, 1, 1], work: [0, 2, 0, 2]);
        Assert.Equal([false, true], [written.IsForced(0), written.IsForced(1)]);
        Assert.Equal([true, true, false], Enumerable.Range(0, 3).Select(Pump.WithSale([1, 1], Discounted).MustWork().IsForced));
    }

    [Fact]
    public void TheTheoryIsWhatTheCommandPrintsAndEndsWithAVariant()
    {
        using var space = new Workspace();
        const string Study = "criterion = \"average\"\n[[arms]]\nfamily = \"squad\"\nreward = [1, 2, 3]\nup = [1, 5, 0]\ndown = [0, 5, 1]\n";
        var printed = space.Study("index", Study).Json["arms"][0];
        var member = Asset.SquadMember([1, 2, 3], [1, 5, 0], [0, 5, 1]);
        var theory = member.Theory(Criterion.Average);
        Assert.Equal((string)printed["method"], theory.ClosedForm ?? "general solver");
        var conditions = printed["conditions"].AsObject().Select(pair => (pair.Key, (bool)pair.Value));
        Assert.Equal(conditions, theory.Conditions.Select(pair => (pair.Key, pair.Value)));
        Assert.Contains(false, theory.Conditions.Values);
        Assert.Null(member.MustWork([0]).Theory(Criterion.Average));
        Assert.Null(Pump.Theory(Discounted));
        Assert.Null(new Company(100, 2, 0.1, 0.5, (0.8, 0.85), (0.2, 0.4)).ToArm().Theory(Criterion.Horizon(3)));
    }

    [Fact]
    public void MakingAnArmCanBeCancelled()
    {
        using var source = new CancellationTokenSource();
        var compute = new ComputeOptions { Cancellation = source.Token };
        IEnumerable<(int, int, int, double)> Entries()
        {
            yield return (0, 0, 0, 1);
            source.Cancel();
            yield return (1, 0, 0, 1);
        }

        Assert.Throws<OperationCanceledException>(() => Arm.FromEntries(Entries(), [[0], [0]], compute));
        Assert.Throws<OperationCanceledException>(() => Pump.WithDeadline(1000, [], Discounted, compute));
        Assert.Throws<OperationCanceledException>(() => Pump.WithSwitching([], 1000, compute));
        Assert.Throws<OperationCanceledException>(() => RandomArm.Draw(new(new(1)), 100, compute: compute));
        Assert.Equal((3, 2), Pump.WithDeadline(3, [], Discounted).Deadline);
    }

    private static double[] Filled(Arm arm, double value) => [.. Enumerable.Repeat(value, arm.Actions * arm.States)];

    private static void Refused(ModelPlace place, Func<object> call) => Assert.Equal(place, Assert.Throws<ModelException>(call).Place);
}
