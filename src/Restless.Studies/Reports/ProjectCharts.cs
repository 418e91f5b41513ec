using System.Globalization;
using OxyPlot;

namespace Restless.Studies;

/// <summary>The maps of what a project does at each belief.</summary>
internal static class ProjectCharts
{
    /// <summary>The critical indices, as shares of a scale, and their greys.</summary>
    private static readonly (double Share, byte Grey)[] Shades = [(0.25, 205), (0.5, 150), (0.75, 85)];

    /// <summary>That of the plan that sets the scale, which needs two digits.</summary>
    private const double Tolerance = 1e-2;

    public static IEnumerable<Chart> Of(Project project)
    {
        const string Caption = "The optimal plan by belief. A corner is certainty of that stage. "
            + "The plan is that of the planner's grid, so a border is uncertain by about one marker.";
        var map = new BeliefTriangle("plan-regions", Caption, project.Planner.Stages);
        map.MarkPlan(map.Spots, project.Planner);
        yield return map.Chart;
        if (AllocationRegions(project) is { } allocated)
            yield return allocated;
    }

    /// <summary>
    /// Figure 2 of Sieb (2012), for a given model: the plan's regions, shaded where the plan would act but the allocation rule lets the project
    /// wait. A project that waits at one critical index waits at every higher one, so the shades are nested and fit in one map.
    /// Null if the plan never acts.
    /// </summary>
    public static Chart? AllocationRegions(Project project)
    {
        var planner = project.Planner;
        string caption = $"The allocation rule by belief, after {project.Waited} step(s) of waiting. In a grey region the plan would act, "
            + "but the project waits once the critical index reaches the number given. In the coloured regions it keeps to the plan at all of these.";
        var map = new BeliefTriangle("allocation-regions", caption, planner.Stages);
        var served = Array.FindAll(map.Spots, spot => planner.RoughActionAt(spot.Belief) != ProjectAction.Wait);
        double scale = served.Length == 0 ? double.NaN : ScaleOf(project, served);
        if (!(scale > 0))
            return null;
        map.MarkPlan(map.Spots.Except(served), planner);
        foreach (var (share, grey) in Shades)
        {
            string label = (share * scale).ToString("G2", CultureInfo.InvariantCulture);
            double critical = double.Parse(label, CultureInfo.InvariantCulture);
            var waiting = Array.FindAll(served, spot => planner.RoughAllocationAt(spot.Belief, critical, project.Waited) == ProjectAction.Wait);
            map.Mark($"waits from {TextTable.Show(critical)}", waiting, series: 0, OxyColor.FromRgb(grey, grey, grey));
            served = [.. served.Except(waiting)];
        }

        map.MarkPlan(served, planner);
        return map.Chart;
    }

    /// <summary>
    /// The index of the most promising belief that is tested, so that all three regions show. Without tests, that of the most promising of all.
    /// </summary>
    private static double ScaleOf(Project project, BeliefTriangle.Spot[] served)
    {
        var planner = project.Planner;
        bool IsTested(double[] belief) => planner.RoughActionAt(belief) == ProjectAction.Test;
        double Promise(double[] belief) => belief.Zip(planner.Terms.InterveneReward, (chance, reward) => chance * reward).Sum();
        double[] chosen = served.Select(spot => spot.Belief).MaxBy(belief => (IsTested(belief), Promise(belief)))!;
        return planner.PlanAt(chosen, Tolerance).IndexAfter(project.Waited);
    }
}
