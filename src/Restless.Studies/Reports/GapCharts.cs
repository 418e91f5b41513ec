using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Restless.Studies;

/// <summary>The charts of a study's gaps: against size if it has an axis of copies, as boxes if it has instances, else one by one.</summary>
internal static class GapCharts
{
    /// <summary>The boxes or bars that fit a page.</summary>
    private const int MostRows = 24;

    // In pixels: each box or bar, and what the axis under them takes.
    private const int RowHeight = 34;
    private const int HeightBesideBoxes = 80;
    private const int HeightBesideBars = 90;

    private const int LongestRowLabel = 60;
    private const string RowAxis = "category";
    private const string GapAxis = "gap";

    /// <summary>Its gap is 0 by definition, so it is not drawn.</summary>
    private const string Optimal = "optimal";

    public static IEnumerable<Chart> Of(IResults results)
    {
        var trends = SizeTrend.Of(results);
        if (trends.Length > 0)
            return [AgainstSize(trends, results.Reference)];

        Box[] boxes = [.. BoxesOf(results)];
        bool hasSeveralInstances = results.SummaryRows.Any(row => GapSummary.Of(row).Instances > 1);
        if (hasSeveralInstances)
            return boxes.GroupBy(box => box.Policy).Select((ofPolicy, series) => BoxChart(results, [.. ofPolicy], series));
        return boxes.Length > 0 ? [BarChart(results)] : [];
    }

    private static IEnumerable<Box> BoxesOf(IResults results)
    {
        foreach (var row in results.SummaryRows.Where(row => row.Cell < MostRows))
        {
            if (GapSummary.Of(row) is { Policy: not Optimal, Spread: { } spread } gaps)
                yield return new(gaps.Policy, row.Cell, gaps.Instances, spread);
        }
    }

    /// <summary>Each policy has its own chart, as their gaps can differ a thousandfold.</summary>
    private static Chart BoxChart(IResults results, Box[] boxes, int series)
    {
        var grid = results.Study.Grid;
        string policy = boxes[0].Policy;
        int instances = boxes.Max(box => box.Instances);
        string caption = $"The gap of the policy {policy} to the {results.Reference}, over {instances:N0} instances a cell. "
            + "A box spans the quartiles, its line is the median, and the whiskers reach the extremes."
            + (grid.Cells > MostRows ? $" The first {MostRows} cells are shown." : "");
        var chart = new Chart($"gaps-{series + 1}", caption) { Height = HeightBesideBoxes + (RowHeight * boxes.Length) };

        AddRowAxis(chart, [.. boxes.Select(box => grid.Cells > 1 ? grid.Describe(box.Cell) : "all instances")]);
        var extremes = boxes.SelectMany(box => new[] { 0, box.Spread.Min, box.Spread.Max });
        chart.Axis(AxisPosition.Bottom, $"gap of {Chart.Plain(policy)} (%)", extremes).Key = GapAxis;
        chart.Model.Series.Add(new BoxPlotSeries
        {
            Items = [.. boxes.Select((box, row) => box.ToItem(row))],
            XAxisKey = RowAxis,
            YAxisKey = GapAxis,
            BoxWidth = 0.55,
            Fill = OxyColor.FromAColor(110, Chart.Colour(series)),
            MedianThickness = 2,
        });
        return chart;
    }

    private static Chart BarChart(IResults results)
    {
        Bar[] bars = [.. BarsOf(results).Take(MostRows)];
        string caption = $"Each policy's gap to the {results.Reference}. A bar is the 95% interval of a simulated gap.";
        var chart = new Chart("gaps", caption) { Height = HeightBesideBars + (RowHeight * bars.Length) };

        AddRowAxis(chart, [.. bars.Select(bar => bar.Label)]);
        chart.Axis(AxisPosition.Bottom, "gap (%)", bars.SelectMany(bar => new[] { 0, bar.Gap, bar.Low, bar.High }));
        foreach (var (row, bar) in bars.Index())
        {
            if (bar.Error > 0)
                chart.Line(title: null, [(bar.Low, row), (bar.High, row)], colour: 0, dash: 0);
        }

        chart.Points(title: null, bars.Select((bar, row) => (bar.Gap, (double)row)), series: 0);
        return chart;
    }

    /// <summary>A single gap's error is not in the summary, so these come from the stored rows.</summary>
    private static IEnumerable<Bar> BarsOf(IResults results)
    {
        var grid = results.Study.Grid;
        for (int cell = 0; cell < grid.Cells; cell++)
        {
            foreach (var row in results.RowsOf(cell))
            {
                if (row["gap_percent"] is not double gap || row["policy"] is Optimal)
                    continue;
                string label = $"{row["policy"]} {grid.Describe(cell)}".Trim();
                yield return new(label, gap, Error: row["gap_error"] as double? ?? 0);
            }
        }
    }

    /// <summary>A label for each row, from the top down. Row i is drawn at the height i.</summary>
    private static void AddRowAxis(Chart chart, string[] labels)
    {
        var axis = chart.RowAxis(labels, LongestRowLabel);
        axis.Key = RowAxis;
        axis.StartPosition = 1;
        axis.EndPosition = 0;
        axis.FontSize = 12;
    }

    private static Chart AgainstSize(SizeTrend[] trends, string reference)
    {
        string caption = $"The mean gap to the {reference} against the number of copies, with 95% intervals; "
            + "some are narrower than their markers. "
            + "An interval that includes 0 runs to the foot of the chart, and a gap of 0 or less has no marker.";
        var chart = new Chart("gap-against-size", caption);
        var points = trends.SelectMany(trend => trend.Points).ToArray();
        var heights = points.SelectMany(point => new[] { point.Low, point.Gap, point.High });
        chart.Axis(AxisPosition.Bottom, "copies", points.Select(point => point.Copies), logarithmic: true);
        double foot = chart.Axis(AxisPosition.Left, "gap (%)", heights, logarithmic: true).Minimum;

        foreach (var (series, trend) in trends.Take(Chart.MostSeries).Index())
        {
            var line = trend.Points.Select(point => (point.Copies, point.Gap > 0 ? point.Gap : double.NaN));
            chart.Line($"{trend.Label}: {trend.Verdict}", line, colour: series, dash: series, markers: true);
            foreach (var point in trend.Points.Where(point => point.High > 0))
                chart.Line(title: null, [(point.Copies, Math.Max(foot, point.Low)), (point.Copies, point.High)], colour: series, dash: 0);
        }

        return chart;
    }

    /// <summary>One policy's gaps in one cell.</summary>
    private sealed record Box(string Policy, int Cell, int Instances, GapSpread Spread)
    {
        public BoxPlotItem ToItem(int row) => new(row, Spread.Min, Spread.LowerQuartile, Spread.Median, Spread.UpperQuartile, Spread.Max);
    }

    /// <summary>One gap with its interval.</summary>
    private sealed record Bar(string Label, double Gap, double Error)
    {
        public double Low => Gap - Error;

        public double High => Gap + Error;
    }
}
