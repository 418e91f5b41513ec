using System.Collections.Concurrent;
using System.Text.Json.Nodes;

namespace Restless.Tests;

/// <summary>The public calls on single arms: their options, their refusals, and their agreement with the command.</summary>
[Collection<InWorkspace>]
public class SingleArmApiTests
{
    private const string MachineStudy = """
        [[arms]]
        family = "matrix"
        transitions = [[[0.9, 0.1], [0, 1]], [[1, 0], [0.8, 0.2]]]
        rewards = [[1, 0], [0.5, 0]]

        """;

    private static readonly Criterion Discounted = Criterion.Discounted(0.9);

    private static readonly Arm Machine = Arm.FromMatrices(
        [new[,] { { 0.9, 0.1 }, { 0, 1 } }, new[,] { { 1, 0 }, { 0.8, 0.2 } }], [[1, 0], [0.5, 0]]);

    /// <summary>Each takes far longer than the wait before it is cancelled.</summary>
    private static readonly Dictionary<string, Func<Action<ComputeOptions>>> LongCalls = new()
    {
        ["large index"] = () => With(AnyArm(new(1), 2000), (arm, compute) => WhittleIndex.Of(arm, Discounted, compute)),
        ["long horizon"] = () => compute => WhittleIndex.Of(Machine, Criterion.Horizon(100_000), compute),
        ["backward induction"] = () => With(AnyArm(new(2), 200), (arm, compute) => ArmSolution.Of(arm, Criterion.Horizon(20_000), compute)),
        ["next terms"] = () =>
            With(AnyArm(new(3), 200), (arm, compute) => WhittleIndex.NextTerms(arm, WhittleIndex.Of(arm, Criterion.Average), compute)),
        ["value iteration"] = () =>
            With(Ring(50_000), (arm, compute) => ArmSolution.Of(arm, Criterion.Average, compute, method: SolveMethod.ValueIteration)),
        ["greedy"] = () => With(AnyArm(new(4), 600), (arm, compute) => AdaptiveGreedy.Of(arm, Discounted, ActiveSets.All, compute)),
        ["frontier"] = () => With(AnyArm(new(5), 300), (arm, compute) => WorkRewardFrontier.Of(arm, Discounted, compute)),
        ["table"] = () => compute => BernoulliTable.Of(1, 1, Criterion.Discounted(0.999), compute, trials: 300),
    };

    public static TheoryData<string> LongCallNames => [.. LongCalls.Keys];

    [Theory, MemberData(nameof(LongCallNames))]
    public void ALongCallIsCancelledOnItsWay(string name)
    {
        var call = LongCalls[name]();
        double before = WhittleIndex.Of(Machine, Discounted)[1];
        using var source = new CancellationTokenSource(TimeSpan.FromMilliseconds(50));
        Assert.ThrowsAny<OperationCanceledException>(() => call(new() { Threads = 1, Cancellation = source.Token }));
        Assert.Equal(before, WhittleIndex.Of(Machine, Discounted)[1]);
    }

    [Fact]
    public void ProgressCountsArmsOrTheStatesOfOneLargeArm()
    {
        var arms = AnyArms(new(6), 700, mostStates: 5);
        var large = AnyArm(new(7), 90);
        Assert.Equal(new("indices", 700, 700), LastProgress(compute => WhittleIndex.OfEach(arms, Discounted, compute)));
        Assert.Equal(new("values", 700, 700), LastProgress(compute => ArmSolution.OfEach(arms, Discounted, compute)));
        Assert.Equal(new("indices", 90, 90), LastProgress(compute => WhittleIndex.Of(large, Discounted, compute)));
        Assert.Equal(new("values", 30, 30), LastProgress(compute => ArmSolution.Of(large, Criterion.Horizon(30), compute)));
        Assert.Equal(new("indices", 21, 21), LastProgress(compute => BernoulliTable.Of(1, 1, Discounted, compute, trials: 5)));
    }

    [Fact]
    public void ABatchWarnsOfTheRowThatItRescales()
    {
        double[] transitions = [0.9, 0.1, 0, 1, 1, 0, 0.8, 0.2, 0.6, 0.4, 0, 1, 0.9999, 0, 0.8, 0.2];
        var batch = new ArmBatch(2, transitions, [1, 0, 0.5, 0, 1, 0, 0.5, 0]);
        List<ModelPlace> places = [];
        var compute = new ComputeOptions { Warnings = warning => places.Add(warning.Place) };
        WhittleIndex.OfBatch(batch, Discounted, new double[4], new IndexVerdict[2], compute);
        ArmSolution.OfBatch(batch, Discounted, 0, new double[4], new int[4], new double[2], new Status[2], compute);
        var place = new ModelPlace("transitions", Arm: 1, Action: 1, State: 0);
        Assert.Equal([place, place], places);
    }

    [Fact]
    public void RefusalsSayWhere()
    {
        static ModelPlace PlaceOf(Func<object> call) => Assert.Throws<ModelException>(call).Place;

        Assert.Equal(new("work", 1, 2, 0), PlaceOf(() => WhittleIndex.OfEach([Machine, AnyArm(new(8), 3, actions: 3)], Discounted)));
        Assert.Equal(new("active_sets", State: 2), PlaceOf(() => AdaptiveGreedy.Of(Machine, Discounted, ActiveSets.Of([[0], [0, 2]]))));
        Assert.Equal(new("horizon"), PlaceOf(() => AdaptiveGreedy.Of(Machine, Criterion.Horizon(3), ActiveSets.All)));
        Assert.Equal(new("discount_rate"), PlaceOf(() => WorkRewardFrontier.Of(Machine, Criterion.DiscountRate(1))));
        Assert.Equal(new("criterion"), PlaceOf(() => WhittleIndex.NextTerms(Machine, WhittleIndex.Of(Machine, Discounted))));
        Assert.Equal(new("horizon"), PlaceOf(() => BernoulliTable.ByStep(1, 1, Discounted)));
        Assert.Equal(new("prior"), PlaceOf(() => BernoulliArm.Of(0, 1, Discounted)));
        Assert.Equal(new("criterion", Arm: 1),
            PlaceOf(() => ArmSolution.OfEach([Machine, BernoulliArm.Of(1, 1, Criterion.Discounted(0.5))], Discounted)));
        Assert.Throws<ArgumentOutOfRangeException>(() => BernoulliTable.Of(1, 1, Discounted, trials: 2)[2, 1]);
    }

    [Fact]
    public void TheErrorOfAnArmThatStopsLearningCoversWhatThatCosts()
    {
        Arm[] arms = [BernoulliArm.Of(1, 2, Discounted, mostStates: 50), Machine, BernoulliArm.Of(1, 2, Discounted)];
        var solutions = ArmSolution.OfEach(arms, Discounted, charge: 0.4);
        Assert.Equal([Status.NotConverged, Status.Ok, Status.Ok], solutions.Select(solution => solution.Status));
        Assert.InRange(solutions[2].Values[0] - solutions[0].Values[0], 1e-4, solutions[0].Error);
        Assert.Equal(ArmSolution.Of(Machine, Discounted, charge: 0.4).Values, solutions[1].Values);
    }

    [Fact]
    public void ADeadlineGivesTheIndicesOfAHorizon()
    {
        var horizon = WhittleIndex.Of(Machine, Criterion.Horizon(4, 0.9));
        foreach (var criterion in new[] { Discounted, Criterion.Horizon(6, 0.9) })
        {
            var byStep = WhittleIndex.Of(ArmVariants.WithDeadline(Machine, 4, [0, 0], criterion), criterion).ByStep();
            Assert.Equal(4, byStep.Steps);
            Assert.Equal(2, byStep.States);
            Close(horizon.Values, byStep.Values);
            Close(horizon.Values[5], byStep[step: 2, state: 1]);
        }
    }

    [Fact]
    public void ADeadlineAtTheHorizonLeavesTheWitnessWhereItWas()
    {
        const string Study = """
            horizon = 5
            [[arms]]
            family = "matrix"
            transitions = [[[0.9, 0.1, 0], [0, 0.1, 0.9], [0, 1, 0]], [[0.1, 0.9, 0], [1, 0, 0], [0.1, 0.9, 0]]]
            rewards = [[5, 4, 6], [1, 7, 7]]

            """;
        using var space = new Workspace();
        var plain = space.Study("index", Study).Json["arms"][0]["witness"];
        var withDeadline = space.Study("index", Study + "deadline = 5").Json["arms"][0]["witness"];
        Assert.True((int)plain["step"] > 0);
        Assert.Equal((int)plain["step"], (int)withDeadline["step"]);
        Assert.Equal((int)plain["state"], (int)withDeadline["state"]);
    }

    [Fact]
    public void TheCommandSaysWhatTheLibraryDoes()
    {
        static IEnumerable<double> Numbers(JsonNode list) => list.AsArray().Select(number => (double)number);

        using var space = new Workspace();
        string study = $"criterion = \"average\"\n{MachineStudy}active_sets = \"upper-thresholds\"";
        var printed = space.Study("index", study, "--frontier", "--bias").Json["arms"][0];
        var index = WhittleIndex.Of(Machine, Criterion.Average);
        var corners = WorkRewardFrontier.Of(Machine, Criterion.Average).Corners;
        Assert.Equal(index.Values, Numbers(printed["index"]));
        Assert.Equal(WhittleIndex.NextTerms(Machine, index), Numbers(printed["next_term"]));
        Assert.Equal(AdaptiveGreedy.Of(Machine, Criterion.Average, ActiveSets.UpperThresholds).Rates,
            Numbers(printed["adaptive_greedy"]["rates"]));
        Assert.Equal(corners.Select(corner => corner.Reward), printed["frontier"].AsArray().Select(corner => (double)corner["reward"]));
    }

    private static Action<ComputeOptions> With(Arm arm, Action<Arm, ComputeOptions> call) => compute => call(arm, compute);

    /// <summary>A cycle that pays in one state, which value iteration has to carry all the way round.</summary>
    private static Arm Ring(int states)
    {
        var rewards = new double[states];
        rewards[0] = 1;
        var entries = Enumerable.Range(0, 2 * states).Select(row => (row / states, row % states, (row + 1) % states, 1.0));
        return Arm.FromEntries(entries, [rewards, rewards]);
    }

    private static WorkProgress LastProgress(Action<ComputeOptions> call)
    {
        var listener = new Listener();
        call(new() { Progress = listener });
        return listener.Reports.Last();
    }

    private sealed class Listener : IProgress<WorkProgress>
    {
        public ConcurrentQueue<WorkProgress> Reports { get; } = [];

        public void Report(WorkProgress value) => Reports.Enqueue(value);
    }
}
