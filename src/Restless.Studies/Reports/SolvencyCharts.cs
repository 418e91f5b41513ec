using OxyPlot.Axes;

namespace Restless.Studies;

/// <summary>The charts of one solvency game: its ruin and its optimal action, against wealth.</summary>
internal static class SolvencyCharts
{
    /// <summary>The charts reach to twice the start of the tail, and at least to this wealth.</summary>
    private const int LeastTopWealth = 20;

    /// <summary>The wealths that are drawn: about one for every two pixels.</summary>
    private const int MostPoints = 400;

    /// <summary>The pixels of the strategy's chart that its margins and its axis take.</summary>
    private const int FrameHeight = 100;

    private const int HeightPerAction = 30;

    public static IEnumerable<Chart> Of(GameFile file, SolvencySolution solution, RuinCurve profit, RuinCurve? own)
    {
        long top = Math.Max(LeastTopWealth, 2 * (solution.Tail?.From ?? 0));
        var evenlySpaced = Enumerable.Range(0, MostPoints).Select(point => 1 + (point * (top - 1) / (MostPoints - 1)));
        long[] wealths = [.. evenlySpaced.Distinct()];
        yield return RuinChart(wealths, solution.Curve, profit, own);
        yield return StrategyChart(wealths, solution, file.Names);
    }

    private static Chart RuinChart(long[] wealths, RuinCurve optimal, RuinCurve profit, RuinCurve? own)
    {
        (double X, double Y)[] PointsOf(RuinCurve curve) => Array.ConvertAll(wealths, wealth => ((double)wealth, curve.Log10Ruin(wealth)));

        List<(string, (double, double)[])> lines = [("optimal", PointsOf(optimal)), ("most expected profit", PointsOf(profit))];
        if (own is not null)
            lines.Add(("given strategy", PointsOf(own)));
        var chart = new Chart("ruin", "The probability of ever going broke, against wealth. A probability of 0 is not drawn.");
        return chart.WithLines("wealth", "log₁₀ of the probability of ruin", lines, whole: true);
    }

    private static Chart StrategyChart(long[] wealths, SolvencySolution solution, string[] names)
    {
        var chart = new Chart("strategy", "The optimal action at each wealth.") { Height = FrameHeight + (HeightPerAction * names.Length) };
        chart.RowAxis(names);
        chart.Axis(AxisPosition.Bottom, "wealth", [wealths[0], wealths[^1]], whole: true);

        foreach (var wealthsOfAction in wealths.GroupBy(solution.GambleAt))
        {
            int action = wealthsOfAction.Key;
            if (action >= 0)
                chart.Points(null, wealthsOfAction.Select(wealth => ((double)wealth, (double)action)), action);
        }

        return chart;
    }
}
