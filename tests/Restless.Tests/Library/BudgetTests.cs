using CsCheck;
using Restless.Lp;

namespace Restless.Tests;

public class BudgetTests
{
    [Theory, InlineData("exactly"), InlineData("at-most"), InlineData("unequal"), InlineData("by-state"), InlineData("passive-work"), InlineData("resources")]
    public void TheBoundIsTheLinearProgramsAndTheHierarchyDescendsToTheOptimum(string kind)
    {
        var random = new Random(kind.Length + 100);
        int tighter = 0;
        foreach (var (criterion, continuous) in new[] { (Criterion.Discounted(0.9), false), (Criterion.Average, false), (Criterion.DiscountRate(0.5), true), (Criterion.Discounted(0.6), false) })
        {
            var problem = ExactTests.AnyProblem(random, kind, criterion, continuous);
            var first = ResourceRelaxation.FirstOrder(problem);
            var second = RelaxationHierarchy.Bound(problem, 2);
            var optimum = ExactSolver.Evaluate(problem, Policy.Optimal, 1e-9);
            Close(FirstOrderProgram(problem), first.Value, 1e-8);
            AtMost(ExactSolver.Evaluate(problem, LpPolicies.PrimalDual), optimum);
            AtMost(optimum, second);
            AtMost(second, first);
            Close(optimum.Value, RelaxationHierarchy.Bound(problem, 3).Value, 1e-7);
            tighter += second.Value < first.Value - 1e-4 ? 1 : 0;
        }

        Assert.True(tighter > 0);
    }

    [Fact]
    public void TheSlackOfABudgetFollowsItsAmount()
    {
        static Arm Job(double restingWork, double work) => Arm.FromMatrices([new double[,] { { 1 } }, new double[,] { { 1 } }], [[0], [1]], [[restingWork], [work]]);

        // One arm's work dwarfs the budget, and must not let three others share room for two.
        Bounds(2, ExactSolver.Evaluate(new([Job(0, 1e10), Job(0, 1), Job(0, 1), Job(0, 1)], Budget.AtMost(2), Criterion.Average), Policy.Optimal));

        // No action adds work, and 0.1 + 0.2 still meets 0.3.
        Bounds(2, ExactSolver.Evaluate(new([Job(0.1, 0.1), Job(0.2, 0.2)], Budget.Exactly(0.3), Criterion.Average), Policy.Optimal));
    }

    [Fact]
    public void TheBoundOfManyArmsIsTheLeastOfTheDual()
    {
        var (arms, criterion) = (AnyArms(new(1), 3000, 5), Criterion.Discounted(0.9));
        foreach (int active in new[] { 300, 2700 })
        {
            var relaxation = new Problem(arms, Budget.Exactly(active), criterion).Relaxation;
            double Dual(double charge) => ArmSolution.OfEach(arms, criterion, charge).Sum(solution => solution.Values[0]) + (charge * active * 10);
            Close(Dual(relaxation.Charge), relaxation.Bound, 1e-12);
            Assert.True(Dual(relaxation.Charge - 1e-6) > relaxation.Bound && Dual(relaxation.Charge + 1e-6) > relaxation.Bound && relaxation.Charge > 0 == active < 1500);
        }
    }

    [Fact]
    public void UnderAnAverageBudgetThePolicyRandomisesAtTheThresholdAndAttainsTheBound()
    {
        var (arms, criterion) = (AnyArms(new(2), 4, 4), Criterion.Discounted(0.9));
        var relaxation = new Problem(arms, Budget.OnAverage(0.7), criterion).Relaxation;
        double Total(Func<Arm, double[]> table) => arms.Select((arm, i) =>
        {
            // The randomised policy, as an arm whose passive action is the mixture.
            double Mix(int state, Func<int, double> value) => (relaxation.ChanceOf(i, state, 0) * value(0)) + (relaxation.ChanceOf(i, state) * value(1));
            double[] moves = [.. Enumerable.Range(0, arm.States * arm.States).Select(at => Mix(at / arm.States, action => arm.Moves.At(action, at / arm.States, at % arm.States)))];
            double[] earned = [.. Enumerable.Range(0, arm.States).Select(state => Mix(state, action => table(arm)[(action * arm.States) + state]))];
            return Brute.Evaluate(new(Moves.Dense(arm.States, 2, [.. moves, .. moves]), false, arm.Rewards), criterion, new int[arm.States], earned)[0];
        }).Sum();
        Close([relaxation.Bound, 7, 0.7], [Total(arm => arm.Rewards), Total(arm => arm.Work), relaxation.Spending]);
        Assert.Contains(arms.SelectMany(arm => WhittleIndex.Of(arm, criterion).Values), index => Math.Abs(index - relaxation.Charge) < 1e-9);
    }

    [Fact]
    public void TheKnapsackIsExact() => Gen.Int.Sample(seed =>
    {
        var random = new Random(seed);
        bool mustFill = random.Next(2) == 0;
        double[] work = [.. Enumerable.Range(0, random.Next(2, 12)).Select(_ => mustFill ? random.Next(1, 9) / 10.0 : 0.05 + random.NextDouble())];
        double[] indices = Array.ConvertAll(work, _ => random.NextDouble() - (mustFill ? 0.3 : 0));
        double capacity = random.Next(0, 30) / 10.0;
        double Worth(IReadOnlyList<int> chosen)
        {
            double left = capacity - work.Select((own, arm) => own * chosen[arm]).Sum();
            bool isMet = left > -1e-9 && (left < 1e-9 || !mustFill);
            return isMet ? work.Select((own, arm) => indices[arm] * own * chosen[arm]).Sum() : double.NegativeInfinity;
        }

        Allocation Pack() => Allocation.ByPriorities(indices, work, mustFill ? Budget.Exactly(capacity) : Budget.AtMost(capacity), Policy.IndexKnapsack);

        double best = Brute.Tuples(work.Select(_ => 2)).Max(Worth);
        if (double.IsFinite(best))
            Close(best, Worth(Pack().Actions));
        else
            Assert.Equal("budget", Assert.Throws<ModelException>(Pack).Place.Key);
    }, seed: "0000SfwK2Dh1", iter: 400, threads: 1);

    [Fact]
    public void AllocationIsTheSortedGreedyChoiceAndCriticalIndicesAreItsThresholds() => Gen.Int.Sample(seed =>
    {
        var random = new Random(seed);
        int count = random.Next(1, 60);
        double[] priorities = [.. Uniforms(random, count).Select(value => value - 0.2)], work = [.. priorities.Select(_ => random.Next(2, 9) / 4.0)];
        double capacity = random.Next(count) + 0.1;
        int[] Order(double[] keys) => [.. Enumerable.Range(0, count).OrderByDescending(arm => keys[arm])];
        int[] Sorted(double[] keys)
        {
            var (chosen, left) = (new int[count], capacity);
            foreach (int arm in Order(keys).Where(arm => keys[arm] > 0 && work[arm] <= left))
                (chosen[arm], left) = (1, left - work[arm]);
            return chosen;
        }

        var problem = new Problem(work.Select(own => AnyArm(random, 1, work: action => action * own)), Budget.AtMost(capacity), Criterion.Average);
        var actions = new int[count];
        new Allocator(problem, Policy.FromPriorities("given", [.. priorities.Select(priority => new[] { priority })])).Allocate(new int[count], actions, seed: seed);
        Assert.Equal(Sorted(priorities), actions);
        foreach (var (arm, critical) in new CriticalIndices(priorities, work).Find(Order(priorities), actions, capacity).Index())
        {
            int At(double priority) => Sorted([.. priorities.Select((own, other) => other == arm ? priority : own)])[arm];
            Assert.Equal((double.IsPositiveInfinity(critical) ? 0 : 1, 0), (At(critical + 1e-9), At(critical - 1e-9)));
        }
    }, seed: "0000SfwK2Dh1", iter: 200, threads: 1);

    private static double FirstOrderProgram(Problem problem)
    {
        using var program = new LinearProgram();
        var (criterion, amount) = (problem.Criterion, problem.Schedule.Amount(0));
        var limits = problem.Schedule.OtherLimits.Select(program.AtMost).Prepend(problem.Budget.IsExact ? program.Equal(amount) : program.AtMost(amount)).ToArray();
        foreach (var (arm, copies) in problem.Classes.Select(own => (own.Arm, own.Count)))
        {
            var (flows, mass) = (Array.ConvertAll(JointSpace.StartOf(arm), start => program.Equal(criterion.Decay * start)), program.Equal(1));
            foreach (var (action, state) in Brute.Tuples([arm.Actions, arm.States]).Select(pair => (pair[0], pair[1])))
            {
                var share = program.Variable(copies * arm.RewardOf(action, state), most: 1);
                program.Add(mass, share, 1);
                for (int k = 0; k < limits.Length; k++)
                    program.Add(limits[k], share, copies * (k == 0 ? arm.WorkOf(action, state) : arm.UseOf(k - 1, action, state)));
                for (int next = 0; next < arm.States; next++)
                    program.Add(flows[next], share, next == state ? criterion.Decay + (criterion.Discount * arm.Moves.Outflow(action, state)) : -criterion.Discount * arm.Moves.At(action, state, next));
            }
        }

        var bracket = program.Solve(sensitivity: 100, _ => 1e-11);
        Assert.True(bracket.IsClosed);
        return bracket.Upper * criterion.Duration;
    }
}
