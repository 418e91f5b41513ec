namespace Restless;

/// <summary>Chooses the search for a bound. Doubles do unless it is far smaller than the rewards, or hangs on the last digits of the work.</summary>
internal sealed class BoundSearch(Problem problem)
{
    /// <summary>
    /// The operations of eliminating every arm once that a search can afford with 31 digits, and with 960 bits: under a minute's worth in
    /// all.
    /// </summary>
    private const double MostPreciseOperations = 1e7, MostLongOperations = 2e5;

    /// <summary>The distinct states that it can afford, since each costs something even in the sparsest arm.</summary>
    private const int MostPreciseGroups = 100_000;

    private static readonly Climb<BoundSearch, ChargeSearch.Result> Methods = new("bound", (job, found) => job.FaultOf(found),
    [
        new("budget at the edge of what arms can use", job => job.edge!.Solve(), job => job.edge is not null, FaultOf: (_, _) => null),
        new("search for the charge, doubles", job => job.InDoubles()),
        new("search for the charge, 31 digits", job => job.Refine<WideDoubleDouble>(), job => job.IsEndless, job => job.Affords(MostPreciseOperations)),
        new("search for the charge, 290 digits", job => job.Refine<BigFloat>(), job => job.IsEndless, job => job.Affords(MostLongOperations)),
    ]);

    private readonly BudgetEdge? edge = BudgetEdge.Of(problem);
    private ChargeSearch.Result best;

    private bool IsEndless => problem.Criterion.Steps is null;

    /// <summary>By class, up to the first that is too dear.</summary>
    private FillPattern[] Patterns =>
        field ??= [.. problem.Classes.Select(copies => FillPattern.Of(copies.Arm, MostPreciseOperations)).TakeWhile(pattern => pattern is not null)!];

    public ChargeSearch.Result Run() => Methods.Run(this);

    private string? FaultOf(ChargeSearch.Result found) =>
        found.Error <= problem.AccuracyAt(Accuracy.DefaultTolerance).Allowed(found.Bound, found.Magnitude) ? null : Tolerances.Missed;

    private bool Affords(double operations) =>
        problem.Census.Groups <= MostPreciseGroups && Patterns.Length == problem.Classes.Count && Patterns.Sum(pattern => pattern.Operations) <= operations;

    private ChargeSearch.Result InDoubles()
    {
        best = new ChargeSearch(problem).Run();
        return problem.Census.Totals.RewardSize == 0 ? best with { Bound = 0, Error = 0 } : best;
    }

    private ChargeSearch.Result Refine<T>()
        where T : struct, IReal<T>
    {
        if (new PreciseSearch<T>(problem, Patterns).Run() is { } better && !(better.Error >= best.Error))
            best = better;
        return best;
    }
}
