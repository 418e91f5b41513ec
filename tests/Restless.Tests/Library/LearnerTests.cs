using MathNet.Numerics.Distributions;

namespace Restless.Tests;

/// <summary>Each learner beside a slow, plain version of itself.</summary>
public class LearnerTests
{
    private const int Arms = 6, Acting = 2, Episode = 5;
    private const double Discount = 0.7;

    private static readonly Criterion Discounted = Criterion.Discounted(Discount);
    private static readonly Arm[] Truth = [.. Enumerable.Range(0, Arms).Select(arm => AnyArm(new(arm), 3))];
    private static readonly Problem Problem = new(Truth, Budget.Exactly(Acting), Discounted);

    [Fact]
    public void PlugInActsOnTheIndicesOfThePosteriorMean()
    {
        double[][] indices = null;
        Assert.Empty(Disagreements(Learners.PlugIn(new() { Episode = Episode, Prior = 6 }), (step, counts, _) =>
            indices = step % Episode > 0 ? indices : IndicesOf(counts, row => [.. row.Select(count => (count + 2) / (row.Sum() + 6))])));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(0.1)]
    public void UcWhittleActsOnTheIndicesOfTheMostValuableArms(double optimism)
    {
        double[][] indices = null;
        Assert.Empty(Disagreements(Learners.UcWhittle(new() { Episode = Episode, Optimism = optimism }), (step, counts, last) =>
        {
            if (step % Episode > 0)
                return indices;
            double charge = last?.Where(move => move.Action == 1).Min(move => indices[move.Arm][move.State]) ?? 0;
            double spread = 2 * 3 * Math.Log(2 * 3 * 2 * Arms * Math.Pow((step / Episode) + 1, 4) / 0.05);
            return indices = [.. counts.Select((own, arm) => Brute.Indices(Optimistic(Truth[arm], own, charge, seen => optimism * Math.Sqrt(spread / Math.Max(1, seen))), Discounted))];
        }));
    }

    [Fact]
    public void WiqlActsOnItsQValuesUnlessItExplores()
    {
        double[][] q = [.. Truth.Select(_ => new double[6])];
        var steps = Disagreements(Learners.Wiql(), (_, counts, last) =>
        {
            foreach (var (arm, state, action, next) in last ?? [])
            {
                double rate = 1 / counts[arm].Skip(((action * 3) + state) * 3).Take(3).Sum();
                double target = Truth[arm].RewardOf(action, state) + (Discount * Math.Max(q[arm][next], q[arm][3 + next]));
                q[arm][(action * 3) + state] = ((1 - rate) * q[arm][(action * 3) + state]) + (rate * target);
            }

            return [.. q.Select(own => new[] { own[3] - own[0], own[4] - own[1], own[5] - own[2] })];
        }, steps: 20_000);

        // It explores about 6 ln(20,000 / 6) = 49 times, and then misses the best two 14 times in 15.
        Assert.InRange(steps.Count, 28, 66);
        Assert.InRange(steps.Count(step => step > 2000), 4, 26);
    }

    [Fact]
    public void ThompsonEarnsWhatAPlainLoopDoes()
    {
        const int Steps = 30, Runs = 500;
        var random = new Random(1);
        double PlainRun()
        {
            double[][] counts = [.. Truth.Select(_ => new double[18])], indices = null;
            var states = new int[Arms];
            double earned = 0;
            for (int step = 0; step < Steps; step++)
            {
                indices = step % Episode > 0 ? indices : IndicesOf(counts, row => Dirichlet.Sample(random, [.. row.Select(count => count + 1)]));
                int[] acting = [.. Enumerable.Range(0, Arms).OrderByDescending(arm => indices[arm][states[arm]]).Take(Acting)];
                for (int arm = 0; arm < Arms; arm++)
                {
                    earned += Truth[arm].RewardOf(acting.Contains(arm) ? 1 : 0, states[arm]);
                    states[arm] = Move(random, counts, arm, states[arm], acting.Contains(arm) ? 1 : 0);
                }
            }

            return earned;
        }

        var plain = Intervals.Of([.. Enumerable.Range(0, Runs).Select(_ => PlainRun())], 0, 0);
        var curves = Regret.Of(Problem, [Learners.Thompson(new() { Episode = Episode }), Policy.Index], new() { Steps = Steps, Replications = 4000 }).Curves;
        var found = curves[0].Points[^1];
        Assert.InRange(found.Reward.Value - plain.Value, -1.5 * plain.Error, 1.5 * plain.Error);
        Close(curves[1].Points[^1].Reward.Value - found.Reward.Value, found.Regret.Value);
        Assert.True(found.Regret.Value > 3 * plain.Error && found.Regret.Error < found.Reward.Error, $"{found}");
    }

    [Fact]
    public void TheRegretOfAKnownPolicyIsTheDifferenceOfExactValues()
    {
        var horizon = new Problem(Truth, Budget.Exactly(Acting), Criterion.Horizon(12));
        var byIndex = Policy.FromPriorities("index", [.. Truth.Select(arm => Brute.Indices(arm, Discounted))]);
        double truth = ExactSolver.Evaluate(horizon, byIndex).Value - ExactSolver.Evaluate(horizon, Policy.Random).Value;
        var found = Regret.Of(Problem, [Policy.Random], new() { Steps = 24, Points = 2, Replications = 3000 }).Curves[0].Points[0];
        Assert.True(found.Steps == 12 && Math.Abs(found.Regret.Value - truth) < 1.5 * found.Regret.Error && found.Regret.Error < 0.02 * truth, $"{truth}, {found}");
    }

    [Fact]
    public void ArmsWithoutAnIndexStopNothingAndThreadsChangeNothing()
    {
        var random = new Random(2);
        ArmClass[] classes =
        [
            .. Enumerable.Range(0, 8).Select(_ => BruteActions.RisingArm(random, 4, 3, barred: 0.2, zeros: 0.5).Copies(2)),
            BruteActions.RisingArm(random, 2, 2).WithCooldown(2).Copies(3),
        ];
        foreach (var criterion in (Criterion[])[Criterion.Discounted(0.99), Criterion.Average])
        {
            Policy[] learners = [Learners.Thompson(new() { Prior = 1 }), Learners.PlugIn(), Learners.UcWhittle()];
            Regret Run() => Regret.Of(new(classes, Budget.AtMost(7), criterion), learners, new() { Steps = 100, Replications = 4, Points = 1 });
            var found = OnThreads(3, Run);
            Assert.True(found.Curves[0].ArmsWithoutIndex > 0);
            Assert.Equal(OnThreads(1, Run).Curves.Select(curve => curve.Points[0].Regret.Value), found.Curves.Select(curve => curve.Points[0].Regret.Value));
        }
    }

    private static double[][] IndicesOf(double[][] counts, Func<double[], double[]> rowOf) =>
        [.. counts.Select((own, arm) => Brute.Indices(Arm.Adopt(3, [.. own.Chunk(3).SelectMany(rowOf)], Truth[arm].Rewards), Discounted))];

    private static int Move(Random random, double[][] counts, int arm, int state, int action)
    {
        int next = Categorical.Sample(random, Truth[arm].Moves.Row(action, state).ToArray());
        counts[arm][(((action * 3) + state) * 3) + next]++;
        return next;
    }

    /// <summary>Extended value iteration, as in Jaksch, Ortner and Auer (2010).</summary>
    private static Arm Optimistic(Arm arm, double[] counts, double charge, Func<double, double> radiusOf)
    {
        var values = new double[3];
        double[] Best(double[] seen)
        {
            double[] row = [.. seen.Select(count => seen.Sum() > 0 ? count / seen.Sum() : 1 / 3.0)];
            int[] rising = [.. Enumerable.Range(0, 3).OrderBy(state => values[state])];
            row[rising[2]] = Math.Min(1, row[rising[2]] + (radiusOf(seen.Sum()) / 2));
            foreach (int state in rising[..2])
                row[state] = Math.Max(0, row[state] - Math.Max(0, row.Sum() - 1));
            return row;
        }

        for (int sweep = 0; sweep < 80; sweep++)
        {
            double[] worth = [.. counts.Chunk(3).Select((seen, row) => arm.Rewards[row] - (charge * arm.Work[row]) + (Discount * Best(seen).Zip(values, (p, v) => p * v).Sum()))];
            values = [.. worth[..3].Zip(worth[3..], Math.Max)];
        }

        return Arm.Adopt(3, [.. counts.Chunk(3).SelectMany(Best)], arm.Rewards);
    }

    /// <summary>Drives the learner by hand, and gives the steps in which it does not act on the greatest of the plain priorities.</summary>
    private static List<int> Disagreements(Policy learner, Func<int, double[][], Seen[], double[][]> prioritiesOf, int steps = 300)
    {
        var roster = new Roster(Problem);
        var decider = learner.For(Problem).NewDecider(roster);
        var random = new Random(1);
        using var stepThreads = new StepThreads(threads: 1);
        var turn = new Turn(new PinnedArray<int>(roster.Padded).Span, new PinnedArray<int>(roster.Padded).Span, Acting, 0, 0, new(1), new(new(1)), stepThreads);
        double[][] counts = [.. Truth.Select(_ => new double[18])];
        List<int> disagreements = [];
        Seen[] last = null;
        decider.Start(turn);
        for (int step = 0; step < steps; step++)
        {
            double[][] priorities = prioritiesOf(step, counts, last);
            turn = turn with { Step = step };
            decider.Decide(turn);
            last = [.. Enumerable.Range(0, Arms).Select(arm => new Seen(arm, turn.States[arm], turn.Actions[arm], Move(random, counts, arm, turn.States[arm], turn.Actions[arm])))];
            var byAction = last.ToLookup(move => move.Action, move => priorities[move.Arm][move.State]);
            if (byAction[1].Count() != Acting || byAction[1].Min() < byAction[0].Max() - 1e-9)
                disagreements.Add(step);
            foreach (var move in last)
                turn.States[move.Arm] = move.Next;
            decider.Moved(turn);
        }

        return disagreements;
    }

    private sealed record Seen(int Arm, int State, int Action, int Next);
}
