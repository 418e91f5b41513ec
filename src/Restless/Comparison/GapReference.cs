using MathNet.Numerics.Distributions;

namespace Restless;

/// <summary>A policy's value beside the optimum or the bound.</summary>
/// <param name="Value">Its status also answers for the numbers that it is compared with.</param>
/// <param name="GapPercent">100 × (reference − value) / |reference|; null if the comparison failed.</param>
/// <param name="GapError">What the two errors allow the gap to be off by.</param>
internal readonly record struct Standing(Evaluation Value, double? GapPercent, double? GapError);

/// <summary>
/// What the policies of one problem are measured against. It checks that policy ≤ optimum ≤ bound within the errors, and changes no number to
/// make it so: a gap may be negative by less than its error.
/// </summary>
/// <param name="bound">The first-order relaxation.</param>
/// <param name="tighterBound">A relaxation of higher order, if one was asked for.</param>
/// <param name="optimum">The optimum, if it was asked for.</param>
internal sealed class GapReference(Evaluation bound, Evaluation? tighterBound, Evaluation? optimum)
{
    /// <summary>A simulated value is above another beyond its error if chance would put it there more rarely than this.</summary>
    private const double BeyondChance = 1e-9;

    /// <summary>Whether gaps are to the optimum. One that missed its tolerance gives way to the bound.</summary>
    public bool IsOptimum { get; } = optimum is { Converged: true } && !Exceeds(optimum, bound);

    private Evaluation Reference => IsOptimum ? optimum! : bound;

    private (string Name, Evaluation? Value)[] Bounds => [("bound", bound), ("tighter bound", tighterBound)];

    /// <summary>The value of a policy that ignores the budget is under no ceiling.</summary>
    public Standing Place(Evaluation value, bool ignoresBudget = false)
    {
        foreach (var (name, ceiling) in ignoresBudget ? [] : Bounds.Append(("optimum", optimum)))
        {
            if (ceiling is not null && Exceeds(value, ceiling))
            {
                string note = $"The value {value} is above the {name}, {ceiling}, by more than their errors, so one of them is wrong.";
                return new(value.With(Status.Failed, note), null, null);
            }
        }

        var (gap, error) = ReferenceEquals(value, Reference) ? (0, 0) : GapOf(value);
        return new(value.RestingOn(DoubtAboutBounds(value)), gap, error);
    }

    private static bool Exceeds(Evaluation value, Evaluation ceiling)
    {
        double excess = value.Value - ceiling.Value - ceiling.Error;
        if (!(excess > value.Error))
            return false;
        if (value.Samples.Length < 2)
            return true;
        int freedom = value.Samples.Length - 1;
        double standardErrors = excess / value.Error * Intervals.Quantile(freedom);
        return StudentT.CDF(0, 1, freedom, -standardErrors) < BeyondChance;
    }

    /// <summary>A bound that missed its tolerance spoils a row, unless the row's value is itself less precise, as a simulated one is.</summary>
    private string? DoubtAboutBounds(Evaluation value)
    {
        foreach (var (name, own) in Bounds)
        {
            if (own is { Converged: false } && !(own.Error <= value.Error))
                return $"The value is within its tolerance, but the {name} is known only to within {own.Error:G2}. {own.Note}".TrimEnd();
        }

        return null;
    }

    private (double Gap, double Error) GapOf(Evaluation value)
    {
        double shortfall = Reference.Value - value.Value;
        double size = Math.Abs(Reference.Value);
        if (size > Reference.Error)
        {
            double error = (value.Error + (Math.Abs(value.Value) / size * Reference.Error)) / (size - Reference.Error);
            return (100 * shortfall / size, 100 * error);
        }

        // A reference that cannot be told from 0 has no percentages. If it converged, it is 0, and a gap is then 0 or infinite.
        if (!Reference.Converged)
            return (double.NaN, double.PositiveInfinity);
        bool isSame = shortfall == 0 || Math.Abs(shortfall) <= value.Error + Reference.Error;
        return (isSame ? 0 : shortfall * double.PositiveInfinity, double.PositiveInfinity);
    }
}
