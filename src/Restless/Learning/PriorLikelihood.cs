using System.Runtime.InteropServices;
using MathNet.Numerics;
using MathNet.Numerics.RootFinding;

namespace Restless;

/// <summary>The marginal likelihood of counts as a function of the prior's strength k, with the pooled rows p held fixed.</summary>
/// <remarks>
/// Each arm's row is Dirichlet-multinomial. With R(x, n) = ln x + ln(x + 1) + … + ln(x + n − 1), its log-likelihood is, up to a constant,
/// Σ R(k p, n) over the next states, less R(k, the row's total). Equal terms are gathered, so the cost does not grow with the arms of a group.
/// </remarks>
internal sealed class PriorLikelihood
{
    public const double Least = 1e-3, Most = 1e6;

    /// <summary>The likelihood can have several peaks. This many points, three to a decade, bracket each.</summary>
    private const int GridPoints = 28;

    /// <summary>Up to this n a sum is taken term by term, which keeps its digits when x is large.</summary>
    private const int ShortSum = 64;

    /// <summary>A term is Weight × R(k × Share, Count).</summary>
    private readonly (double Share, int Count, double Weight)[] terms;

    public PriorLikelihood(int states, int[] counts, int[] groups, double[] pooled)
    {
        // A row's total goes by the place −1. A row of one move says nothing about k.
        Dictionary<(int Place, int Count), int> weights = [];
        int size = counts.Length / groups.Length;
        for (int first = 0; first < counts.Length; first += states)
        {
            var row = counts.AsSpan(first, states);
            int total = TensorPrimitives.Sum<int>(row);
            if (total < 2)
                continue;
            var (arm, cell) = Math.DivRem(first, size);
            CollectionsMarshal.GetValueRefOrAddDefault(weights, (-1, total), out _)--;
            for (int next = 0; next < states; next++)
            {
                if (row[next] > 0)
                    CollectionsMarshal.GetValueRefOrAddDefault(weights, ((groups[arm] * size) + cell + next, row[next]), out _)++;
            }
        }

        terms = [.. weights.Select(term => (term.Key.Place < 0 ? 1 : pooled[term.Key.Place], term.Key.Count, (double)term.Value))];
    }

    /// <summary>The most likely strength. Where the counts say nothing of it, that is 1.</summary>
    public double Best()
    {
        if (terms.Length == 0)
            return 1;
        double[] grid = Generate.LogSpaced(GridPoints, Math.Log10(Least), Math.Log10(Most));
        double[] slopes = Array.ConvertAll(grid, SlopeAt);
        List<double> peaks = [Most, Least];
        for (int point = 1; point < grid.Length; point++)
        {
            if (slopes[point - 1] > 0 && slopes[point] <= 0)
                peaks.Add(Brent.TryFindRoot(SlopeAt, grid[point - 1], grid[point], 1e-12 * grid[point], 200, out double root) ? root : grid[point]);
        }

        return peaks.MaxBy(ValueAt);
    }

    private double ValueAt(double strength) => terms.Sum(term =>
    {
        double x = strength * term.Share;
        return term.Weight * (SpecialFunctions.GammaLn(x + term.Count) - SpecialFunctions.GammaLn(x));
    });

    /// <summary>The derivative by ln k, in which the terms' leading parts, n each, cancel and are left out.</summary>
    private double SlopeAt(double strength)
    {
        Call.ThrowIfCancelled();
        double slope = 0;
        foreach (var (share, count, weight) in terms)
        {
            double x = strength * share;
            double lack = count > ShortSum ? count - (x * (SpecialFunctions.DiGamma(x + count) - SpecialFunctions.DiGamma(x))) : 0;
            for (int i = 1; i < count && count <= ShortSum; i++)
                lack += i / (x + i);
            slope -= weight * lack;
        }

        return slope;
    }
}
