using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Restless.Studies;

/// <summary>The charts of a study's gaps.</summary>
internal static class GapCharts
{
    private const int MostCells = 24;

    public static IEnumerable<Chart> Of(Results results)
    {
        if (SizeTrend.Of(results) is [_, ..] trends)
            return [AgainstSize(trends, results.Reference)];
        var byPolicy = results.Summary.Where(row => row["median"] is double && row["policy"] is not "optimal" && (int)row["cell"]! < MostCells).GroupBy(row => (string)row["policy"]!).ToArray();
        return results.Summary.Exists(row => (int)row["instances"]! > 1) ? byPolicy.Select((rows, series) => Boxes(results, rows.Key, [.. rows], series))
            : byPolicy.Length > 0 ? [Intervals(results)] : [];
    }

    /// <summary>Each policy has its own chart, as their gaps can differ a thousandfold.</summary>
    private static Chart Boxes(Results results, string policy, Fields[] rows, int series)
    {
        var grid = results.Study.Grid;
        var chart = new Chart($"gaps-{series + 1}", $"The gap of the policy {policy} to the {results.Reference}, over {rows.Max(row => (int)row["instances"]!):N0} instances a cell. "
            + $"A box spans the quartiles, its line is the median, and the whiskers reach the extremes.{(grid.Cells > MostCells ? $" The first {MostCells} cells are shown." : "")}")
        { Height = 80 + (34 * rows.Length) };
        Categories(chart, [.. rows.Select(row => grid.Cells > 1 ? grid.Describe((int)row["cell"]!) : "all instances")]);
        chart.Axis(AxisPosition.Bottom, $"gap of {Chart.Plain(policy)} (%)", rows.SelectMany(row => new[] { 0, (double)row["min"]!, (double)row["max"]! })).Key = "gap";
        chart.Model.Series.Add(new BoxPlotSeries
        {
            Items = [.. rows.Select((row, at) => new BoxPlotItem(at, (double)row["min"]!, (double)row["q1"]!, (double)row["median"]!, (double)row["q3"]!, (double)row["max"]!))],
            XAxisKey = "category",
            YAxisKey = "gap",
            BoxWidth = 0.55,
            Fill = OxyColor.FromAColor(110, Chart.Colour(series)),
            MedianThickness = 2,
        });
        return chart;
    }

    private static Chart Intervals(Results results)
    {
        var rows = Enumerable.Range(0, results.Study.Grid.Cells).SelectMany(cell => results.RowsOf(cell).Where(row => row["gap_percent"] is double && row["policy"] is not "optimal").Select(row => (
            Label: $"{row["policy"]} {results.Study.Grid.Describe(cell)}".Trim(), Gap: (double)row["gap_percent"]!, Error: row["gap_error"] as double? ?? 0))).Take(MostCells).ToArray();
        var chart = new Chart("gaps", $"Each policy's gap to the {results.Reference}. A bar is the 95% interval of a simulated gap.") { Height = 90 + (34 * rows.Length) };
        Categories(chart, [.. rows.Select(row => row.Label)]);
        chart.Axis(AxisPosition.Bottom, "gap (%)", rows.SelectMany(row => new[] { 0, row.Gap, row.Gap - row.Error, row.Gap + row.Error }));
        foreach (var (at, row) in rows.Index().Where(row => row.Item.Error > 0))
            chart.Line(null, [(row.Gap - row.Error, at), (row.Gap + row.Error, at)], 0, 0);
        chart.Points(null, rows.Select((row, at) => (row.Gap, (double)at)), 0);
        return chart;
    }

    private static void Categories(Chart chart, string[] labels)
    {
        var axis = new CategoryAxis { Position = AxisPosition.Left, Key = "category", StartPosition = 1, EndPosition = 0, IsTickCentered = true, Minimum = -0.6, Maximum = labels.Length - 0.4, FontSize = 12 };
        axis.Labels.AddRange(labels.Select(label => Chart.Plain(label, 60)));
        chart.Model.Axes.Add(axis);
    }

    private static Chart AgainstSize(SizeTrend[] trends, string reference)
    {
        var chart = new Chart("gap-against-size", $"The mean gap to the {reference} against the number of copies, with 95% intervals; some are narrower than their markers. "
            + "An interval that includes 0 runs to the foot of the chart, and a gap of 0 or less has no marker.");
        var points = trends.SelectMany(trend => trend.Points).ToArray();
        chart.Axis(AxisPosition.Bottom, "copies", points.Select(point => point.Copies), logarithmic: true);
        double foot = chart.Axis(AxisPosition.Left, "gap (%)", points.SelectMany(point => new[] { point.Low, point.Gap, point.High }), logarithmic: true).Minimum;
        foreach (var (series, trend) in trends.Take(8).Index())
        {
            chart.Line($"{trend.Label}: {trend.Verdict}", trend.Points.Select(point => (point.Copies, point.Gap > 0 ? point.Gap : double.NaN)), series, series, markers: true);
            foreach (var point in trend.Points.Where(point => point.High > 0))
                chart.Line(null, [(point.Copies, Math.Max(foot, point.Low)), (point.Copies, point.High)], series, 0);
        }

        return chart;
    }
}
