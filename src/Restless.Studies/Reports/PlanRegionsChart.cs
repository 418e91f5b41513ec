namespace Restless.Studies;

/// <summary>A project's optimal plan by belief.</summary>
internal static class PlanRegionsChart
{
    private const string Caption = "The optimal plan by belief. A corner is certainty of that stage. "
        + "The plan is that of the planner's grid, so a border is uncertain by about one marker.";

    public static Chart Of(Project project)
    {
        var map = new BeliefTriangle("plan-regions", Caption, project.Planner.Stages);
        map.MarkPlan(map.Spots, project.Planner);
        return map.Chart;
    }
}
