using System.Diagnostics;

namespace Restless;

/// <summary>
/// The Gittins indices of a Bernoulli arm's posteriors, by calibration against a known reward (Gittins, 1979).
/// <para>
/// At a charge, the gain of playing a posterior once more is mean − charge + discount × E max(0, next gain), and its index is the charge at
/// which that is 0. One backward induction, a <see cref="BernoulliSweep"/>, gives the gain of every posterior, for a vector of charges at
/// once. Each posterior keeps an <see cref="IndexBracket"/>, and each round puts new charges only where the brackets are still wide.
/// </para>
/// <para>
/// Without a horizon the induction starts at a depth at which learning stops.
/// Half of the error goes to that, and half to the brackets.
/// </para>
/// </summary>
internal sealed class BernoulliCalibration
{
    /// <summary>Every posterior reads each charge of the first round; later rounds go only to those near it.</summary>
    private const int MostFirstCharges = 64;

    /// <summary>
    /// The charges of the widest vector, which cost no more than one. It is the same on every machine, so that the results are.
    /// </summary>
    private const int FreeCharges = 8;

    /// <summary>Brackets close far faster than by halving, which would reach the last digit in fewer rounds than this.</summary>
    private const int MostRounds = 60;

    /// <summary>A charge within this share of a bracket's room from its own serves it about as well.</summary>
    private const double NearEnough = 0.25;

    /// <summary>The rounding of an index, which is at most 1.</summary>
    private const double Rounding = 1e-15;

    private readonly BetaPrior prior;
    private readonly Criterion criterion;

    /// <summary>The levels of the triangle of posteriors whose indices are wanted.</summary>
    private readonly int levels;

    /// <summary>The level that the induction starts from.</summary>
    private readonly int depth;

    /// <summary>What it can cost an index that learning stops there.</summary>
    private readonly double truncation;

    /// <summary>A bracket is open while it is wider than this.</summary>
    private readonly double allowedWidth;

    private readonly IndexBracket[] brackets;
    private readonly Lock gate = new();

    public BernoulliCalibration(BetaPrior prior, Criterion criterion, int trials, double accuracy)
    {
        this.prior = prior;
        this.criterion = criterion;
        levels = trials + 1;
        depth = criterion.Steps ?? levels;
        if (criterion.Steps is null)
        {
            while (depth < BetaPrior.MostDepth && prior.CostOfStopping(depth, depth - trials, criterion) > accuracy / 2)
                depth++;
            truncation = prior.CostOfStopping(depth, depth - trials, criterion);
        }

        allowedWidth = Math.Max(accuracy, truncation) / 2;
        brackets = new IndexBracket[BetaPrior.Posteriors(trials)];
        Array.Fill(brackets, new());
    }

    /// <summary>The indices by trials and then successes, and a bound on their error.</summary>
    public (double[] Indices, double Error) Run()
    {
        using var stage = Stage.Begin("indices", brackets.Length);
        int stillOpen = brackets.Length;
        double[] charges = FirstCharges();
        for (int round = 0; round < MostRounds && charges.Length > 0; round++)
        {
            Calibrate(charges);
            var open = Array.FindAll(brackets, bracket => bracket.Width > allowedWidth);
            charges = NextCharges(open);
            int closed = Math.Max(0, stillOpen - open.Length);
            stillOpen -= closed;
            stage.Advance(closed);
        }

        double widest = brackets.Max(bracket => bracket.Width);
        return (Array.ConvertAll(brackets, bracket => bracket.Middle), truncation + (widest / 2) + Rounding);
    }

    /// <summary>
    /// Rising charges in the open brackets: the middle of each, thinned where they crowd; or several in each if they are few.
    /// </summary>
    private static double[] NextCharges(IndexBracket[] open)
    {
        bool areFew = open.Length < FreeCharges / 2;
        int parts = areFew ? FreeCharges / Math.Max(1, open.Length) : 1;
        List<(double Charge, double Slack)> wishes = new(open.Length * parts);
        foreach (var bracket in open)
        {
            for (int part = 0; part < parts; part++)
                wishes.Add((bracket.Low + (bracket.Width * (part + 0.5) / parts), areFew ? 0 : NearEnough * bracket.Room));
        }

        wishes.Sort();
        List<double> charges = [];
        foreach (var (charge, slack) in wishes)
        {
            if (charges.Count == 0 || charge - charges[^1] > slack)
                charges.Add(charge);
        }

        return [.. charges];
    }

    private static int CountBelow(ReadOnlySpan<double> rising, double charge) => ~rising.BinarySearch(new Threshold(charge));

    /// <summary>Evenly from 0 to 1, between which every index lies.</summary>
    private double[] FirstCharges()
    {
        int count = Math.Min(MostFirstCharges, FreeCharges * (1 + (levels / 2)));
        return [.. Enumerable.Range(0, count).Select(i => i / (count - 1.0))];
    }

    private void Calibrate(double[] charges)
    {
        // Taken before any thread narrows a bracket, so that no result depends on their order.
        double[] lowest = Array.ConvertAll(brackets, bracket => bracket.LowestOfUse);
        double[] highest = Array.ConvertAll(brackets, bracket => bracket.HighestOfUse);
        Parallelism.ForRanges(charges.Length, Lanes.Doubles, (first, end) => Sweep(charges.AsSpan(first..end), lowest, highest));
    }

    /// <summary>One backward induction, with a lane for each of some rising charges.</summary>
    private void Sweep(ReadOnlySpan<double> charges, double[] lowest, double[] highest)
    {
        int width = Lanes.Doubles;
        Debug.Assert(charges.Length <= width && levels <= depth, "The charges fit a vector, and the induction passes every wanted level.");
        using var scratch = Scratch.Open();
        var wanted = scratch.Take<int>(2 * levels);
        int count = FindWanted(charges, lowest, highest, wanted);

        var lanes = scratch.Take<double>(width);
        lanes.Span.Fill(charges[0]);
        charges.CopyTo(lanes);
        var gains = scratch.Take<double>(count * width);
        var row = scratch.Take<double>((depth + 1) * width);
        double timeAfterDepth = criterion.Steps is null ? criterion.Duration : 0;
        Lanes.Run(new BernoulliSweep(prior.A, prior.B, criterion.Discount, timeAfterDepth, depth, wanted, lanes, row, gains));
        lock (gate)
            Narrow(charges, wanted, gains, width);
    }

    /// <summary>
    /// Indices rise with the successes, so the posteriors that these charges can tell anything are a run in each level. It fills
    /// <paramref name="wanted"/> with the start and end of each level's run, and gives the number of posteriors in all.
    /// </summary>
    private int FindWanted(ReadOnlySpan<double> charges, double[] lowest, double[] highest, Span<int> wanted)
    {
        int count = 0;
        for (int level = 0; level < levels; level++)
        {
            int first = BetaPrior.Position(level, 0);
            int from = CountBelow(highest.AsSpan(first, level + 1), charges[0]);
            int to = Math.Max(from, CountBelow(lowest.AsSpan(first, level + 1), charges[^1]));
            wanted[2 * level] = from;
            wanted[(2 * level) + 1] = to;
            count += to - from;
        }

        return count;
    }

    /// <summary>The gains come a vector for each wanted posterior, by falling level and rising successes.</summary>
    private void Narrow(ReadOnlySpan<double> charges, ReadOnlySpan<int> wanted, ReadOnlySpan<double> gains, int width)
    {
        for (int level = levels - 1; level >= 0; level--)
        {
            for (int successes = wanted[2 * level]; successes < wanted[(2 * level) + 1]; successes++)
            {
                brackets[BetaPrior.Position(level, successes)].Add(charges, gains[..charges.Length]);
                gains = gains[width..];
            }
        }
    }

    /// <summary>Sorts after every smaller number and before all others.</summary>
    private readonly struct Threshold(double charge) : IComparable<double>
    {
        public int CompareTo(double other) => other < charge ? 1 : -1;
    }
}
