namespace Restless.Tests;

/// <summary>C# blocks of the manual, word for word, with checks after them.</summary>
public class BasicSamples
{
    [Fact]
    public void TheReadmesSampleMeetsItsBound()
    {
        double[,] rest = { { 0.9, 0.1 }, { 0, 1 } }, repair = { { 1, 0 }, { 0.8, 0.2 } };
        var arm = Arm.FromMatrices(transitions: [rest, repair], rewards: [[1, 0], [0.5, 0]]);
        var index = WhittleIndex.Of(arm, Criterion.Discounted(0.95));
        var problem = new Problem(arm.Copies(1_000_000), Budget.AtMost(50_000), Criterion.Average);
        var value = Simulator.Evaluate(problem, Policy.Index, seed: 1);
        Console.WriteLine($"index {index[1]:F3}, value {value.Value:F0} ± {value.Error:F0}, bound {problem.Relaxation.Bound:F0}");

        Assert.True(index[1] > index[0] && value.Converged);
        Close(problem.Relaxation.Bound, value.Value, 1e-3);
    }

    [Fact]
    public void ABatchGivesTheIndicesOfItsArms()
    {
        double[] transitions = [0.9, 0.1, 0, 1, 1, 0, 0.8, 0.2, 0.6, 0.4, 0, 1, 1, 0, 0.8, 0.2];   // [arm][action][state][next]
        double[] rewards = [1, 0, 0.5, 0, 1, 0, 0.5, 0];                                           // [arm][action][state]
        var batch = new ArmBatch(states: 2, transitions, rewards);
        var (indices, verdicts) = (new double[batch.Count * batch.States], new IndexVerdict[batch.Count]);
        WhittleIndex.OfBatch(batch, Criterion.Average, indices, verdicts);

        var second = Arm.FromMatrices([new[,] { { 0.6, 0.4 }, { 0, 1 } }, new[,] { { 1, 0 }, { 0.8, 0.2 } }], [[1, 0], [0.5, 0]]);
        Close(WhittleIndex.Of(second, Criterion.Average).Values, indices[2..]);
    }

    [Fact]
    public void AStackWithItsActionLastGivesTheIndicesOfItsArms()
    {
        double[] moves = [0.9, 1, 0.1, 0, 0, 0.8, 1, 0.2, 0.6, 1, 0.4, 0, 0, 0.8, 1, 0.2];
        double[] output = [1, 0];
        var pumps = new StackedArms(count: 2, states: 2, new(moves, "arm,state,next,action"), rewards: new(output, "state"));
        var (indices, verdicts) = (new double[pumps.Count * pumps.States], new IndexVerdict[pumps.Count]);
        WhittleIndex.OfStack(pumps, Criterion.Average, indices, verdicts);

        var drawn = RandomArm.Stack(new StreamKey(Seed: 7), group: 1, count: 10_000, states: 3);
        var arms = new ArmSet(pumps.StartingAt(0, 1).Copies(30, 20).InGroups("north", "south"), drawn);
        var problem = Problem.Over(arms, Budget.AtMost(1000), Criterion.Discounted(0.9));

        var second = Arm.FromMatrices([new[,] { { 0.6, 0.4 }, { 0, 1 } }, new[,] { { 1, 0 }, { 0.8, 0.2 } }], [[1, 0], [1, 0]]);
        Close(WhittleIndex.Of(second, Criterion.Average).Values, indices[2..]);
        Assert.Equal(10_050, problem.ArmCount);
        Assert.Equal("south", problem.GroupOf(1));
    }

    [Fact]
    public void BeliefsFollowBayesRule()
    {
        // Two hidden states and two signals; resting tells nothing, and acting reveals the state.
        var filter = new BeliefFilter(states: 2, signals: 2, [0.9, 0.1, 0.3, 0.7, 0.6, 0.4, 0.1, 0.9], [0.5, 0.5, 0.5, 0.5, 1, 0, 0, 1]);
        double[] beliefs = [0.5, 0.5, 0.5, 0.5];   // [state][arm]
        filter.Update(beliefs, actions: [0, 1], signals: [0, 1]);

        Close([0.6, 0, 0.4, 1], beliefs);
    }
}
