namespace Restless.Studies;

/// <summary>The charts of the first arms of a study's first instance.</summary>
internal static class ArmCharts
{
    /// <summary>More arms would crowd a chart.</summary>
    public const int MostArms = 4;

    /// <summary>A frontier takes two solves for each state and step, so larger arms and longer horizons would hold up the report.</summary>
    private const int MostStates = 200;

    private const int MostSteps = 50;

    /// <summary>The points of a curve against the discount: discounts from 0 to 0.99, or rates from 0.02 to 2.</summary>
    private const int Discounts = 100;

    private const double DiscountsPerUnitOfRate = 50;

    /// <summary>Up to this size, indexing an arm at all those discounts takes no noticeable time.</summary>
    private const int MostStatesAgainstDiscount = 64;

    private const string IndexAxis = "index (reward per unit of work)";

    /// <summary>A report may be made where the study's data files are not; it then does without these charts.</summary>
    public static Chart[] IfAvailable(Study study)
    {
        try
        {
            return [.. Of(new(study, 0))];
        }
        catch (Refusal refusal)
        {
            study.Warn("charts", $"the report has no charts of the arms: {refusal.Message}");
            return [];
        }
    }

    public static IEnumerable<Chart> Of(Settings settings)
    {
        var criterion = settings.Criterion;
        bool isSweep = settings.Root.Study.Grid.Cells > 1 || settings.Instances > 1;
        string source = isSweep ? " in instance 0 of cell 0" : "";
        var arms = ArmsToShow(settings);
        var indexed = arms.Where(shown => shown.Arm.Actions == 2)
            .Select(shown => new IndexedArm(shown, WhittleIndex.Of(shown.Arm, criterion)))
            .Where(pair => pair.Index.IsIndexable)
            .ToList();
        if (indexed.Count > 0)
            yield return IndicesByState(indexed, criterion, source);

        NamedArm[] small = [.. indexed.Select(pair => pair.Shown).Where(shown => shown.Arm.States <= MostStatesAgainstDiscount)];
        if (small.Length > 0)
            yield return AgainstDiscount(small, source);
        if (arms.Count > 0)
            yield return Frontier(arms[0], criterion, source);
        foreach (var map in FirstProject(settings) is { } project ? ProjectCharts.Of(project) : [])
            yield return map;
        if (FluidChart.Of(settings) is { } fluid)
            yield return fluid;
    }

    private static IEnumerable<int> FirstArms(Settings settings) => Enumerable.Range(0, Math.Min(MostArms, settings.Arms.Count));

    private static List<NamedArm> ArmsToShow(Settings settings)
    {
        List<NamedArm> arms = [];
        foreach (int number in FirstArms(settings))
        {
            var (entry, numberInEntry) = settings.Arms.Find(number);
            if (!entry.Recipe.ListsStates)
                continue;
            var arm = settings.Arms.Make(0, number).Arm;
            if (arm.States <= MostStates && settings.Criterion.Steps is null or <= MostSteps)
                arms.Add(new(entry.NameOf(numberInEntry) ?? $"arm {number}", arm));
        }

        return arms;
    }

    private static Project? FirstProject(Settings settings)
    {
        foreach (int number in FirstArms(settings))
        {
            if (settings.Arms.Find(number).Entry.Recipe.Project is not null)
                return settings.Arms.With(0, number, static (draws, entry) => entry.Recipe.Project!(draws));
        }

        return null;
    }

    /// <summary>With a horizon, those of the first step.</summary>
    private static Chart IndicesByState(List<IndexedArm> arms, Criterion criterion, string source)
    {
        List<(string, (double, double)[])> lines = [];
        foreach (var (shown, index) in arms)
            lines.Add((shown.Name, [.. Enumerable.Range(0, shown.Arm.States).Select(state => ((double)state, index[state]))]));
        string whose = arms.Count == 1 ? $" of {arms[0].Shown.Name}" : "";
        string caption = $"The index of each state{whose}{source}, under the criterion: {criterion}. An infinite index is not drawn.";
        return new Chart("indices", caption).WithLines("state", IndexAxis, lines, whole: true, markers: true);
    }

    /// <summary>Two arms if all their states fit, else evenly spaced states of the first.</summary>
    private static Chart AgainstDiscount(NamedArm[] arms, string source)
    {
        bool isContinuous = arms[0].Arm.IsContinuous;
        double DiscountAt(int point) => isContinuous ? (point + 1) / DiscountsPerUnitOfRate : (double)point / Discounts;
        double[] discounts = [.. Enumerable.Range(0, Discounts).Select(DiscountAt)];
        Criterion[] criteria = Array.ConvertAll(discounts, value => isContinuous ? Criterion.DiscountRate(value) : Criterion.Discounted(value));
        int armsThatFit = 2 * arms[0].Arm.States <= Chart.MostSeries ? 2 : 1;
        List<(string, (double, double)[])> lines = [];
        foreach (var (name, arm) in arms.Take(armsThatFit))
        {
            var indices = Array.ConvertAll(criteria, criterion => WhittleIndex.Of(arm, criterion));
            int spacing = ((arm.States - 1) / Chart.MostSeries) + 1;
            for (int state = 0; state < arm.States; state += spacing)
            {
                string stateName = arm.NameOf(state) ?? $"state {state}";
                var curve = indices.Select(index => index.IsIndexable ? index[state] : double.NaN);
                lines.Add(($"{name}, {stateName}", [.. discounts.Zip(curve)]));
            }
        }

        string axis = isContinuous ? "discount rate" : "discount";
        string caption = $"Indices against the {axis}{source}. A line breaks where the arm has no index.";
        return new Chart("indices-against-discount", caption).WithLines(axis, IndexAxis, [.. lines.Take(Chart.MostSeries)]);
    }

    private static Chart Frontier(NamedArm shown, Criterion criterion, string source)
    {
        var corners = WorkRewardFrontier.Of(shown.Arm, criterion).Corners;
        (double, double)[] points = [.. corners.Select(corner => (corner.Work, corner.Reward))];
        string caption = $"The work-reward frontier of {shown.Name}{source}, from a start that is uniform over its states. "
            + "Each corner is an optimal active set; for an indexable arm the slopes are its indices.";
        return new Chart("frontier", caption).WithLines("expected work", "expected reward", [(shown.Name, points)], markers: true);
    }

    private sealed record NamedArm(string Name, Arm Arm);

    private sealed record IndexedArm(NamedArm Shown, WhittleIndex Index);
}
