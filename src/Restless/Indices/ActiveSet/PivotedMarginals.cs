using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Restless;

/// <summary>
/// Marginals that are kept up to date through a tableau, as <see cref="BlockIndex"/> does for small arms.
/// <para>
/// G₀ and G₁ are the generators of resting and acting, and G_S that of the active set S. The tableau is X = (G₁ − G₀)(decay × I − G_S +
/// 1uᵀ)⁻¹, where the term 1uᵀ, for any positive constant vector u, keeps the matrix invertible without a decay and changes no marginal. A
/// marginal is the immediate difference plus X times the amounts under S.
/// </para>
/// <para>
/// Switching state σ on (s = 1) or off (s = −1) changes one row of G_S. By the formula of Sherman and Morrison, row i of X and the
/// marginals of i then gain X[i][σ] × s / (1 − s X[σ][σ]) times those of σ. This class updates the marginals, and its heirs the tableau.
/// With several active actions X has a row for each of them and each state, and "those of σ" are <see cref="Between"/> the two actions.
/// </para>
/// <para>The noise of a marginal is the unit roundoff, times the growth of the tableau so far, times the sum of the sizes of its terms.</para>
/// </summary>
internal abstract class PivotedMarginals<T>(int states, int actions) : Marginals<T>(states * (actions - 1))
    where T : struct, IReal<T>
{
    /// <summary>By row: the sum of the sizes of the terms that have gone into its marginal.</summary>
    private readonly double[] rewardSize = new double[states * (actions - 1)];

    private readonly double[] workSize = new double[states * (actions - 1)];

    /// <summary>How much the first elimination may have magnified rounding.</summary>
    private double conditioning;

    /// <summary>The same for all the steps so far.</summary>
    private double growth;

    private double largestEntry = 1;

    /// <summary>
    /// Sets the marginals of the empty active set to the immediate differences. <see cref="AddColumn"/> then adds what comes later.
    /// </summary>
    protected void Begin(Arm arm, T[] rewards, T[] work, double rateOverLeastPivot)
    {
        double rewardRange = IndexScale.RewardRange(arm);
        double mostWork = arm.Work.Max();
        conditioning = Math.Max(1, rateOverLeastPivot);
        growth = conditioning;
        for (int row = 0; row < Reward.Length; row++)
        {
            var (action, state) = Math.DivRem(states + row, states);
            Reward[row] = rewards[states + row] - rewards[state];
            Work[row] = work[states + row] - work[state];

            // A difference that decides a sign may be only the rounding of its two terms.
            bool hasOwnWork = Work[row].Sign != 0;
            rewardSize[row] = Math.Abs(Reward[row].Value) + (hasOwnWork || Reward[row].Sign == 0 ? 0 : Math.Abs(rewards[state].Value));
            workSize[row] = hasOwnWork ? Math.Max(work[states + row].Value, work[state].Value) : 0;

            // With no work of its own to measure against, a state's marginals may be nothing but the tableau's rounding.
            if (!hasOwnWork && !arm.Moves.SameRows(0, action, state))
            {
                rewardSize[row] = rewardRange;
                workSize[row] = mostWork;
            }
        }
    }

    /// <summary>Reward += column × reward and Work += column × work.</summary>
    protected void AddColumn(ReadOnlySpan<T> column, T reward, T work)
    {
        Add(column, reward, Reward, rewardSize, RewardNoise);
        Add(column, work, Work, workSize, WorkNoise);
    }

    /// <summary>The row of the higher of two actions less that of the lower, in a vector that has none for resting.</summary>
    protected T Between(ReadOnlySpan<T> byRow, int state, int from, int to)
    {
        var higher = byRow[((Math.Max(from, to) - 1) * states) + state];
        return Math.Min(from, to) is > 0 and var lower ? higher - byRow[((lower - 1) * states) + state] : higher;
    }

    /// <summary>Scales column σ of X by s / (1 − s X[σ][σ]) and updates the marginals. False if the pivot is not positive.</summary>
    protected bool Pivot(Span<T> column, int state, int from, int to)
    {
        var sign = T.Of(to > from ? 1 : -1);
        var pivot = T.Of(1) - (sign * Between(column, state, from, to));
        if (!(pivot.Value > 0))
            return false;

        var factor = sign / pivot;
        double tallest = Scale(column, factor);
        double magnification = Math.Max(1, Math.Abs(factor.Value));
        largestEntry = Math.Max(largestEntry, tallest * magnification);
        growth = Math.Max(growth, (conditioning + largestEntry) * magnification);
        AddColumn(column, Between(Reward, state, from, to), Between(Work, state, from, to));
        return true;
    }

    /// <summary>Multiplies the column, and gives the size of its largest entry from before.</summary>
    private static double Scale(Span<T> column, T factor)
    {
        double tallest = 0;
        if (typeof(T) == typeof(PlainDouble))
        {
            var plain = MemoryMarshal.Cast<T, double>(column);
            tallest = Math.Abs(TensorPrimitives.MaxMagnitude<double>(plain));
            TensorPrimitives.Multiply(plain, factor.Value, plain);
            return tallest;
        }

        foreach (ref var entry in column)
        {
            tallest = double.MaxNative(tallest, Math.Abs(entry.Value));
            entry *= factor;
        }

        return tallest;
    }

    private void Add(ReadOnlySpan<T> column, T factor, T[] sum, double[] size, double[] noise)
    {
        if (typeof(T) == typeof(PlainDouble))
        {
            AddOnVectors(MemoryMarshal.Cast<T, double>(column), factor.Value, MemoryMarshal.Cast<T, double>(sum.AsSpan()), size, noise);
            return;
        }

        for (int state = 0; state < column.Length; state++)
        {
            var term = column[state] * factor;
            sum[state] += term;
            size[state] += Math.Abs(term.Value);
            noise[state] = T.Roundoff * growth * size[state];
        }
    }

    private unsafe void AddOnVectors(ReadOnlySpan<double> column, double factor, Span<double> sum, double[] size, double[] noise)
    {
        int n = column.Length;
        Debug.Assert(sum.Length == n && size.Length == n && noise.Length == n, "Each vector has an entry for each state.");
        fixed (double* terms = column)
        fixed (double* sums = sum)
        fixed (double* sizes = size)
        fixed (double* noises = noise)
            Lanes.Run(new AddWithSize(new(terms, n), factor, T.Roundoff * growth, new(sums, n), new(sizes, n), new(noises, n)));
    }
}
