using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace Restless.Studies;

/// <summary>A figure in the report's one style. Series differ by colour, dash and marker, so that they survive printing in grey.</summary>
internal sealed class Chart(string name, string caption)
{
    /// <summary>Okabe and Ito's colours, which readers with any colour vision tell apart.</summary>
    private static readonly string[] Palette = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999"];

    private static readonly LineStyle[] Dashes = [LineStyle.Solid, LineStyle.LongDash, LineStyle.Dash, LineStyle.LongDashDot];
    private static readonly MarkerType[] Markers = [MarkerType.Circle, MarkerType.Square, MarkerType.Triangle, MarkerType.Diamond];

    public string Name => name;

    public string Caption => caption;

    public int Height { get; init; } = 400;

    public PlotModel Model { get; } = new()
    {
        Background = OxyColors.White,
        DefaultFont = "Helvetica, Arial, sans-serif",
        DefaultFontSize = 13,
        Padding = new(16, 12, 24, 8),
        PlotAreaBorderThickness = new(1, 0, 0, 1),
        Legends = { new Legend { LegendPlacement = LegendPlacement.Outside, LegendPosition = LegendPosition.RightTop, LegendSymbolLength = 30, LegendFontSize = 12 } },
    };

    public static OxyColor Colour(int series) => OxyColor.Parse(Palette[series % Palette.Length]);

    /// <summary>Users' text without control characters or the library's markup for sub- and superscripts, and short enough to fit.</summary>
    public static string Plain(string text, int most = 44) => string.Concat((text.Length > most ? text[..(most - 3)] + "..." : text).Select(c => char.IsControl(c) || char.IsSurrogate(c) || c >= '\uFFFE' ? ' ' : c))
        .Replace("^{", "^ {", StringComparison.Ordinal).Replace("_{", "_ {", StringComparison.Ordinal);

    /// <summary>An axis with a margin round the values, so that no marker or bar is clipped.</summary>
    public OxyPlot.Axes.Axis Axis(AxisPosition position, string title, IEnumerable<double> values, bool logarithmic = false, bool whole = false)
    {
        double[] shown = [.. values.Select(value => logarithmic ? Math.Log10(value) : value).Where(double.IsFinite).DefaultIfEmpty(0)];
        double low = shown.Min(), high = shown.Max(), margin = high - low > 1e-9 * Math.Abs(high) ? 0.05 * (high - low) : Math.Max(0.1 * Math.Abs(high), 0.5);
        OxyPlot.Axes.Axis axis = logarithmic
            ? new LogarithmicAxis { Minimum = Math.Pow(10, Math.Min(low - margin, high - low < 2 ? Math.Floor(low) : low)), Maximum = Math.Pow(10, Math.Max(high + margin, high - low < 2 ? Math.Ceiling(high) : high)), LabelFormatter = PowerOfTen }
            : new LinearAxis { Minimum = low - margin, Maximum = high + margin, MinimumMajorStep = whole ? 1 : 0, MinorTickSize = 0, LabelFormatter = value => TextTable.Show(Math.Abs(value) < 1e-9 * margin ? 0 : value, 7) };
        (axis.Position, axis.Title, axis.AxisTitleDistance, axis.MajorGridlineStyle, axis.MajorGridlineColor) = (position, title, 10, LineStyle.Solid, OxyColor.Parse("#E8E8E8"));
        Model.Axes.Add(axis);
        return axis;
    }

    public void Line(string? title, IEnumerable<(double X, double Y)> points, int colour, int dash, bool markers = false) => Model.Series.Add(new LineSeries
    {
        Title = title is null ? null : Plain(title),
        ItemsSource = points.Select(point => double.IsFinite(point.Y) ? new DataPoint(point.X, point.Y) : DataPoint.Undefined).ToArray(),
        Color = Colour(colour),
        LineStyle = Dashes[dash % Dashes.Length],
        StrokeThickness = 1.8,
        MarkerType = markers ? Markers[dash % Markers.Length] : MarkerType.None,
        MarkerFill = Colour(colour),
        MarkerSize = 3.5,
        EdgeRenderingMode = EdgeRenderingMode.PreferGeometricAccuracy,
    });

    public void Points(string? title, IEnumerable<(double X, double Y)> points, int series, double size = 4) => Model.Series.Add(new ScatterSeries
    {
        Title = title is null ? null : Plain(title),
        ItemsSource = points.Select(point => new ScatterPoint(point.X, point.Y)).ToArray(),
        MarkerType = Markers[series % Markers.Length],
        MarkerFill = Colour(series),
        MarkerSize = size,
    });

    /// <summary>Lines against two axes that fit them.</summary>
    public Chart WithLines(string across, string up, IReadOnlyList<(string Title, (double X, double Y)[] Points)> lines, bool whole = false, bool markers = false)
    {
        Axis(AxisPosition.Bottom, across, lines.SelectMany(line => line.Points).Select(point => point.X), whole: whole);
        Axis(AxisPosition.Left, up, lines.SelectMany(line => line.Points).Select(point => point.Y));
        foreach (var (series, line) in lines.Index())
            Line(lines.Count > 1 ? line.Title : null, line.Points, series, series, markers);
        return this;
    }

    public string ToSvg() => SvgExporter.ExportToString(Model, 760, Height, isDocument: true, new Ruler()).TrimStart('\uFEFF');

    private static string PowerOfTen(double value) => Math.Abs(Math.Log10(value) - Math.Round(Math.Log10(value))) > 1e-9 ? ""
        : "10" + string.Concat($"{Math.Round(Math.Log10(value)) + 0.0}".Select(c => c == '-' ? '⁻' : "⁰¹²³⁴⁵⁶⁷⁸⁹"[c - '0']));

    /// <summary>The reader's font is unknown, so text gets the room that a wide one needs.</summary>
    private sealed class Ruler() : PdfRenderContext(1, 1, OxyColors.White)
    {
        public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) => new((0.56 * fontSize * text.Length) + 6, 1.35 * fontSize);
    }
}
