namespace Restless.Tests;

/// <summary>The allocation rule of Sieb (2012): Proposition 5.2, its figure, and the critical waiting time.</summary>
public class ProjectAllocationTests
{
    private const string ThreeRegions = "allocation_at_most_three_regions";
    private const string WaitingGrows = "waiting_grows_with_critical_index";

    private static readonly double[] Still = [1, 0, 0, 1];
    private static readonly double[] Noisy = [0.8, 0.2, 0.2, 0.8];
    private static readonly ProjectTerms Terms = new() { TestReward = -0.5, InterveneReward = [-10, 20] };

    [Theory, InlineData(ThreeRegions), InlineData(WaitingGrows)]
    public void TheConclusionsHoldUnderThePapersAssumptions(string name) => Assert.True(FindingOf(Planner(Terms), name).Holds);

    [Theory, InlineData(ThreeRegions), InlineData(WaitingGrows)]
    public void AHeavyInterventionWaitsWhileATestAtALowerBeliefIsServed(string name)
    {
        // The test earns something by itself, so its index is high.
        var planner = Planner(Terms with { TestReward = 0.5, InterveneWork = 50 });
        var beliefs = FindingOf(planner, name).Beliefs;
        Assert.True(beliefs[0][1] < beliefs[1][1]);
        Assert.True(planner.PlanAt([.. beliefs[0]]).IndexAfter(0) > planner.PlanAt([.. beliefs[1]]).IndexAfter(0));
    }

    [Fact]
    public void WaitingDoesNotGrowFromBelowIfThePlanWaitsAtTheTop()
    {
        var beliefs = FindingOf(Planner(Terms with { InterveneReward = [20, -10] }), WaitingGrows).Beliefs;
        Assert.Equal([[1, 0], [0, 1]], beliefs);
    }

    [Theory, InlineData(0, 0), InlineData(24.5, 0), InlineData(24.6, 1), InlineData(38, 1), InlineData(38.1, null)]
    public void TheCriticalWaitIsTheFirstWhoseIndexReachesTheCriticalOne(double criticalIndex, int? wait)
    {
        // The index of an intervention is 20 + 9 × the next step's waiting cost.
        var plan = Planner(Terms with { WaitingCost = [0, 0.5, 2] }).PlanAt([0, 1]);
        Assert.Equal(wait, plan.CriticalWait(criticalIndex));
    }

    [Fact]
    public void APlanThatWaitsHasNoCriticalWait() => Assert.Null(Planner(Terms).PlanAt([1, 0]).CriticalWait(0));

    [Theory, InlineData(0.2, 0), InlineData(0.5, 0), InlineData(0.5, 1), InlineData(0.95, 2)]
    public void TheRoughAllocationTurnsToWaitingAtTheIndex(double chance, int waited)
    {
        var planner = Planner(Terms with { WaitingCost = [0, 0.1, 0.3] });
        double[] belief = [1 - chance, chance];
        var plan = planner.PlanAt(belief);
        ProjectAction ActionAt(double share) => planner.RoughAllocationAt(belief, share * plan.IndexAfter(waited), waited);
        Assert.Equal((plan.Action, ProjectAction.Wait), (ActionAt(0.99), ActionAt(1.01)));
    }

    [Fact]
    public void TheChartShadesThreeCriticalIndicesBetweenWaitingAndTesting()
    {
        var chart = ProjectCharts.AllocationRegions(new(Planner(Terms), [0.5, 0.5]));
        string legend = string.Join(", ", chart.Model.Series.Select(series => series.Title));
        Assert.Matches(@"^wait, (waits from [\d.]+, ){3}test, intervene$", legend);
    }

    private static ProjectPlanner Planner(ProjectTerms terms) => new(2, 2, Still, Noisy, terms, Criterion.Discounted(0.9));

    private static ProjectFinding FindingOf(ProjectPlanner planner, string name) =>
        planner.Structure().Conclusions.Single(finding => finding.Name == name);
}
