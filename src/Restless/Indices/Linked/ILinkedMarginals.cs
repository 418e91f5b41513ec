namespace Restless;

/// <summary>
/// A state's marginal reward and work with bounds on their rounding, all divided by one positive number so that the work is at most 1 in size.
/// </summary>
/// <remarks>The reward and its noise may overflow, so whether its sign is known is said apart.</remarks>
internal readonly record struct ScaledMarginal(double Reward, double Work, double RewardNoise, double WorkNoise, bool IsRewardSure)
{
    /// <summary>A sign is believed if its number is this many times the bound on its rounding.</summary>
    public const double SignMargin = 8;

    /// <summary>Whether the sign of the work is known. It may be exactly 0.</summary>
    public bool IsWorkSure => Math.Abs(Work) >= SignMargin * WorkNoise;

    /// <summary>For a state that acts, whose switch is to rest.</summary>
    public ScaledMarginal Reversed => this with { Reward = -Reward, Work = -Work };

    /// <summary>The rounding of each number is that share of its size.</summary>
    public static ScaledMarginal Of<T>(in Sized<T> reward, in Sized<T> work, double rounding)
        where T : struct, IReal<T>
    {
        double ownReward = reward.Mantissa.Value;
        double ownWork = work.Mantissa.Value;
        double unit = work.Size > 0 ? 1 / double.MaxNative(Math.Abs(ownWork), work.Size * rounding) : 1;
        double rewardNoise = reward.Size * rounding;
        var scaled = new ScaledMarginal(
            ownReward * unit, ownWork * unit, rewardNoise * unit, work.Size * rounding * unit, Math.Abs(ownReward) > SignMargin * rewardNoise);
        int bits = (reward.Scale - work.Scale) * Wide.BitsPerScale;
        if (bits == 0)
            return scaled;
        double Shifted(double number) => (Wide.Scaled(number, bits) * Wide.Of(unit)).Value;
        return scaled with { Reward = Shifted(ownReward), RewardNoise = Shifted(rewardNoise) };
    }

    public double GainAt(double charge) => Reward - (charge * Work);

    public double NoiseAt(double charge) => RewardNoise + (Math.Abs(charge) * WorkNoise);
}

/// <summary><see cref="LinkedMarginals{T}"/> at any precision.</summary>
internal interface ILinkedMarginals
{
    /// <summary>Finds every state's marginals under a policy.</summary>
    void Evaluate(LinkLayout layout, int[] policy, Span<ScaledMarginal> scaled);

    /// <summary>Whether a marginal of the last evaluation, which was of this policy, may be 0 on paper though it is clear of its noise.</summary>
    bool MayHideTie(LinkLayout layout, int[] policy);

    /// <summary>Compares reward / work in the last evaluation, at full precision and range.</summary>
    bool HasHigherRate(int state, int other);

    /// <summary>The state in which the last policy spends the most time, if it starts at the anchor.</summary>
    int Busiest(LinkLayout layout);
}
