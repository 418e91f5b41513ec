namespace Restless;

/// <summary>Marginals kept up to date through a tableau X, by the update and the error estimate of <see cref="BlockIndex"/>.</summary>
internal abstract class PivotedMarginals<T>(int states) : Marginals<T>(states)
    where T : struct, IReal<T>
{
    private readonly double[] rewardSize = new double[states], workSize = new double[states];
    private double conditioning, growth, largestEntry = 1;

    /// <summary>Sets the marginals of the empty active set to the immediate differences. <see cref="AddLater"/> then adds the rest.</summary>
    protected void Begin(T[] rewards, T[] work, double rateOverLeastPivot)
    {
        int n = Reward.Length;
        growth = conditioning = Math.Max(1, rateOverLeastPivot);
        for (int i = 0; i < n; i++)
        {
            (Reward[i], Work[i]) = (rewards[n + i] - rewards[i], work[n + i] - work[i]);
            (rewardSize[i], workSize[i]) = (Math.Abs(Reward[i].Value), Math.Abs(Work[i].Value));
        }
    }

    /// <summary>Reward += column × reward and Work += column × work.</summary>
    protected void AddLater(ReadOnlySpan<T> column, T reward, T work)
    {
        double noise = T.Roundoff * growth;
        for (int i = 0; i < column.Length; i++)
        {
            T laterReward = column[i] * reward, laterWork = column[i] * work;
            (Reward[i], Work[i]) = (Reward[i] + laterReward, Work[i] + laterWork);
            RewardNoise[i] = noise * (rewardSize[i] += Math.Abs(laterReward.Value));
            WorkNoise[i] = noise * (workSize[i] += Math.Abs(laterWork.Value));
        }
    }

    /// <summary>Scales column σ of X by s / (1 − s X[σ][σ]) and updates the marginals. False if the pivot is not positive.</summary>
    protected bool Pivot(Span<T> column, int state, bool active)
    {
        T sign = T.Of(active ? 1 : -1), pivot = T.Of(1) - (sign * column[state]);
        if (!(pivot.Value > 0))
            return false;
        var factor = sign / pivot;
        double tallest = 0, magnification = Math.Max(1, Math.Abs(factor.Value));
        foreach (ref var entry in column)
        {
            tallest = double.MaxNative(tallest, Math.Abs(entry.Value));
            entry *= factor;
        }

        largestEntry = Math.Max(largestEntry, tallest * magnification);
        growth = Math.Max(growth, (conditioning + largestEntry) * magnification);
        AddLater(column, Reward[state], Work[state]);
        return true;
    }
}
