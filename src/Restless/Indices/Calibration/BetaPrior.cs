namespace Restless;

/// <summary>
/// The Beta(A, B) prior of a Bernoulli arm. Its posteriors form a triangle: level t holds those after t trials, by their successes.
/// </summary>
internal readonly record struct BetaPrior(double A, double B)
{
    /// <summary>The most levels of a backward induction, which then takes some tenths of a second.</summary>
    public const int MostDepth = 20_000;

    public static BetaPrior Checked(double a, double b, Criterion criterion)
    {
        ArgumentNullException.ThrowIfNull(criterion);
        Checks.Positive(a, "prior");
        Checks.Positive(b, "prior");
        if (criterion.IsAverage || criterion.Continuous == true || criterion.Steps > MostDepth)
            throw new ModelException("family", $"a Bernoulli arm takes a discount, or a horizon of at most {MostDepth}");
        return new(a, b);
    }

    /// <summary>The number of a posterior, counting level by level.</summary>
    public static int Position(int trials, int successes) => (trials * (trials + 1) / 2) + successes;

    /// <summary>The number of posteriors after up to so many trials.</summary>
    public static int Posteriors(int trials) => Position(trials + 1, 0);

    /// <summary>The chance that the next trial succeeds.</summary>
    public double Mean(int trials, int successes) => (A + successes) / (A + B + trials);

    /// <summary>
    /// What it can cost to stop learning after some trials, as seen from a number of steps before. In each step from then on, knowing the
    /// chance would gain at most half the posterior's mean deviation, which is at most 1 / (4 √(A + B + trials + 1)).
    /// </summary>
    public double CostOfStopping(int trials, int stepsBefore, Criterion criterion) =>
        Math.Pow(criterion.Discount, stepsBefore) * criterion.Duration / (4 * Math.Sqrt(A + B + trials + 1));
}
