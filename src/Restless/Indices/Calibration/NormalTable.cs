namespace Restless;

/// <summary>
/// Gittins indices of an arm whose rewards are normal with an unknown mean and a known standard deviation, under a flat prior. An arm's index is
/// the mean of its observations + its standard deviation × the table's entry for their number.
/// </summary>
public sealed class NormalTable
{
    /// <summary>The most levels of the induction, which then takes some tens of seconds.</summary>
    private const int MostLevels = 50_000;

    /// <summary>The widths of the panels in one induction after another. The difference from the one before shows an induction's error.</summary>
    private static readonly double[] PanelWidths = [4.5, 3, 2, 1.25];

    /// <summary>Between these, the first observation's step and the later ones stay within the range that the induction resolves.</summary>
    private const double FewestObservations = 1e-3, MostObservations = 1e12;

    private readonly double[] entries;
    private readonly NormalCalibration calibration;

    private NormalTable(double[] entries, NormalCalibration calibration, double error, double accuracy)
    {
        this.entries = entries;
        this.calibration = calibration;
        Error = error;
        Status = error <= accuracy ? Status.Ok : Status.NotConverged;
    }

    /// <summary>The error of an entry: a bound on the effect of ending the induction, and an estimate of that of its integrals.</summary>
    public double Error { get; }

    /// <summary>Whether the error is within the accuracy that was asked for. A discount above about 0.9996 prevents that.</summary>
    public Status Status { get; }

    /// <summary>The index of a mean of 0 and a standard deviation of 1, after so many observations more than the table starts at.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The table does not cover them.</exception>
    public double this[int further]
    {
        get
        {
            ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)further, (uint)entries.Length, nameof(further));
            return entries[further];
        }
    }

    /// <summary>Finds the indices after some numbers of observations.</summary>
    /// <param name="observations">The first number. It need not be whole: a normal prior counts as variance / its own variance.</param>
    /// <param name="criterion">A discount; or a horizon, which then counts from the first entry.</param>
    /// <param name="further">The table covers up to this many more.</param>
    /// <param name="accuracy">The absolute error to reach.</param>
    /// <param name="compute">Cancellation and progress.</param>
    /// <exception cref="ModelException">An argument is out of range, or the criterion is of another kind.</exception>
    public static NormalTable Of(double observations, Criterion criterion, int further = 0, double accuracy = 1e-7, ComputeOptions? compute = null)
    {
        ArgumentNullException.ThrowIfNull(criterion);
        using var call = Call.Enter(compute);
        Checks.InRange(observations, FewestObservations, MostObservations, "observations");
        Tolerances.Check(accuracy);
        if (criterion.IsAverage || criterion.Continuous == true || criterion.Steps > MostLevels)
            throw new ModelException("family", $"a normal arm takes a discount, or a horizon of at most {MostLevels:N0}");
        Checks.InRange(further, 0, (criterion.Steps ?? (MostLevels / 2)) - 1, "table");

        int levels = criterion.Steps ?? further + 1;
        double CostOfEnding() => criterion.Steps is null ? CostOfStopping(observations + levels, levels - further, criterion) : 0;
        while (levels < MostLevels && CostOfEnding() > accuracy / 2)
            levels++;
        double lastDuration = criterion.Steps is null ? criterion.Duration : 0;
        double[] coarse = new NormalCalibration(observations, criterion.Discount, PanelWidths[0]).Run(levels, lastDuration);
        for (int pass = 1; ; pass++)
        {
            var calibration = new NormalCalibration(observations, criterion.Discount, PanelWidths[pass]);
            double[] fine = calibration.Run(levels, lastDuration)[..(further + 1)];
            double ofIntegrals = fine.Zip(coarse, (own, other) => Math.Abs(own - other)).Max();
            if (ofIntegrals <= Math.Max(accuracy / 2, CostOfEnding()) || pass == PanelWidths.Length - 1)
                return new(fine, calibration, CostOfEnding() + ofIntegrals, accuracy);
            coarse = fine;
        }
    }

    /// <summary>
    /// What it can cost to stop learning after so many observations, as seen from some steps before. To be told the mean would gain at most
    /// E max(0, Z) / √observations in each step from then on.
    /// </summary>
    internal static double CostOfStopping(double observations, int stepsBefore, Criterion criterion) =>
        Math.Pow(criterion.Discount, stepsBefore) * criterion.Duration / Math.Sqrt(2 * Math.PI * observations);

    /// <summary>The value of an arm at the first entry, whose mean is this far above the charge.</summary>
    internal double ValueAt(double excess)
    {
        lock (calibration)
            return calibration.ValueAt(excess);
    }
}
