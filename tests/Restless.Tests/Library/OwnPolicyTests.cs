namespace Restless.Tests;

/// <summary>Policies that are a user's own code or table.</summary>
public class OwnPolicyTests
{
    private static readonly Arm Mending = Arm.FromMatrices([new[,] { { 1, 0 }, { 0.5, 0.5 } }, new double[,] { { 0, 1 }, { 0, 1 } }], [[0, 1], [0, 1]]);
    private static readonly Problem Plain = new(Mending.Copies(3), Budget.AtMost(1), Criterion.Discounted(0.9));

    [Fact]
    public void AFunctionPassesOverArmsThatAreCoolingDown()
    {
        var cooling = new Problem(Mending.WithCooldown(1).Copies(3), Budget.AtMost(1), Criterion.Discounted(0.9));
        var function = Policy.FromPriorityRule("function", (_, priorities) => priorities.Fill(1));
        var table = Policy.FromPriorities("table", [[1, 1, 1, 1]]);
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(1));

        Close(ExactSolver.Evaluate(cooling, table).Value, ExactSolver.Evaluate(cooling, function, new ComputeOptions { Cancellation = patience.Token }).Value, 1e-6);
    }

    [Theory, InlineData(1), InlineData(0.01)]
    public void AFunctionThatDrawsIsSimulated(double chanceOfDrawing)
    {
        var result = PolicyComparison.Of(Plain, [Exploring(chanceOfDrawing)], new() { Simulation = new() { Replications = 200 } }).Results[0];

        Assert.Equal(EvaluationMethod.Simulate, result.Method);
        Assert.Contains("different answers", result.Note);
    }

    [Fact]
    public void AFunctionThatDrawsHasTheValueOfTheRandomPolicy()
    {
        var found = PolicyComparison.Of(Plain, [Exploring(1)], new() { Simulation = new() { Replications = 2000 } }, new() { Threads = 1 }).Results[0].Value;
        double truth = ExactSolver.Evaluate(Plain, Policy.Random).Value;

        Assert.InRange(truth, found.Value - (2 * found.Error), found.Value + (2 * found.Error));
    }

    [Fact]
    public void ARuleWithAMemoryHasNoExactValue()
    {
        int calls = 0;
        var inTurn = Policy.FromRule("in turn", (_, _, actions) => actions[calls++ % 3] = 1);

        Assert.Contains("simulate", Assert.Throws<ModelException>(() => ExactSolver.Evaluate(Plain, inTurn)).Message);
    }

    [Fact]
    public void ARuleIsHeldToTheLimitsOnResourcesInASimulation()
    {
        var problem = new Problem(Mending.WithUses([0, 0, 1, 1]).Copies(3), Budget.AtMost(3).WithResources(2), Criterion.Horizon(2));
        var all = Policy.FromRule("all", (_, _, actions) => actions.Fill(1));

        Assert.Contains("resource", Assert.Throws<ModelException>(() => Simulator.Evaluate(problem, all)).Message);
    }

    [Fact]
    public void PrioritiesByStateWarnThatTheyTakeOneActiveAction()
    {
        var threeActions = new Problem(AnyArm(new(1), states: 2, actions: 3).Copies(2), Budget.AtMost(1), Criterion.Discounted(0.9));
        var table = Policy.FromPriorities("mine", [[1, 2]]);

        Assert.Contains("action 1", table.CautionFor(threeActions));
        Assert.Null(table.CautionFor(Plain));
    }

    /// <summary>It prefers broken arms, except when it draws its priorities.</summary>
    private static Policy Exploring(double chance)
    {
        var random = new Random(1);
        return Policy.FromPriorityRule("exploring", (states, priorities) =>
        {
            lock (random)
            {
                bool draws = random.NextDouble() < chance;
                for (int arm = 0; arm < states.Length; arm++)
                    priorities[arm] = 2 - (draws ? random.NextDouble() : states[arm]);
            }
        });
    }
}
