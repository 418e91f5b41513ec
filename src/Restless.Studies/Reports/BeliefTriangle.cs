using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;

namespace Restless.Studies;

/// <summary>
/// A map of a project's beliefs: a triangle of side 1 whose corners are certainty of the first, the middle and the last stage. With two
/// stages it is the bottom side alone.
/// </summary>
internal sealed class BeliefTriangle
{
    /// <summary>The gaps between markers along a side, and the size at which those markers just touch.</summary>
    private const int Side = 60;

    private const double MarkerSize = 3.4;

    /// <summary>In the order of the series.</summary>
    private static readonly ProjectAction[] Actions = [ProjectAction.Wait, ProjectAction.Test, ProjectAction.Intervene];

    // Each leaves a margin for the corners' labels.
    private static readonly Frame Triangle = new(Height: 580, Top: 0.9);
    private static readonly Frame Line = new(Height: 160, Top: 0.05);

    public BeliefTriangle(string name, string caption, int stages)
    {
        bool isTriangle = stages >= 3;
        var frame = isTriangle ? Triangle : Line;
        Spots = [.. SpotsOf(stages, rowsAboveBottom: isTriangle ? Side : 0)];
        Chart = new(name, caption) { Height = frame.Height };
        Chart.Axis(AxisPosition.Bottom, "", [-0.03, 1.03]).IsAxisVisible = false;
        Chart.Axis(AxisPosition.Left, "", [-0.05, frame.Top]).IsAxisVisible = false;
        Chart.Model.PlotAreaBorderThickness = new(0);
        LabelCorner(stage: 0, new(0, -0.05));
        if (isTriangle)
            LabelCorner(stages / 2, new(0.5, 0.89));
        LabelCorner(stages - 1, new(1, -0.05));
    }

    public Chart Chart { get; }

    public Spot[] Spots { get; }

    /// <summary>Marks some spots by the plan's action there.</summary>
    public void MarkPlan(IEnumerable<Spot> spots, ProjectPlanner planner)
    {
        var byAction = spots.ToLookup(spot => planner.RoughActionAt(spot.Belief));
        foreach (var (series, action) in Actions.Index())
            Mark(ProjectFindings.WordFor(action), [.. byAction[action]], series);
    }

    /// <summary>An empty region stays out of the legend.</summary>
    public void Mark(string title, Spot[] region, int series, OxyColor? colour = null)
    {
        if (region.Length > 0)
            Chart.Points(title, region.Select(spot => (spot.X, spot.Y)), series, MarkerSize, colour);
    }

    private static IEnumerable<Spot> SpotsOf(int stages, int rowsAboveBottom)
    {
        for (int up = 0; up <= rowsAboveBottom; up++)
        {
            for (int right = 0; right + up <= Side; right++)
            {
                var belief = new double[stages];
                belief[0] += (double)(Side - up - right) / Side;
                belief[stages / 2] += (double)up / Side;
                belief[stages - 1] += (double)right / Side;
                yield return new(belief, X: (right + (up / 2.0)) / Side, Y: up * Math.Sqrt(0.75) / Side);
            }
        }
    }

    private void LabelCorner(int stage, DataPoint position) =>
        Chart.Model.Annotations.Add(new TextAnnotation { Text = $"stage {stage}", TextPosition = position, StrokeThickness = 0 });

    /// <summary>A belief, and the place of its marker.</summary>
    internal sealed record Spot(double[] Belief, double X, double Y);

    /// <summary>The chart's height in pixels, and the top of its vertical axis.</summary>
    private readonly record struct Frame(int Height, double Top);
}
