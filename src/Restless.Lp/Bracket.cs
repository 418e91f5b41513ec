namespace Restless.Lp;

/// <summary>
/// What is known of a program's optimum. The upper end is proved by prices for the rows. The lower end is the worth of a point, less an
/// allowance for what that point misses the rows by. Solves offer prices and points, and the bracket keeps the best of each.
/// </summary>
internal sealed class Bracket(LinearProgram program, double sensitivity, Func<double, double> tolerance)
{
    private double worthOfPoint = double.NegativeInfinity;
    private double costOfMisses;

    public LinearProgram Program => program;

    public double Upper { get; private set; } = double.PositiveInfinity;

    public double Lower => LowerFrom(worthOfPoint, costOfMisses);

    /// <summary>The point of the lower end, by variable; 0 if there is none.</summary>
    public double[] Values { get; } = new double[program.Columns.Count];

    /// <summary>The prices of the upper end, by row, in the caller's units; 0 if there are none.</summary>
    public double[] Prices { get; } = new double[program.Rows];

    /// <summary>How much the optimum may move for each unit by which the scaled rows are missed.</summary>
    public double Sensitivity => sensitivity;

    /// <summary>The gap that will do.</summary>
    public double Tolerance => tolerance(Upper);

    public bool IsClosed => double.IsFinite(Upper) && Upper - Lower <= Tolerance;

    public void OfferUpper(double upper, Func<int, double> scaledPriceOf)
    {
        // A NaN is never better.
        bool isBetter = upper < Upper;
        if (!isBetter)
            return;
        Upper = upper;
        for (int row = 0; row < Prices.Length; row++)
            Prices[row] = scaledPriceOf(row) * program.FactorOf(row);
    }

    public void OfferPoint(Func<int, double> valueOf, double worth, double cost)
    {
        bool isBetter = LowerFrom(worth, cost) > Lower;
        if (!isBetter)
            return;
        worthOfPoint = worth;
        costOfMisses = cost;
        for (int variable = 0; variable < Values.Length; variable++)
            Values[variable] = valueOf(variable);
    }

    /// <summary>
    /// A point that seems worth more than the proved bound gains more from missing the rows than was allowed for, and tells nothing.
    /// </summary>
    private double LowerFrom(double worth, double cost) => worth - cost > Upper ? double.NegativeInfinity : Math.Min(worth, Upper) - cost;
}
