namespace Restless.Studies;

/// <summary>The path of the fluid limit from the arms' start, for a study of many copies of a few arms.</summary>
internal static class FluidChart
{
    /// <summary>Enough steps to show a cycle, or that there is none.</summary>
    private const int DiscreteSteps = 24;

    /// <summary>The same in continuous time, whose steps are short.</summary>
    private const int ContinuousSteps = 1000;

    /// <summary>More markers than this would run together.</summary>
    private const int MostMarkers = 60;

    /// <summary>Under the first policy that has a fluid limit. Null if none has, or the study is not about many copies.</summary>
    public static Chart? Of(Settings settings)
    {
        if (settings.Budget is null || settings.Arms.Count > ArmCharts.MostArms)
            return null;
        if (settings.Method != "fluid" && SizeTrend.AxisOf(settings.Root.Study) is null)
            return null;
        var problem = settings.Guard(() => settings.Problem(0));
        foreach (var choice in settings.Policies)
        {
            try
            {
                return Of(problem, choice.Policy);
            }
            catch (ModelException)
            {
                // This policy has no fluid limit; the next may.
            }
        }

        return null;
    }

    private static Chart Of(Problem problem, Policy policy)
    {
        var first = problem.Classes[0];
        bool isContinuous = first.Arm.IsContinuous;
        int steps = problem.Criterion.Steps ?? (isContinuous ? ContinuousSteps : DiscreteSteps);
        var path = FluidLimit.PathOf(problem, policy, steps);
        List<(string, (double, double)[])> lines = [];
        for (int state = 0; state < Math.Min(Chart.MostSeries, first.Arm.States); state++)
            lines.Add(($"state {state}", [.. path.Select(point => (point.Time, point.Shares[state]))]));

        string caption = $"The fluid limit under the policy {policy.Name}: "
            + "the share of the first class of arms in each state, from their start.";
        string axis = isContinuous ? "time" : "step";
        return new Chart("fluid", caption).WithLines(axis, "share of arms", lines, whole: !isContinuous, markers: path.Count <= MostMarkers);
    }
}
