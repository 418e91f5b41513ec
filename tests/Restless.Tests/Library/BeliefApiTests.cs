namespace Restless.Tests;

/// <summary>Hidden arms and projects through the public API alone.</summary>
[Collection<InWorkspace>]
public class BeliefApiTests
{
    private static readonly double[] Moves = [0.9, 0.1, 0.3, 0.7, 0.6, 0.4, 0.1, 0.9];
    private static readonly double[] Revealing = [0.5, 0.5, 0.5, 0.5, 1, 0, 0, 1];
    private static readonly double[] Noisy = [0.6, 0.4, 0.4, 0.6, 0.9, 0.1, 0.2, 0.8];
    private static readonly ProjectTerms Terms = new() { TestReward = -1, InterveneReward = [-25, 35], TestWork = 2, WaitingCost = [0, 0.5] };

    [Fact]
    public void IndicesAndPlansAreThoseOfTheCommand()
    {
        using var workspace = new Workspace();
        var arms = workspace.Study("index", """
            discount = 0.8
            [[arms]]
            family = "hidden"
            transitions = [[[0.9, 0.1], [0.3, 0.7]], [[0.6, 0.4], [0.1, 0.9]]]
            observations = [[[0.5, 0.5], [0.5, 0.5]], [[1, 0], [0, 1]]]
            rewards = [[0, 1], [0, 1]]
            belief = [0.5, 0.5]
            [[arms]]
            family = "project"
            transition = [[1, 0], [0, 1]]
            observation = [[0.8, 0.2], [0.1, 0.9]]
            test_reward = -1
            intervene_reward = [-25, 35]
            test_work = 2
            waiting_cost = [0, 0.5]
            belief = [0.6, 0.4]
            """).Json["arms"];
        var index = HiddenIndex.Of(Hidden());
        var plan = Planner().PlanAt([0.6, 0.4]);
        Assert.Equal([(double)arms[0]["index"][0], (double)arms[0]["error"]], [index.Value, index.Error]);
        Assert.Equal((double)arms[1]["plan_value"], plan.Value);
        Assert.Equal(arms[1]["index"].AsArray().Select(value => (double)value), plan.Indices);
        Assert.Equal(plan.Indices[1], plan.IndexAfter(1000));
    }

    [Fact]
    public void ArmsOfDifferentDiscountsKeepTheirOwnIndicesInABatch()
    {
        HiddenArm[] arms = [Hidden(discount: 0.5), Hidden(discount: 0.9), Hidden(discount: 0.5, delay: 1), Hidden(discount: 0.7)];
        Close(arms.Select(arm => HiddenIndex.Of(arm).Value), HiddenIndex.OfEach(arms).Select(index => index.Value), 1e-7);
    }

    [Fact]
    public void ALateSignalAnswersTheOldestAction()
    {
        var waiting = Hidden(delay: 2).After(1).After(0);
        Assert.Equal([1, 0], waiting.Unanswered);
        Assert.Equal([0.5, 0.5], waiting.Belief);
        Assert.True(waiting.NeedsSignal(0));
        var revealed = waiting.After(1, signal: 1);
        Assert.Equal([0, 1], revealed.Unanswered);
        Assert.Equal([0, 1], revealed.Belief);
        Assert.False(revealed.NeedsSignal(1));
        Close([0.3, 0.7], revealed.After(0).Belief);
        Assert.Equal([0, 1], Hidden(delay: 2).At([0, 1], [0, 1]).Unanswered);
    }

    [Fact]
    public void AProjectWaitsIsTestedAndEnds()
    {
        var queued = new Project(Planner(), [0.6, 0.4], waited: 3).After(ProjectAction.Test, isServed: false);
        Assert.Equal(4, queued.Waited);
        var tested = queued.After(ProjectAction.Test, isServed: true, signal: 1);
        Assert.Equal(0, tested.Waited);
        Close([0.25, 0.75], tested.Belief);
        Assert.False(tested.After(ProjectAction.Intervene, isServed: true).IsPresent);
    }

    [Fact]
    public void TheRoughActionIsThePlansAwayFromTheBorders()
    {
        var planner = Planner();
        double[][] beliefs = [[1, 0], [0.6, 0.4], [0.02, 0.98]];
        ProjectAction[] actions = [ProjectAction.Wait, ProjectAction.Test, ProjectAction.Intervene];
        Assert.Equal(actions, beliefs.Select(belief => planner.RoughActionAt(belief)));
        Assert.Equal(actions, beliefs.Select(belief => planner.PlanAt(belief).Action));
    }

    [Fact]
    public void BadArgumentsSayWhereTheyAre()
    {
        static void Refused(ModelPlace place, Func<object> call) => Assert.Equal(place, Assert.Throws<ModelException>(call).Place);
        Refused(new("observations", Action: 1, State: 0), () => Hidden([0.5, 0.5, 0.5, 0.5, 0.7, 0, 0, 1]));
        Refused(new("observations"), () => Hidden([0.5, 0.5]));
        Refused(new("delay"), () => Hidden(delay: 7));
        Refused(new("belief"), () => Hidden().At([1]));
        Refused(new("unanswered"), () => Hidden().At([1, 0], [1]));
        Refused(new("unanswered"), () => Hidden(delay: 1).After(1).ToArm());
        Refused(new("action", Action: 2), () => Hidden().After(2));
        Refused(new("signal", Action: 1), () => Hidden().After(1));
        Refused(new("signal"), () => Hidden().After(1, signal: 256));
        Refused(new("signal"), () => Hidden(delay: 1).After(1, signal: 0));
        Refused(new("waiting_cost"), () => Planner(Terms with { WaitingCost = [] }));
        Refused(new("waiting_cost"), () => Planner(Terms with { WaitingCost = [0, 2, 1] }));
        Refused(new("intervene_reward", State: 1), () => Planner(Terms with { InterveneReward = [0, double.NaN] }));
        Refused(new("tolerance"), () => Planner().PlanAt([0.5, 0.5], tolerance: 0));
        Refused(new("arrival"), () => new Project(Planner(), [0.5, 0.5], arrival: 2));
        Refused(new("signal"), () => new Project(Planner(), [0.5, 0.5]).After(ProjectAction.Test, isServed: false, signal: 0));
    }

    [Fact]
    public void EveryRescaledRowIsWarnedOf()
    {
        List<ModelPlace> places = [];
        var compute = new ComputeOptions { Warnings = warning => places.Add(warning.Place) };
        double[] off = [0.5, 0.4999];
        _ = new HiddenArm(2, 2, [.. Moves[..6], .. off], Revealing, [0, 1, 0, 1], off, Criterion.Average, compute: compute);
        var planner = new ProjectPlanner(2, 2, [1, 0, 0, 1], [1, 0, .. off], Terms, Criterion.Discounted(0.8), compute);
        _ = new Project(planner, off, compute: compute);
        _ = new BeliefFilter(1, 1, [1, 0.9999], [1, 1], compute, arms: 2);
        ModelPlace[] expected =
        [
            new("transitions", Action: 1, State: 1), new("belief"), new("observation", State: 1), new("belief"), new("transitions", 1, 0, 0),
        ];
        Assert.Equal(expected, places);
    }

    [Fact]
    public void ACancelledCallLeavesItsObjectsFitForUse()
    {
        using var source = new CancellationTokenSource();
        var planner = Planner();
        var arm = Hidden(Noisy, discount: 0.3);

        // The belief's warning comes after the call has begun, so the token is first seen inside the planner's loops.
        var compute = new ComputeOptions { Cancellation = source.Token, Warnings = _ => source.Cancel() };
        Assert.ThrowsAny<OperationCanceledException>(() => planner.PlanAt([0.6, 0.3999], compute: compute));
        Assert.ThrowsAny<OperationCanceledException>(() => planner.Structure(compute));
        Assert.ThrowsAny<OperationCanceledException>(() => HiddenIndex.Of(arm, compute));
        Assert.ThrowsAny<OperationCanceledException>(() => arm.ToArm(compute: compute));
        double[] belief = [0.5, 0.5];
        Assert.ThrowsAny<OperationCanceledException>(() => new BeliefFilter(2, 2, Moves, Noisy).Update(belief, [1], [0], compute));
        Assert.Equal([0.5, 0.5], belief);
        Assert.Equal(Planner().PlanAt([0.6, 0.4]).Indices, planner.PlanAt([0.6, 0.4]).Indices);
        Assert.Equal(Status.Ok, HiddenIndex.Of(arm).Status);
    }

    [Fact]
    public void ProgressCountsTheArmsOfABatch()
    {
        var listener = new Listener();
        HiddenIndex.OfEach([Hidden(), Hidden(delay: 1), Hidden()], new() { Progress = listener });
        Assert.Equal(new("indices", 3, 3), listener.Last);
        Planner().PlanAt([0.6, 0.4], compute: new() { Progress = listener });
        Assert.True(listener.Last is { Stage: "plan", Done: >= 1 });
    }

    private static HiddenArm Hidden(double[] observations = null, double discount = 0.8, int delay = 0) =>
        new(2, 2, Moves, observations ?? Revealing, [0, 1, 0, 1], [0.5, 0.5], Criterion.Discounted(discount), delay);

    private static ProjectPlanner Planner(ProjectTerms terms = null) =>
        new(2, 2, [1, 0, 0, 1], [0.8, 0.2, 0.1, 0.9], terms ?? Terms, Criterion.Discounted(0.8));

    private sealed class Listener : IProgress<WorkProgress>
    {
        public WorkProgress Last { get; private set; }

        public void Report(WorkProgress value) => Last = value;
    }
}
