using OxyPlot.Axes;

namespace Restless.Studies;

internal static class SolvencyCharts
{
    public static IEnumerable<Chart> Of(GameFile file, SolvencySolution solution, RuinCurve profit, RuinCurve? own)
    {
        long top = Math.Max(20, 2 * (solution.Tail?.From ?? 10));
        long[] wealths = [.. Enumerable.Range(0, 400).Select(i => 1 + (i * (top - 1) / 399)).Distinct()];
        (string Name, RuinCurve? Curve)[] curves = [("optimal", solution.Curve), ("most expected profit", profit), ("given strategy", own)];
        yield return new Chart("ruin", "The probability of ever going broke, against wealth. A probability of 0 is not drawn.").WithLines(
            "wealth", "log₁₀ of the probability of ruin",
            [.. curves.Where(curve => curve.Curve is not null).Select(curve => (curve.Name, Array.ConvertAll(wealths, wealth => ((double)wealth, curve.Curve!.Log10Ruin(wealth)))))], whole: true);

        var chart = new Chart("strategy", "The optimal action at each wealth.") { Height = 100 + (30 * file.Names.Length) };
        var names = new CategoryAxis { Position = AxisPosition.Left, IsTickCentered = true, Minimum = -0.6, Maximum = file.Names.Length - 0.4 };
        names.Labels.AddRange(file.Names.Select(name => Chart.Plain(name)));
        chart.Model.Axes.Add(names);
        chart.Axis(AxisPosition.Bottom, "wealth", [1, top], whole: true);
        foreach (var chosen in wealths.GroupBy(solution.GambleAt).Where(group => group.Key >= 0))
            chart.Points(null, chosen.Select(wealth => ((double)wealth, (double)chosen.Key)), chosen.Key);
        yield return chart;
    }
}
