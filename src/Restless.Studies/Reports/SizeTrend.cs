using MathNet.Numerics;

namespace Restless.Studies;

/// <summary>
/// How one policy's gap moves with the number of copies, the other axes being fixed. A policy is asymptotically optimal if its gap
/// vanishes as the copies grow. No finite study proves that, so the verdict is a rule of thumb that would sooner say nothing.
/// </summary>
/// <param name="Policy">The policy's name.</param>
/// <param name="Setting">The values of the other axes, in words.</param>
/// <param name="Rows">The rows of the written summary that the trend is about, which get its verdict.</param>
/// <param name="Points">The sizes that have a gap, smallest first.</param>
internal sealed record SizeTrend(string Policy, string Setting, List<Fields> Rows, SizeTrend.Point[] Points)
{
    /// <summary>A gap goes into the fit if it is more than this many times its error, so that its logarithm means something.</summary>
    private const double ClearlyPositive = 2;

    /// <summary>The sizes that are compared are this far apart. A gap of order 1 / √copies falls between them to about a third.</summary>
    private const double SizeRatio = 8;

    /// <summary>A gap vanishes if at most this share of it remains at the larger size.</summary>
    private const double VanishingShare = 0.5;

    /// <summary>A gap persists if at least this share of it remains.</summary>
    private const double PersistingShare = 0.8;

    /// <summary>A gap that may be 0 is gone if it is surely this many times smaller than its peak, or negligible.</summary>
    private const double FallFromPeak = 20;

    /// <summary>In percent: a millionth of the value.</summary>
    private const double NegligibleGap = 1e-4;

    private const int RateDecimals = 2;

    public string Label => Setting.Length > 0 ? $"{Policy} ({Setting})" : Policy;

    /// <summary>Minus the least-squares slope of log gap on log copies. Null unless two sizes have a gap that is clearly positive.</summary>
    public double? DecayRate
    {
        get
        {
            var clear = Array.FindAll(Points, point => point.Gap > ClearlyPositive * point.Error);
            if (clear.Length < 2)
                return null;
            double[] logCopies = Array.ConvertAll(clear, point => Math.Log(point.Copies));
            double[] logGaps = Array.ConvertAll(clear, point => Math.Log(point.Gap));
            var (_, slope) = Fit.Line(logCopies, logGaps);
            return -slope;
        }
    }

    /// <summary>Compares the largest size with the next that is far enough from it, taking the unfavourable end of each interval.</summary>
    public string Verdict
    {
        get
        {
            if (Points is not [.., var last])
                return "undecided";
            if (Array.FindLast(Points, point => point.Copies <= last.Copies / SizeRatio) is not { } earlier)
                return "undecided";

            double peak = Points.Max(point => point.Low);
            bool isGone = last.Low <= 0 && last.High <= Math.Max(NegligibleGap, peak / FallFromPeak);
            bool hasFallen = earlier.Low > 0 && last.High <= VanishingShare * earlier.Low;
            if (isGone || hasFallen)
                return "vanishing";
            bool remains = last.Low > 0 && last.Low >= PersistingShare * earlier.High;
            if (!remains)
                return "undecided";

            // lp-update plans a fixed number of steps ahead. What that loses is no finding about the policy.
            return Policy == "lp-update" ? "persisting at this lookahead" : "persisting";
        }
    }

    /// <summary>The study's one numeric axis of copies; null if it is no study of sizes.</summary>
    public static Axis? AxisOf(Study study) =>
        Array.FindAll(study.Grid.Axes, axis => axis.Key == "copies") is [{ IsNumeric: true } only] ? only : null;

    /// <summary>A trend for each policy and each setting of the other axes; none if it is no study of sizes.</summary>
    public static SizeTrend[] Of(IResults results)
    {
        if (AxisOf(results.Study) is not { } sizes)
            return [];
        var grid = results.Study.Grid;
        var series = results.SummaryRows.GroupBy(row => (GapSummary.Of(row).Policy, Setting: grid.Describe(row.Cell, except: sizes)));
        SizeTrend TrendOf(IGrouping<(string Policy, string Setting), SummaryRow> rows) =>
            new(rows.Key.Policy, rows.Key.Setting, [.. rows.Select(row => row.Written)], PointsOf(rows, grid, sizes));
        return [.. series.Select(TrendOf)];
    }

    /// <summary>A row for each size and a column for each trend, with the rates and the verdicts underneath.</summary>
    public static TextTable Table(Study study, SizeTrend[] trends)
    {
        List<string[]> rows = [];
        var sizes = trends.SelectMany(trend => trend.Points).Select(point => point.Copies);
        foreach (double copies in sizes.Distinct().Order())
            rows.Add([$"{copies:N0}", .. trends.Select(trend => trend.GapTextAt(copies))]);
        rows.Add([]);
        rows.Add(["decay rate", .. trends.Select(trend => trend.DecayRate is { } rate ? Numbers.Fixed(rate, RateDecimals) : "")]);
        rows.Add(["verdict", .. trends.Select(trend => trend.Verdict)]);
        return new(study.Title, ["copies", .. trends.Select(trend => trend.Label)], rows);
    }

    private static Point[] PointsOf(IEnumerable<SummaryRow> rows, Grid grid, Axis sizes)
    {
        List<Point> points = [];
        foreach (var row in rows)
        {
            var gaps = GapSummary.Of(row);
            if (gaps.Spread is { } spread && grid.ValueOf(sizes, row.Cell) is Scalar { Number: { } copies })
                points.Add(new(copies, spread.Mean, gaps.MeanError ?? double.NaN));
        }

        return [.. points.OrderBy(point => point.Copies)];
    }

    private string GapTextAt(double copies) =>
        Array.Find(Points, point => point.Copies == copies) is { } found ? Digits.WithError(found.Gap, found.Error) : "";

    /// <summary>The mean gap at one size, in percent, and the half-width of its 95% interval.</summary>
    internal sealed record Point(double Copies, double Gap, double Error)
    {
        public double Low => Gap - Error;

        public double High => Gap + Error;
    }
}
