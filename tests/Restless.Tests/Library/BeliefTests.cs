namespace Restless.Tests;

public class BeliefTests
{
    private static readonly double[] Still = [1, 0, 0, 0, 1, 0, 0, 0, 1], Worsening = [0.8, 0.15, 0.05, 0, 0.85, 0.15, 0, 0, 1], TwoSignals = [0.85, 0.15, 0.5, 0.5, 0.1, 0.9];

    [Theory, InlineData(false), InlineData(true)]
    public void PlansAndIndicesMatchTheTreeOfSignals(bool stagesMove)
    {
        var random = new Random(1);
        var planner = new ProjectPlanner(Project(stagesMove ? Worsening : Still, TwoSignals, [-30, 5, 40], 0.5));
        HashSet<ProjectAction> seen = [];
        for (int trial = 0; trial < 25; trial++)
        {
            double[] belief = trial == 0 ? [0.98, 0.01, 0.01] : Stochastic(random, 1, 3);
            var (tree, plan) = (new SignalTree(planner.Model, belief, 17), planner.PlanAt(belief, 1e-7));
            Assert.Equal(tree.Action, plan.Action);
            Assert.InRange(tree.Value, plan.Low - 1e-5, plan.High + 1e-9);
            Close(tree.Value, plan.Value, 1e-5);
            seen.Add(plan.Action);
            if (plan.Action != ProjectAction.Wait && trial < 10)
                Close(Enumerable.Range(0, 3).Select(tree.Index), plan.Indices, 1e-4);
        }

        Assert.Equal(stagesMove ? 2 : 3, seen.Count);
    }

    [Fact]
    public void SixMovingStagesGetBoundsThatHoldTheTreesValue()
    {
        double[] moves = [.. Enumerable.Range(0, 36).Select(at => at == 35 ? 1 : at % 7 == 0 ? 0.9 : at % 7 == 1 ? 0.1 : 0)];
        var model = Project(moves, [.. Enumerable.Range(0, 6).SelectMany(stage => new[] { 0.9 - (0.16 * stage), 0.1 + (0.16 * stage) })], [-40, -25, -10, 10, 25, 40], 0.55);
        double[] belief = [0.25, 0.15, 0.15, 0.15, 0.15, 0.15];
        var plan = new ProjectPlanner(model).PlanAt(belief, 1e-6);
        Assert.InRange(new SignalTree(model, belief, 19).Value, plan.Low - 1e-4, plan.High);
        Assert.True(plan.High - plan.Low < 1e-3 && plan.Action == ProjectAction.Test);
    }

    [Fact]
    public void TheStructureReportFindsTheCounterexampleToLemma51()
    {
        var failing = new ProjectPlanner(Project([1, 0, 0, 0, 0, 1, 0, 0, 1], Still, [1, 2, 40], 0.95)).Structure();
        Assert.Equal(["stable", "no_waiting_cost"], failing.Assumptions.Where(finding => !finding.Holds).Select(finding => finding.Name));
        Assert.Equal([[1, 0, 0], [0, 1, 0]], failing.Conclusions.Single(finding => finding.Name == "at_most_three_regions").Beliefs);
        Assert.All(new ProjectPlanner(Project(Still, TwoSignals, [-30, 5, 40], 0.9, [0])).Structure().Conclusions, finding => Assert.True(finding.Holds, finding.Name));
    }

    [Theory, InlineData(0), InlineData(1), InlineData(2)]
    public void HiddenIndicesMatchTheTreeOfSignals(int delay)
    {
        var random = new Random(delay);
        foreach (var (n, reveals) in new[] { (2, true), (3, true), (2, false), (3, false) })
        {
            double[] signals = reveals ? [.. Enumerable.Repeat(1.0 / n, n * n), .. Enumerable.Range(0, n * n).Select(at => at % (n + 1) == 0 ? 1.0 : 0)] : [.. Enumerable.Repeat(0.5, 2 * n), .. Stochastic(random, n, 2)];
            var model = new HiddenModel(n, reveals ? n : 2, Stochastic(random, 2 * n, n, 0.2), signals, Uniforms(random, 2 * n), Stochastic(random, 1, n), delay, Criterion.Discounted(0.25), 1e-7);
            var found = HiddenIndexer.Run(model);
            double Advantage(double charge) => Worth(model, model.Belief, [], 1, charge, 8) - Worth(model, model.Belief, [], 0, charge, 8);
            Assert.True(found.High - found.Low < 1e-3 && found.Low <= found.Value && found.Value <= found.High, found.ToString());
            Assert.True(Advantage(found.Value - 2e-5) > 0 && Advantage(found.Value + 2e-5) < 0);
        }
    }

    [Theory, InlineData("project"), InlineData("moving"), InlineData("revealed"), InlineData("late"), InlineData("noisy")]
    public void DrawingTheHiddenStatesGivesTheValueOfTheBeliefChain(string kind)
    {
        var criterion = Criterion.Discounted(0.8);
        var arm = kind is "project" or "moving"
            ? ProjectChain.ToArm(new(Project(kind == "moving" ? Worsening : Still, TwoSignals, [-30, 5, 40], 0.8)), [0.45, 0.25, 0.3], 1, 0.3)
            : new HiddenModel(2, 2, [0.9, 0.1, 0.3, 0.7, 0.5, 0.5, 0.1, 0.9], kind == "noisy" ? [0.6, 0.4, 0.4, 0.6, 0.9, 0.1, 0.2, 0.8] : [0.5, 0.5, 0.5, 0.5, 1, 0, 0, 1], [0, 1, 0, 1], [0.5, 0.5], kind == "late" ? 2 : 0, criterion, 1e-5).ToArm();
        var problem = new Problem([arm, AnyArm(new(1), 2, work: action => 2 * action)], Budget.AtMost(2), criterion);
        var rule = Policy.Index.For(problem);
        var simulated = new SimulationSession(problem, new(1), new() { Replications = 20_000 })
            .Evaluate(rule, (payoff, _) => new BeliefWalk(rule, new(problem), payoff, new(1)), drawsHidden: true);
        Assert.InRange((2 * simulated.Error) + arm.Origin.ModelErrorAt(0), 0, 0.05 * Math.Abs(simulated.Value));
        Assert.InRange(simulated.Value - ExactSolver.Evaluate(problem, Policy.Index).Value, (-2 * simulated.Error) - arm.Origin.ModelErrorAt(0), 2 * simulated.Error);
    }

    [Fact]
    public void AMovingProjectsErrorHoldsTheTreesValue()
    {
        var model = Project(Worsening, TwoSignals, [-30, 5, 40], 0.55);
        double[] belief = [0.6, 0.25, 0.15];
        var arm = ProjectChain.ToArm(new(model), belief, 0, 0);
        double value = arm.View.AtStart([.. ArmSolution.Of(arm, model.Criterion, 0, 1e-12).Values]);
        double error = arm.Origin.ModelErrorAt(0);
        Assert.InRange(new SignalTree(model, belief, 19).Value, value - error - 1e-4, value + error);
        Assert.InRange(error, 1e-12, 1e-2);
    }

    [Fact]
    public void AProjectsIndicesAreTheWhittleIndicesOfItsChain()
    {
        var arm = ProjectChain.ToArm(new(Project(Still, TwoSignals, [-30, 5, 40], 0.8)), [0.45, 0.25, 0.3], 0, 0);
        var (criterion, indices) = (Criterion.Discounted(0.8), WhittleIndex.Of(arm, Criterion.Discounted(0.8)));
        int ActionOnThePlan(int state, double charge) => ArmSolution.WithoutModelError(arm, criterion, charge, 1e-12).Actions[state];
        foreach (int state in new[] { 2, 3, 4, 5, arm.States - 1 })
            Assert.Equal((1, 0), (ActionOnThePlan(state, indices[state] - 1e-6), ActionOnThePlan(state, indices[state] + 1e-6)));
    }

    [Fact]
    public void AMillionUpdatesNeitherUnderflowNorDrift()
    {
        var filter = new BeliefFilter(2, 3, [1, 0, 0, 1], [0.9, 0.1, 0, 0.1, 0.8, 0.1]);
        double[] beliefs = [0.5, 0.5];
        for (int step = 0; step < 1_000_000; step++)
            filter.Update(beliefs, [0], [0]);
        Assert.True(beliefs[1] > 0 && beliefs.Sum() == 1);
        filter.Update(beliefs, [0], [2]);
        Assert.Equal([0, 1], beliefs);
    }

    [Fact]
    public void AnImpossibleSignalNamesTheArmAndLeavesItsBelief()
    {
        var filter = new BeliefFilter(2, 2, [1, 0, 0, 1], [1, 0, 0, 1]);
        double[] beliefs = [0.5, 1, 0.5, 0.5, 0, 0.5];
        Assert.Matches("arm 1.*probability zero", Assert.Throws<ModelException>(() => filter.Update(beliefs, [0, 0, 0], [0, 1, 1])).Message);
        Assert.Equal([1, 1, 0, 0, 0, 1], beliefs);
        Assert.Contains("sums to 0.5", Assert.Throws<ModelException>(() => filter.Update([0.2, 0.3], [0], [0])).Message);
    }

    private static ProjectModel Project(double[] moves, double[] signals, double[] rewards, double discount, double[] costs = null) => new(
        rewards.Length, signals.Length / rewards.Length, [.. moves], [.. signals],
        new() { EndProbability = 0.02, TestReward = -0.3, InterveneReward = rewards, TestWork = 2, WaitingCost = costs ?? [0, 0.5, 2] }, Criterion.Discounted(discount));

    private static double[] Predicted(BeliefModel model, double[] mass, int action) =>
        [.. Enumerable.Range(0, model.States).Select(next => mass.Select((share, state) => share * model.Moves(action, state)[next]).Sum())];

    private static IEnumerable<double[]> Branches(BeliefModel model, double[] mass, int action) =>
        Enumerable.Range(0, model.Signals).Select(signal => Predicted(model, mass, action).Select((share, next) => share * model.SignalsOf(action, next)[signal]).ToArray());

    /// <summary>On an unnormalised belief about the state before the pending actions. A passive signal tells nothing in these models.</summary>
    private static double Worth(HiddenModel model, double[] mass, int[] pending, int action, double charge, int depth)
    {
        double now = pending.Aggregate(mass, (belief, done) => Predicted(model, belief, done)).Select((share, state) => share * (model.Rewards[(action * model.States) + state] - (charge * action))).Sum();
        int[] queue = [.. pending, action];
        var branches = queue.Length <= model.Delay ? [mass] : queue[0] == 0 ? [Predicted(model, mass, 0)] : Branches(model, mass, 1);
        return now + (depth == 0 ? 0 : model.Discount * branches.Sum(branch => Math.Max(
            Worth(model, branch, queue[^Math.Min(queue.Length, model.Delay)..], 0, charge, depth - 1), Worth(model, branch, queue[^Math.Min(queue.Length, model.Delay)..], 1, charge, depth - 1))));
    }

    /// <summary>Every sequence of signals to a depth, and the paper's own definition of the index with the waiting time as a state.</summary>
    private sealed class SignalTree
    {
        private readonly ProjectModel model;
        private readonly (double Chance, SignalTree Tree)[] children = [];
        private readonly double stop;

        public SignalTree(ProjectModel model, double[] belief, int depth)
        {
            (this.model, stop) = (model, belief.Zip(model.Terms.InterveneReward, (share, reward) => share * reward).Sum());
            bool mayTest = depth > 0 && model.Terms.TestReward + (model.Discount * Predicted(model, belief, 0).Zip(Ceilings(), (share, most) => share * most).Sum()) > Math.Max(0, stop);
            if (mayTest)
                children = [.. Branches(model, belief, 0).Where(mass => mass.Sum() > 0).Select(mass => (mass.Sum(), new SignalTree(model, Array.ConvertAll(mass, share => share / mass.Sum()), depth - 1)))];
            double test = mayTest ? model.Terms.TestReward + (model.Discount * children.Sum(child => child.Chance * child.Tree.Value)) : -1;
            (Value, Action) = test > Math.Max(0, stop) ? (test, ProjectAction.Test) : stop > 0 ? (stop, ProjectAction.Intervene) : (0, ProjectAction.Wait);
            children = Action == ProjectAction.Test ? children : [];
        }

        public double Value { get; }

        public ProjectAction Action { get; }

        public double Index(int waited) => MathNet.Numerics.RootFinding.Brent.FindRoot(charge => Acting(charge) - (model.Discount * From(waited + 1, Acting(charge))), 0, 1000, 1e-9);

        /// <summary>No stage is worth more than the best reward, nor the first more than a step towards it.</summary>
        private IEnumerable<double> Ceilings() => model.Terms.InterveneReward.Select((reward, stage) => Math.Max(Math.Max(0, reward), model.Moves(0, stage)[stage] == 1 ? 0 : model.Discount * model.Terms.InterveneReward.Max()));

        private double Acting(double charge) => Action == ProjectAction.Intervene ? stop - (charge * model.Terms.InterveneWork)
            : model.Terms.TestReward - (charge * model.Terms.TestWork) + (model.Discount * children.Sum(child => child.Tree.Action == ProjectAction.Wait ? 0 : child.Chance * From(0, child.Tree.Acting(charge))));

        private double From(int waited, double acting) => waited > 40 ? 0 : Math.Max(acting, model.Discount * From(waited + 1, acting)) - model.WaitingCost(waited);
    }
}
