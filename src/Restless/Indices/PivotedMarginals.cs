using System.Runtime.InteropServices;

namespace Restless;

/// <summary>Marginals kept up to date through a tableau X, by the update and the error estimate of <see cref="BlockIndex"/>.</summary>
internal abstract class PivotedMarginals<T>(int states) : Marginals<T>(states)
    where T : struct, IReal<T>
{
    private readonly double[] rewardSize = new double[states], workSize = new double[states];
    private double conditioning, growth, largestEntry = 1;

    /// <summary>Sets the marginals of the empty active set to the immediate differences. <see cref="AddLater"/> then adds the rest.</summary>
    protected void Begin(Arm arm, T[] rewards, T[] work, double rateOverLeastPivot)
    {
        int n = Reward.Length;
        double rewardRange = arm.Rewards.Max() - arm.Rewards.Min(), mostWork = arm.Work.Max();
        growth = conditioning = Math.Max(1, rateOverLeastPivot);
        for (int i = 0; i < n; i++)
        {
            (Reward[i], Work[i]) = (rewards[n + i] - rewards[i], work[n + i] - work[i]);
            (rewardSize[i], workSize[i]) = (Math.Abs(Reward[i].Value), Math.Abs(Work[i].Value));

            // With no work of its own to measure against, a state's marginals may be nothing but the tableau's rounding.
            if (workSize[i] == 0 && !arm.Moves.SameRows(0, 1, i))
                (rewardSize[i], workSize[i]) = (rewardRange, mostWork);
        }
    }

    /// <summary>Reward += column × reward and Work += column × work.</summary>
    protected void AddLater(ReadOnlySpan<T> column, T reward, T work)
    {
        Add(column, reward, Reward, rewardSize, RewardNoise);
        Add(column, work, Work, workSize, WorkNoise);
    }

    /// <summary>Scales column σ of X by s / (1 − s X[σ][σ]) and updates the marginals. False if the pivot is not positive.</summary>
    protected bool Pivot(Span<T> column, int state, bool active)
    {
        T sign = T.Of(active ? 1 : -1), pivot = T.Of(1) - (sign * column[state]);
        if (!(pivot.Value > 0))
            return false;
        var factor = sign / pivot;
        double tallest = 0, magnification = Math.Max(1, Math.Abs(factor.Value));
        if (typeof(T) == typeof(PlainDouble))
        {
            tallest = Math.Abs(TensorPrimitives.MaxMagnitude<double>(MemoryMarshal.Cast<T, double>(column)));
            TensorPrimitives.Multiply(MemoryMarshal.Cast<T, double>(column), factor.Value, MemoryMarshal.Cast<T, double>(column));
        }

        for (int i = 0; typeof(T) != typeof(PlainDouble) && i < column.Length; i++)
            (tallest, column[i]) = (double.MaxNative(tallest, Math.Abs(column[i].Value)), column[i] * factor);

        largestEntry = Math.Max(largestEntry, tallest * magnification);
        growth = Math.Max(growth, (conditioning + largestEntry) * magnification);
        AddLater(column, Reward[state], Work[state]);
        return true;
    }

    private unsafe void Add(ReadOnlySpan<T> column, T factor, T[] sum, double[] size, double[] noise)
    {
        int n = column.Length;
        if (typeof(T) == typeof(PlainDouble))
        {
            fixed (double* terms = MemoryMarshal.Cast<T, double>(column), sums = MemoryMarshal.Cast<T, double>(sum.AsSpan()), sizes = size, noises = noise)
                Lanes.Run(new AddWithSize(new(terms, n), factor.Value, T.Roundoff * growth, new(sums, n), new(sizes, n), new(noises, n)));
            return;
        }

        for (int i = 0; i < n; i++)
        {
            var term = column[i] * factor;
            (sum[i], noise[i]) = (sum[i] + term, T.Roundoff * growth * (size[i] += Math.Abs(term.Value)));
        }
    }
}
