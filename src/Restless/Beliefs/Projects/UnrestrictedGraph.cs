namespace Restless;

/// <summary>
/// Widens the graph of a project's plan by the tests that can pay among other arms. A test is left out only where another course earns as
/// much, and leaves the other arms as much work in every step. That needs a budget that may stay unspent. With T the worth of a test when
/// capacity is free, and I the reward of intervening now, there are three such courses.
/// <para>
/// <b>Intervene now</b>, if T ≤ I and that takes no more work than the test. <b>Wait for good</b>, if T ≤ 0 and waiting costs nothing.
/// Both change the time at which the place falls empty, so they serve only where no projects arrive.
/// </para>
/// <para>
/// <b>Only pretend to test</b>, if waiting costs nothing: draw made-up signals, and intervene when the tester would have. The place falls
/// empty at the same time, and the intervention earns I. So real tests are worth only what they add to I, which is at most what they would
/// add if the stage could be seen from the next step on.
/// </para>
/// </summary>
internal sealed class UnrestrictedGraph(ProjectGrid grid, double arrival)
{
    /// <summary>
    /// Where none of these serves, tests go on for ever, ever closer to certainty. So a belief is taken as certain of a stage that never
    /// moves once tests have no more than this chance of changing the stage that is found, or the plan.
    /// </summary>
    public const double NegligibleDoubt = 2e-11;

    /// <summary>The room for further nodes, and as much again for points of the grid.</summary>
    private const int MostNodes = 200;

    /// <summary>Sweeps start above the value and fall, so stopping early only keeps a test in the graph.</summary>
    private const int Sweeps = 30;

    private readonly ProjectModel model = grid.Planned.Model;

    /// <summary>A graph that begins with the nodes of the plan's, or that graph itself if it lacks no test.</summary>
    public static BeliefGraph Of(ProjectGrid grid, BeliefGraph ofPlan, double arrival, bool mayIdle)
    {
        var tests = new UnrestrictedGraph(grid, arrival);
        bool MayPay(ReadOnlySpan<double> belief) => !mayIdle || tests.MayPay(belief);
        bool LacksTest(int node) => ofPlan.Edges(node, ProjectModel.Test).IsEmpty && MayPay(ofPlan[node]);
        if (!Enumerable.Range(0, ofPlan.Nodes).Any(LacksTest))
            return ofPlan;
        var rules = new GrowthRules(belief => grid.MayTest(belief) || MayPay(belief), tests.RoundToCertainty, ofPlan);
        return Refinement.Of(tests.model, ofPlan[0].ToArray(), BeliefModel.NoneUnanswered, MostNodes, rules).Last();
    }

    private bool MayPay(ReadOnlySpan<double> belief)
    {
        double testing = grid.TestBound(belief);
        double intervening = TensorPrimitives.Dot(belief, model.InterveneReward);
        bool waitsForNothing = model.WaitingCost(model.Waits) == 0 || Math.Max(testing, intervening) <= 0;
        bool intervenesInstead = testing <= intervening && model.Terms.InterveneWork <= model.Terms.TestWork;
        bool waitsInstead = testing <= 0 && waitsForNothing;
        if (arrival == 0 && (intervenesInstead || waitsInstead))
            return false;
        return !waitsForNothing || MostAddedByTests(belief, intervening) > 0;
    }

    /// <summary>
    /// The worth of a test by the values U of a stage that is seen: U = max(0, reward − I, test reward + γ × moves × U).
    /// </summary>
    private double MostAddedByTests(ReadOnlySpan<double> belief, double intervening)
    {
        Span<double> values = stackalloc double[model.States];
        Span<double> testing = stackalloc double[model.States];
        double testingForEver = Math.Max(0, model.Terms.TestReward) / (1 - model.Discount);
        values.Fill(model.InterveneReward.Max() - intervening + testingForEver);
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            for (int stage = 0; stage < values.Length; stage++)
            {
                // Solving for the stage's own value settles a stage that never moves at once.
                var moves = model.Moves(ProjectModel.TestMatrix, stage);
                values[stage] = 0;
                double leaving = model.Terms.TestReward + (model.Discount * TensorPrimitives.Dot(moves, values));
                double staying = model.Discount * moves[stage];
                values[stage] = Math.Max(Math.Max(0, model.InterveneReward[stage] - intervening), leaving / (1 - staying));
                testing[stage] = leaving + (staying * values[stage]);
            }
        }

        return TensorPrimitives.Dot(belief, testing);
    }

    /// <summary>
    /// With ε the chance of the other stages, the plan acts for as long as ε is below reward / span. Tests take ε up to that with a chance of
    /// at most ε × span / reward, since it cannot rise on average. Where the stage's reward is not positive, nothing is rounded.
    /// </summary>
    private bool RoundToCertainty(Span<double> belief)
    {
        int stage = TensorPrimitives.IndexOfMax<double>(belief);
        double others = TensorPrimitives.Sum<double>(belief[..stage]) + TensorPrimitives.Sum<double>(belief[(stage + 1)..]);
        double reward = model.InterveneReward[stage];
        if (others == 0 || reward <= 0 || model.Moves(ProjectModel.TestMatrix, stage)[stage] != 1)
            return false;
        double span = reward - model.InterveneReward.Min();
        if (others * Math.Max(1, span / reward) > NegligibleDoubt)
            return false;
        belief.Clear();
        belief[stage] = 1;
        return true;
    }
}
