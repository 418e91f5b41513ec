using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace Restless.Studies;

/// <summary>A figure in the report's one style. Series differ by colour, dash and marker, so that they survive printing in grey.</summary>
/// <param name="name">The name of its file, without the extension.</param>
/// <param name="caption">The sentences under it.</param>
internal sealed class Chart(string name, string caption)
{
    /// <summary>In pixels, to fit the report's column of text.</summary>
    private const int Width = 760;

    /// <summary>The characters that fit a legend.</summary>
    private const int LongestLabel = 44;

    /// <summary>Okabe and Ito's colours, which readers with any colour vision tell apart.</summary>
    private static readonly string[] Palette = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999"];

    private static readonly LineStyle[] Dashes = [LineStyle.Solid, LineStyle.LongDash, LineStyle.Dash, LineStyle.LongDashDot];
    private static readonly MarkerType[] Markers = [MarkerType.Circle, MarkerType.Square, MarkerType.Triangle, MarkerType.Diamond];

    /// <summary>The series that can be told apart.</summary>
    public static int MostSeries => Palette.Length;

    public string Name => name;

    public string Caption => caption;

    /// <summary>In pixels.</summary>
    public int Height { get; init; } = 400;

    public PlotModel Model { get; } = new()
    {
        Background = OxyColors.White,
        DefaultFont = "Helvetica, Arial, sans-serif",
        DefaultFontSize = 13,
        Padding = new(left: 16, top: 12, right: 24, bottom: 8),
        PlotAreaBorderThickness = new(left: 1, top: 0, right: 0, bottom: 1),
        Legends =
        {
            new Legend
            {
                LegendPlacement = LegendPlacement.Outside,
                LegendPosition = LegendPosition.RightTop,
                LegendSymbolLength = 30,
                LegendFontSize = 12,
            },
        },
    };

    public static OxyColor Colour(int series) => OxyColor.Parse(Palette[series % Palette.Length]);

    /// <summary>
    /// Users' text, short enough to fit, without what XML cannot hold and without OxyPlot's markup for sub- and superscripts.
    /// </summary>
    public static string Plain(string text, int most = LongestLabel)
    {
        static bool IsUnsafe(char c) => char.IsControl(c) || char.IsSurrogate(c) || c >= '\uFFFE';

        string safe = string.Concat(Wording.Shorten(text, most).Select(c => IsUnsafe(c) ? ' ' : c));
        return safe.Replace("^{", "^ {", StringComparison.Ordinal).Replace("_{", "_ {", StringComparison.Ordinal);
    }

    /// <summary>Adds an axis that fits the values. One that is <paramref name="whole"/> has no ticks between whole numbers.</summary>
    public OxyPlot.Axes.Axis Axis(AxisPosition position, string title, IEnumerable<double> values, bool logarithmic = false, bool whole = false)
    {
        OxyPlot.Axes.Axis axis = logarithmic ? ChartAxes.Logarithmic(values) : ChartAxes.Linear(values, whole);
        axis.Position = position;
        axis.Title = title;
        axis.AxisTitleDistance = 10;
        axis.MajorGridlineStyle = LineStyle.Solid;
        axis.MajorGridlineColor = OxyColor.Parse("#E8E8E8");
        Model.Axes.Add(axis);
        return axis;
    }

    /// <summary>Adds a left axis of rows at the heights 0, 1, ..., with a little more than half a row to spare at each end.</summary>
    public CategoryAxis RowAxis(string[] labels, int longest = LongestLabel)
    {
        var axis = new CategoryAxis { Position = AxisPosition.Left, IsTickCentered = true, Minimum = -0.6, Maximum = labels.Length - 0.4 };
        axis.Labels.AddRange(labels.Select(label => Plain(label, longest)));
        Model.Axes.Add(axis);
        return axis;
    }

    /// <summary>Adds a line, which breaks where y is not finite. Without a title it is left out of the legend.</summary>
    public void Line(string? title, IEnumerable<(double X, double Y)> points, int colour, int dash, bool markers = false)
    {
        Model.Series.Add(new LineSeries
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
    }

    /// <summary>Shades an interval round a line.</summary>
    public void Band(IEnumerable<(double X, double Low, double High)> points, int series)
    {
        var band = new AreaSeries { Fill = OxyColor.FromAColor(45, Colour(series)), Color = OxyColors.Transparent, Color2 = OxyColors.Transparent };
        foreach (var (x, low, high) in points.Where(point => double.IsFinite(point.High - point.Low)))
        {
            band.Points.Add(new(x, low));
            band.Points2.Add(new(x, high));
        }

        Model.Series.Add(band);
    }

    /// <summary>Adds markers without a line, in the series' colour unless another is given.</summary>
    public void Points(string? title, IEnumerable<(double X, double Y)> points, int series, double size = 4, OxyColor? colour = null)
    {
        Model.Series.Add(new ScatterSeries
        {
            Title = title is null ? null : Plain(title),
            ItemsSource = points.Select(point => new ScatterPoint(point.X, point.Y)).ToArray(),
            MarkerType = Markers[series % Markers.Length],
            MarkerFill = colour ?? Colour(series),
            MarkerSize = size,
        });
    }

    /// <summary>Adds lines, and two axes that fit them. A single line gets no legend.</summary>
    public Chart WithLines(
        string across, string up, IReadOnlyList<(string Title, (double X, double Y)[] Points)> lines, bool whole = false, bool markers = false)
    {
        var points = lines.SelectMany(line => line.Points).ToArray();
        Axis(AxisPosition.Bottom, across, points.Select(point => point.X), whole: whole);
        Axis(AxisPosition.Left, up, points.Select(point => point.Y));
        foreach (var (series, line) in lines.Index())
            Line(lines.Count > 1 ? line.Title : null, line.Points, colour: series, dash: series, markers);
        return this;
    }

    /// <summary>The exporter starts its text with a byte-order mark, which is dropped.</summary>
    public string ToSvg() => SvgExporter.ExportToString(Model, Width, Height, isDocument: true, new Ruler()).TrimStart('\uFEFF');

    /// <summary>Measures text. The reader's font is unknown, so text gets the room that a wide one needs.</summary>
    private sealed class Ruler() : PdfRenderContext(1, 1, OxyColors.White)
    {
        // The first two are multiples of the font's size; the last is in pixels.
        private const double CharacterWidth = 0.56;
        private const double LineHeight = 1.35;
        private const double Spare = 6;

        public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
            new((CharacterWidth * fontSize * text.Length) + Spare, LineHeight * fontSize);
    }
}
