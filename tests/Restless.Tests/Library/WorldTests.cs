namespace Restless.Tests;

[Collection<Alone>]
public class WorldTests
{
    private const int Replications = 20_000;
    private static readonly double[] Moves = [0.9, 0.1, 0.3, 0.7, 0.6, 0.4, 0.1, 0.9];
    private static readonly double[] Signals = [0.7, 0.3, 0.4, 0.6, 1, 0, 0.2, 0.8];

    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void MovesFollowTheirRowAtEveryWidth(int bits)
    {
        var arm = RandomArm.Draw(new(new(1)), states: 30, actions: 3, band: 8).StartingAt(15);
        int[] Step()
        {
            var world = new World(new(arm.Copies(3), Budget.AtMost(1), Criterion.Average), Replications);
            world.Step([.. Enumerable.Repeat(2, 3 * Replications)]);
            Assert.Equal((3 * arm.RewardOf(2, 15), 3, true), (world.Rewards[^1], world.Work[^1], world.Overspent[^1]));
            return world.States.ToArray();
        }

        int[] states = AtWidth(bits, Step);
        Assert.Equal(OnThreads(1, Step), states);
        for (int next = 0; next < arm.States; next++)
        {
            double expected = states.Length * arm.MoveOf(2, 15, next);
            Assert.InRange(states.Count(state => state == next), expected - (4 * Math.Sqrt(expected)), expected + (4 * Math.Sqrt(expected)));
        }
    }

    /// <summary>At rest, a machine that earns 1 until it fails at the rate λ is worth 1 / (λ + α).</summary>
    [Fact]
    public void TicksOfContinuousTimeAddUpToTheDiscountedValue()
    {
        static Arm Machine(double rate) => Arm.FromRates([new[,] { { 0, rate }, { 0, 0 } }, new double[,] { { 0, 0 }, { 2, 0 } }], [[1, 0], [0, 0]]);
        var world = new World(new([Machine(0.5), Machine(3)], Budget.AtMost(1), Criterion.DiscountRate(1)), Replications);
        double total = 0;
        while (world.Time < 80)
        {
            double weight = Math.Pow(world.Discount, world.Time);
            world.Step(new int[2 * Replications]);
            total += weight * world.Rewards.ToArray().Average();
        }

        Close((1 / 1.5) + (1 / 4.0), total, 0.01);
    }

    [Theory, InlineData(0), InlineData(2)]
    public void BeliefsAreThoseOfTheArmAndAreCalibrated(int delay)
    {
        var arm = new HiddenArm(2, 2, Moves, Signals, [0, 1, 0, 1], [0.2, 0.8], Criterion.Discounted(0.9), delay);
        var world = World.OfHidden([arm], Budget.AtMost(1), Replications);
        foreach (int action in (int[])[1, 0, 1, 1, 0])
        {
            world.Step([.. Enumerable.Repeat(action, Replications)]);
            arm = arm.After(action, world.Signals[0] < 0 ? null : world.Signals[0]);
            double today = arm.Unanswered.Aggregate(arm.Belief[1], (chance, late) => ((1 - chance) * Moves[(4 * late) + 1]) + (chance * Moves[(4 * late) + 3]));
            Close(today, world.Beliefs[1], 1e-12);
        }

        double[] beliefs = world.Beliefs.ToArray();
        foreach (var alike in world.States.ToArray().Index().GroupBy(pair => beliefs[(2 * pair.Index) + 1], pair => pair.Item))
            Close(alike.Key, alike.Average(), 2 / Math.Sqrt(alike.Count()));
    }

    [Fact]
    public void PrioritiesByRuleHaveTheValueOfThoseByTable()
    {
        var random = new RandomStream(new(2));
        var problem = new Problem([RandomArm.Draw(random, 3).Copies(2), RandomArm.Draw(random, 3).Copies(2)], Budget.AtMost(2), Criterion.Average);
        var byRule = Policy.FromPriorityRule("rule", (states, priorities) =>
        {
            for (int arm = 0; arm < states.Length; arm++)
                priorities[arm] = states[arm];
        });
        double expected = ExactSolver.Evaluate(problem, Policy.FromPriorities("table", [[0, 1, 2]])).Value;
        Close(expected, ExactSolver.Evaluate(problem, byRule).Value, 1e-7);
        var simulated = Simulator.Evaluate(problem, byRule);
        Assert.InRange(expected, simulated.Value - (2 * simulated.Error), simulated.Value + (2 * simulated.Error));
    }
}
