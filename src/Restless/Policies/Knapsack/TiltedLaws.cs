using System.Runtime.InteropServices;

namespace Restless;

/// <summary>
/// Lots of arms, each arm taking one of its lot's amounts of work with a chance in proportion to exp(tilt × work). Whatever the tilt, all ways to
/// reach one total are equally likely. At the tilt that makes a total the mean, the chances are the shares in nearly all those ways, as the arms
/// grow many.
/// </summary>
internal sealed class TiltedLaws
{
    /// <summary>Far more than the search needs: a step that does not stay within the bracket halves it.</summary>
    private const int MostSteps = 200;

    /// <summary>Of the logarithm of the odds between the work above the least and that below the most.</summary>
    private const double Tolerance = 1e-14;

    private readonly List<(double Arms, int First, int End, double Least, double Most)> lots = [];
    private readonly List<double> amounts = [];
    private readonly List<double> chances = [];

    public double Tilt { get; private set; }

    public void Clear()
    {
        lots.Clear();
        amounts.Clear();
    }

    /// <summary>Lots are numbered in the order in which they are added.</summary>
    public void Add(double arms, ReadOnlySpan<double> work)
    {
        lots.Add((arms, amounts.Count, amounts.Count + work.Length, TensorPrimitives.Min(work), TensorPrimitives.Max(work)));
        amounts.AddRange(work);
    }

    /// <summary>In the order of the lot's amounts.</summary>
    public ReadOnlySpan<double> ChancesOf(int lot) => CollectionsMarshal.AsSpan(chances)[lots[lot].First..lots[lot].End];

    /// <summary>Sets the chances for a mean total, which is kept at least the margin inside its range. It is Newton's method on the log odds.</summary>
    public void Solve(double total, double margin)
    {
        double above = total;
        double below = -total;
        double widest = 0;
        foreach (var lot in lots)
        {
            above -= lot.Arms * lot.Least;
            below += lot.Arms * lot.Most;
            widest = Math.Max(widest, lot.Most - lot.Least);
        }

        double wanted = Math.Log(Math.Max(above, margin) / Math.Max(below, margin));
        double low = double.NegativeInfinity;
        double high = double.PositiveInfinity;
        CollectionsMarshal.SetCount(chances, amounts.Count);
        Tilt = wanted / widest;
        for (int step = 0; step < MostSteps; step++)
        {
            var (odds, slope) = Spread();
            double next = Tilt + ((wanted - odds) / slope);
            (low, high) = odds < wanted ? (Tilt, high) : (low, Tilt);
            if (!(next > low && next < high))
                next = double.IsFinite(high - low) ? (low + high) / 2 : Tilt + Math.CopySign(1 / widest, wanted - odds);
            if (Math.Abs(odds - wanted) <= Tolerance * (1 + Math.Abs(wanted)) || next == Tilt)
                return;
            Tilt = next;
        }
    }

    /// <summary>Sets the chances at the present tilt, and gives the log odds with their derivative.</summary>
    private (double Odds, double Slope) Spread()
    {
        double above = 0;
        double below = 0;
        double variance = 0;
        foreach (var (arms, first, end, least, most) in lots)
        {
            double likeliest = Tilt > 0 ? most : least;
            double sum = 0;
            for (int at = first; at < end; at++)
                sum += chances[at] = Math.Exp(Tilt * (amounts[at] - likeliest));

            double mean = 0;
            double square = 0;
            for (int at = first; at < end; at++)
            {
                double chance = chances[at] /= sum;
                above += arms * chance * (amounts[at] - least);
                below += arms * chance * (most - amounts[at]);
                mean += chance * (amounts[at] - likeliest);
                square += chance * (amounts[at] - likeliest) * (amounts[at] - likeliest);
            }

            variance += arms * (square - (mean * mean));
        }

        return (Math.Log(above / below), (variance / above) + (variance / below));
    }
}
