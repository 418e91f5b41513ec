namespace Restless.Tests;

/// <summary>Myopic and one-step go by the exact beliefs of hidden arms, whatever chain stands for those.</summary>
public class BeliefPolicyTests
{
    private const double Discount = 0.3;
    private const int Steps = 6;

    private static readonly double[] Blind = [0.5, 0.5, 0.5, 0.5];
    private static readonly double[] Clear = [1, 0, 0, 1];

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 60)];

    public static TheoryData<int> FewSeeds => [.. Enumerable.Range(0, 6)];

    /// <summary>Half of what three arms can earn after the tree's last step.</summary>
    private static double HalfTheTail => 1.5 * Math.Pow(Discount, Steps) / (1 - Discount);

    [Theory, MemberData(nameof(Seeds))]
    public void TheExactValueUnderAHorizonIsThatOfTheTreeOfBeliefs(int seed)
    {
        var random = new Random(seed);
        int steps = random.Next(1, 5);
        var criterion = Criterion.Horizon(steps);
        bool looksAhead = seed % 4 > 0;
        Member[] members = [AnyMember(random, [.. Blind, .. Clear], random.Next(3)), AnyMember(random, [.. Blind, .. Clear], 0), AnySeen(random)];
        Arm[] arms = [members[0].Hidden(criterion).ToArm(), members[1].Hidden(criterion).ToArm(), members[2].Seen()];
        var found = ExactSolver.Evaluate(new(arms, Budget.Exactly(1), criterion), PolicyOf(looksAhead));
        Assert.Equal(TreeValue(members, looksAhead, discount: 1, steps), found.Value, found.Error + 1e-12);
    }

    [Theory, MemberData(nameof(FewSeeds))]
    public void SimulationOnACoarseGridCoversTheTreeOfBeliefs(int seed)
    {
        var (problem, policy, truth) = OnACoarseGrid(seed);
        var found = Simulator.Evaluate(problem, policy, seed, new() { Replications = 20_000 });
        Assert.Equal(truth, found.Value, (2 * found.Error) + HalfTheTail);
    }

    [Fact]
    public void AnExactValueOnAGridAllowsForWhatTheOtherArmsEarn()
    {
        // The hidden arm earns next to nothing, but its belief decides when the seen arm is moved to its rich state.
        var criterion = Criterion.Discounted(0.5);
        Member hidden = new([.. Blind, .. Blind], [.. Blind, .. Blind], [0, 0, 0, 0.01], [0.55, 0.45]);
        Member seen = new([1, 0, 1, 0, 0, 1, 0, 1], [.. Clear, .. Clear], [0, 10, 0.004, 10.004], [1, 0]);
        Arm[] arms = [Coarse(hidden.Hidden(criterion)), seen.Seen()];
        var found = ExactSolver.Evaluate(new(arms, Budget.Exactly(1), criterion), Policy.Myopic);

        // The hidden arm always has the greater gain, so the seen arm earns nothing.
        Assert.Equal(0.0095, found.Value, found.Error);
    }

    [Fact]
    public void TheIndexPolicyOnAGridSaysThatItRanksByTheGrid()
    {
        var found = Simulator.Evaluate(OnACoarseGrid(seed: 0).Problem, Policy.Index, options: new() { Replications = 1000 });
        Assert.Equal(Status.NotConverged, found.Status);
    }

    private static Policy PolicyOf(bool looksAhead) => looksAhead ? Policy.OneStep : Policy.Myopic;

    private static (Problem Problem, Policy Policy, double Truth) OnACoarseGrid(int seed)
    {
        var random = new Random(seed);
        var criterion = Criterion.Discounted(Discount);
        bool looksAhead = seed % 2 == 0;
        double[] signals = [.. Blind, 0.75, 0.25, 0.25, 0.75];
        Member[] members = [AnyMember(random, signals, seed % 3), AnyMember(random, signals, 0), AnySeen(random)];
        Arm[] arms = [Coarse(members[0].Hidden(criterion)), Coarse(members[1].Hidden(criterion)), members[2].Seen()];
        return (new(arms, Budget.Exactly(1), criterion), PolicyOf(looksAhead), TreeValue(members, looksAhead, Discount, Steps) + HalfTheTail);
    }

    /// <summary>A chain of the first belief and the certain ones.</summary>
    private static Arm Coarse(HiddenArm arm)
    {
        var grower = new GraphGrower(arm.Model, leastReach: 1, resolution: 1, mostNodes: 100);
        grower.Add(arm.Model.Belief, reach: 1);
        grower.Grow();
        return arm.Model.ArmOn(new(arm.Model, grower.Graph));
    }

    /// <summary>Its numbers are in quarters, so that priorities often tie.</summary>
    private static Member AnyMember(Random random, double[] signals, int delay)
    {
        double[] Rows(int count) => [.. Enumerable.Range(0, count).Select(_ => random.Next(5) / 4.0).SelectMany(share => new[] { share, 1 - share })];
        return new(Rows(4), signals, [.. Enumerable.Range(0, 4).Select(_ => random.Next(5) / 4.0)], Rows(1), delay);
    }

    private static Member AnySeen(Random random) => AnyMember(random, [.. Clear, .. Clear], 0) with { Belief = [1, 0] };

    /// <summary>One arm acts in each step, and ties are split evenly.</summary>
    private static double TreeValue(Member[] members, bool looksAhead, double discount, int steps)
    {
        if (steps == 0)
            return 0;
        double[] priorities = Array.ConvertAll(members, member => member.Priority(looksAhead ? discount : 0));
        return Enumerable.Range(0, members.Length).Where(arm => priorities[arm] > priorities.Max() - 1e-12).Average(served =>
        {
            double value = 0;
            List<(Member[] Members, double Chance)> outcomes = [([], 1)];
            foreach (var (arm, member) in members.Index())
            {
                int action = arm == served ? 1 : 0;
                value += member.Earned(member.Today, action);
                outcomes = [.. from joint in outcomes from own in member.After(action) select ((Member[])[.. joint.Members, own.Next], joint.Chance * own.Chance)];
            }

            return value + (discount * outcomes.Sum(outcome => outcome.Chance * TreeValue(outcome.Members, looksAhead, discount, steps - 1)));
        });
    }

    /// <summary>An arm of two states and two signals, with its belief about the state before its unanswered actions.</summary>
    private sealed record Member(double[] Moves, double[] Signals, double[] Rewards, double[] Belief, int Delay = 0)
    {
        public double[] Today => Unanswered.Aggregate(Belief, Moved);

        private int[] Unanswered { get; init; } = [];

        public HiddenArm Hidden(Criterion criterion) => new(2, 2, Moves, Signals, Rewards, Belief, criterion, Delay);

        public Arm Seen() => Arm.FromArrays(2, Moves, Rewards);

        public double Earned(double[] belief, int action) => (belief[0] * Rewards[2 * action]) + (belief[1] * Rewards[(2 * action) + 1]);

        public double Priority(double weightOfNextStep)
        {
            double Worth(int action) => Earned(Today, action) + (weightOfNextStep * Earned(Moved(Today, action), 0));
            return Worth(1) - Worth(0);
        }

        public List<(Member Next, double Chance)> After(int action)
        {
            int[] queue = [.. Unanswered, action];
            if (queue.Length <= Delay)
                return [(this with { Unanswered = queue }, 1)];
            double[] moved = Moved(Belief, queue[0]);
            var later = this with { Belief = moved, Unanswered = queue[1..] };
            if (Signals.AsSpan(4 * queue[0], 4).SequenceEqual(Blind))
                return [(later, 1)];
            return
            [
                .. from signal in Enumerable.Range(0, 2)
                let mass = moved.Select((share, next) => share * Signals[(4 * queue[0]) + (2 * next) + signal]).ToArray()
                where mass.Sum() > 0
                select (later with { Belief = [mass[0] / mass.Sum(), mass[1] / mass.Sum()] }, mass.Sum()),
            ];
        }

        private double[] Moved(double[] belief, int action) =>
            [.. belief.Select((_, next) => (belief[0] * Moves[(4 * action) + next]) + (belief[1] * Moves[(4 * action) + 2 + next]))];
    }
}
