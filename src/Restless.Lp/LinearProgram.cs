namespace Restless.Lp;

/// <summary>
/// Maximise worth · x subject to A x = limits and 0 ≤ x ≤ most. An inequality becomes an equation with a slack variable. Since every variable
/// is bounded, any prices for the rows prove an upper bound, so the solver need not be trusted: see <see cref="IterativeRefinement"/>.
/// </summary>
/// <remarks>
/// The numbers have 31 digits, so that rows which follow from others still do after rounding. The caller chooses units in which the
/// variables are at most of the order of 1; the rows are scaled here. After the first solve only the worths, bounds and limits may change.
/// A solve starts from the last basis, so it depends on those before it.
/// </remarks>
internal sealed class LinearProgram : IDisposable
{
    /// <summary>A program is infeasible only if its scaled rows must be missed by more than sums of work may miss a budget.</summary>
    private const double LeastShortfall = 1e-8;

    private static readonly Climb<Bracket, Bracket> Methods = new("linear program", (_, bracket) => bracket.IsClosed ? null : "its bounds stay apart",
    [
        new("dense dual simplex", bracket => bracket.Program.SolveDense(bracket), bracket => bracket.Program.SuitsDense),
        .. GlopSetting.All.Select((setting, at) => new Climb<Bracket, Bracket>.Rung(setting.Name, bracket => bracket.Program.Refine(bracket, at))),
    ]);

    private readonly List<DoubleDouble> limits = [];
    private readonly List<int> inequalities = [];

    /// <summary>By setting; each is made when it is first needed.</summary>
    private readonly Glop?[] solvers = new Glop?[GlopSetting.All.Count];

    /// <summary>Null until the first solve.</summary>
    private double[]? rowFactors;

    private DenseSimplex? dense;

    /// <summary>Whether a <see cref="DenseSimplex"/> is to try first, if the program is small.</summary>
    public bool IsSolvedOften { get; init; }

    public List<LpColumn> Columns { get; } = [];

    public int Rows => limits.Count;

    private bool SuitsDense => IsSolvedOften && Rows <= DenseSimplex.MostRows;

    /// <summary>The power of 2 that brings a size to between 1 and 2, and so scales without rounding; 1 if there is none.</summary>
    public static double ScaleFor(double size) => double.IsNormal(size) ? Math.ScaleB(1, -Math.ILogB(size)) : 1;

    /// <summary>Adds a variable, and gives its number.</summary>
    public int Variable(double worth, double most)
    {
        Columns.Add(new() { Worth = DoubleDouble.Of(worth), Most = most });
        return Columns.Count - 1;
    }

    /// <summary>Adds an equation, and gives its row.</summary>
    public int Equal(DoubleDouble limit)
    {
        limits.Add(limit);
        return Rows - 1;
    }

    public int Equal(double limit) => Equal(DoubleDouble.Of(limit));

    /// <summary>Adds an inequality, and gives its row.</summary>
    public int AtMost(double limit)
    {
        inequalities.Add(Rows);
        return Equal(limit);
    }

    /// <summary>Adds to a coefficient.</summary>
    public void Add(int row, int variable, DoubleDouble coefficient)
    {
        if (coefficient.Value != 0)
            Columns[variable].Entries.Add(new(row, coefficient));
    }

    public void Add(int row, int variable, double coefficient) => Add(row, variable, DoubleDouble.Of(coefficient));

    /// <summary>Changes the limit of an equation.</summary>
    public void SetLimit(int row, DoubleDouble limit) => limits[row] = limit;

    /// <summary>What a row was multiplied by in scaling: a power of 2.</summary>
    public double FactorOf(int row) => rowFactors![row];

    public DoubleDouble ScaledLimit(int row) => limits[row] * DoubleDouble.Of(FactorOf(row));

    /// <summary>
    /// Tries one setting of GLOP after another until the optimum is bracketed closely enough, and gives the best bracket in any case.
    /// </summary>
    /// <param name="sensitivity">How much the optimum may move for each unit by which the scaled rows are missed.</param>
    /// <param name="tolerance">The gap that will do, given the upper bound.</param>
    public Bracket Solve(double sensitivity, Func<double, double> tolerance)
    {
        rowFactors ??= Scale();
        return Methods.Run(new(this, sensitivity, tolerance));
    }

    /// <summary>
    /// After a solve: whether prices prove that the rows cannot be met. GLOP's own verdict can come from rounding, so this solves another
    /// program, in which any row may be missed in either direction and the misses are all that it costs.
    /// </summary>
    public bool IsProvedInfeasible()
    {
        using var elastic = new LinearProgram();
        for (int row = 0; row < Rows; row++)
        {
            // With x = 0 a row is missed by its limit, so that program is always feasible.
            elastic.Equal(ScaledLimit(row));
            double most = Math.Abs(ScaledLimit(row).Value) + 1;
            int shortfall = elastic.Variable(worth: -1, most);
            int excess = elastic.Variable(worth: -1, most);
            elastic.Add(row, shortfall, 1);
            elastic.Add(row, excess, -1);
        }

        foreach (var column in Columns)
        {
            int copy = elastic.Variable(worth: 0, column.Most);
            elastic.Columns[copy].Entries.AddRange(column.Entries);
        }

        return elastic.Solve(sensitivity: 1, _ => LeastShortfall).Upper < -LeastShortfall;
    }

    public void Dispose()
    {
        foreach (var solver in solvers)
            solver?.Dispose();
    }

    private Bracket SolveDense(Bracket bracket)
    {
        (dense ??= new(this)).Solve(bracket);
        return bracket;
    }

    private Bracket Refine(Bracket bracket, int setting)
    {
        new IterativeRefinement(this, solvers[setting] ??= new(this, GlopSetting.All[setting]), bracket).Run();
        return bracket;
    }

    /// <summary>Brings each row's largest number to between 1 and 2, and gives each inequality a slack variable.</summary>
    private double[] Scale()
    {
        var largest = new double[Rows];
        var leastSum = new double[Rows];
        foreach (var column in Columns)
        {
            Call.ThrowIfCancelled();
            column.MergeDuplicates();
            foreach (var (row, value) in column.Entries)
            {
                largest[row] = Math.Max(largest[row], Math.Abs(value.Value));
                leastSum[row] += Math.Min(0, value.Value) * column.Most;
            }
        }

        foreach (int row in inequalities)
            largest[row] = Math.Max(largest[row], Math.Abs(limits[row].Value));
        double[] factors = Array.ConvertAll(largest, ScaleFor);
        foreach (var column in Columns)
            column.ScaleRows(factors);

        foreach (int row in inequalities)
        {
            // The slack's bound is beyond the most that it can be, so it never binds.
            double widestSlack = Math.Max(0, limits[row].Value - leastSum[row]) * factors[row];
            Add(row, Variable(worth: 0, most: widestSlack + 1), 1);
        }

        return factors;
    }
}
