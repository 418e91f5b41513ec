namespace Restless;

/// <summary>
/// Bounds on one index, from the gain of acting at some charges. The gain is convex in the charge, falls at a rate of at least 1, and is 0 at
/// the index. So a chord lies above it between its two points and below it beyond them, and the two nearest points on each side are all that
/// is worth keeping. The result does not depend on the order in which points arrive.
/// </summary>
internal struct IndexBracket()
{
    // In rising order of charge. The gain is positive on the left, and not on the right.
    private Point farLeft = new(double.NegativeInfinity, 0);
    private Point left = new(double.NegativeInfinity, 0);
    private Point right = new(double.PositiveInfinity, 0);
    private Point farRight = new(double.PositiveInfinity, 0);

    /// <summary>The distance between the nearest charges on the two sides.</summary>
    public readonly double Room => right.Charge - left.Charge;

    /// <summary>A charge tells nothing new unless it is above this.</summary>
    public readonly double LowestOfUse => farLeft.Charge;

    /// <summary>Nor unless it is below this.</summary>
    public readonly double HighestOfUse => farRight.Charge;

    public readonly double High => ZeroOfChord(left, right);

    public readonly double Low
    {
        get
        {
            double byChords = double.MaxNumber(ZeroOfChord(farLeft, left), ZeroOfChord(right, farRight));
            double byLeastSlope = Math.Max(left.Charge, right.Charge + right.Gain);
            return Math.Min(High, double.MaxNumber(byChords, byLeastSlope));
        }
    }

    public readonly double Width => High - Low;

    public readonly double Middle => (Low + High) / 2;

    /// <summary>Takes in the gains at some rising charges.</summary>
    public void Add(ReadOnlySpan<double> charges, ReadOnlySpan<double> gains)
    {
        if (charges[^1] <= farLeft.Charge || charges[0] >= farRight.Charge)
            return;
        for (int i = 0; i < charges.Length; i++)
        {
            var point = new Point(charges[i], gains[i]);
            if (point.Gain > 0)
                AddOnLeft(point);
            else if (point.Gain <= 0)
                AddOnRight(point);
        }
    }

    /// <summary>NaN if the chord does not fall, or a point is not known yet.</summary>
    private static double ZeroOfChord(Point first, Point second)
    {
        double run = second.Charge - first.Charge;
        if (!(first.Gain > second.Gain && double.IsFinite(run)))
            return double.NaN;
        return first.Charge + (first.Gain * run / (first.Gain - second.Gain));
    }

    private void AddOnLeft(Point point)
    {
        if (point.Charge > left.Charge)
        {
            farLeft = left;
            left = point;
        }
        else if (point.Charge > farLeft.Charge && point.Charge < left.Charge)
        {
            farLeft = point;
        }
    }

    private void AddOnRight(Point point)
    {
        if (point.Charge < right.Charge)
        {
            farRight = right;
            right = point;
        }
        else if (point.Charge < farRight.Charge && point.Charge > right.Charge)
        {
            farRight = point;
        }
    }

    private readonly record struct Point(double Charge, double Gain);
}
