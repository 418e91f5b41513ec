namespace Restless;

/// <summary>What a switch gains at the charge ν: a positive multiple of Reward − ν × Work, and then terms that vanish beside it.</summary>
/// <param name="Term">The switch, and the order that leads.</param>
/// <param name="Reward">The leading term of the marginal reward, or 0 if that of the work comes first.</param>
/// <param name="Work">The same for the work. If both are 0, the two actions tie at every charge.</param>
internal readonly record struct LeadingGain(LaurentTerm Term, Wide Reward, Wide Work)
{
    public bool IsTie => Reward.Sign == 0 && Work.Sign == 0;

    /// <summary>The charge below which the switch starts to pay; −∞ if it never does.</summary>
    public double Threshold => Work.Sign > 0 ? (Reward / Work).Value : double.NegativeInfinity;

    public bool IsPositiveAt(double charge)
    {
        if (Work.Sign == 0)
            return Reward.Sign > 0;
        double ratio = (Reward / Work).Value;
        return Work.Sign > 0 ? ratio >= charge : ratio < charge;
    }
}

/// <summary>
/// Follows the policy that is optimal at every discount near enough to 1, as the charge falls from +∞. That is the limit which defines the
/// average-reward index, and it needs no single closed class and no absence of ties.
/// <para>
/// At a fixed charge, the sign of a switch's gain is that of its <see cref="LeadingGain"/>. The next charge is the highest at which such a gain
/// turns positive. Unlike in <see cref="ActiveSetPath"/>, one switch there can make others gain outright, since it changes which terms lead.
/// So policy iteration finds the next policy, just below that charge.
/// </para>
/// </summary>
/// <param name="arm">The arm.</param>
/// <param name="gainOf">The gain of a switch, given its first term.</param>
/// <param name="scale">The least size that a charge is measured against.</param>
/// <param name="start">A policy to start from. Where two actions tie, a state keeps the one that it has.</param>
internal sealed class LimitPath(Arm arm, Func<LaurentTerm, LeadingGain> gainOf, double scale, int[] start)
{
    /// <summary>Charges closer than this, relatively, are one charge. Ties on paper are mostly far closer.</summary>
    public const double Resolution = 1e-12;

    /// <summary>The input's rounding is never taken to have parted two charges by more than this, relatively.</summary>
    public const double WidestTie = 1e-8;

    /// <summary>An indexable arm takes at most one step for each index. This many mean that rounding has sent the path in a circle.</summary>
    private const int MostStepsPerIndex = 100;

    private readonly bool[] isOffered =
        [.. Enumerable.Range(0, arm.Rewards.Length).Select(row => ActionLevels.IsOffered(arm, row / arm.States, row % arm.States))];

    /// <summary>[action][state], under the present policy.</summary>
    private readonly LeadingGain[] gains = new LeadingGain[arm.Rewards.Length];

    private int steps;

    /// <summary>By state, its action just below the <see cref="Charge"/>. The array never changes.</summary>
    public int[] Policy { get; private set; } = start;

    /// <summary>The same just above the charge.</summary>
    public int[] Above { get; private set; } = start;

    public double Charge { get; private set; } = double.PositiveInfinity;

    /// <summary>Whether policy iteration has failed to settle.</summary>
    public bool IsLost { get; private set; }

    /// <summary>The switch that pays next, as the charge falls.</summary>
    public LeadingGain Next => gains.MaxBy(gain => gain.Threshold);

    /// <summary>Moves to the next charge at which the policy changes; the first is +∞. False at the end, or if the path is lost.</summary>
    public bool Advance()
    {
        Above = Policy;
        if (steps++ == 0)
        {
            Evaluate(Policy);
            IsLost = !Settle(double.MaxValue);
            return !IsLost;
        }

        Charge = Next.Threshold;
        if (double.IsNegativeInfinity(Charge))
            return false;

        // Among charges that the input's rounding has parted, the gains need not be those of any one arm, and the iteration may circle.
        double size = Math.Max(Math.Abs(Charge), scale);
        for (double share = Resolution; share <= WidestTie && steps < MostStepsPerIndex * gains.Length; share *= 10)
        {
            if (Settle(Charge - (share * size)))
                return true;
        }

        IsLost = true;
        return false;
    }

    /// <summary>Policy iteration at one charge. False if it does not end.</summary>
    private bool Settle(double charge)
    {
        var history = new PolicyHistory(PolicyHistory.RoundsFor(gains.Length));
        while (Improved(charge) is var better && !better.AsSpan().SequenceEqual(Policy))
        {
            if (!history.Admits(better))
                return false;
            Evaluate(better);
        }

        int[] kept = [.. Enumerable.Range(0, arm.States).Select(Kept)];
        if (!kept.AsSpan().SequenceEqual(Policy))
            Evaluate(kept);
        return true;
    }

    private int[] Improved(double charge)
    {
        int[] better = [.. Policy];
        for (int row = 0; row < gains.Length; row++)
        {
            if (gains[row].IsPositiveAt(charge))
                better[row % arm.States] = row / arm.States;
        }

        return better;
    }

    /// <summary>Of a state's optimal actions, the one that it had above the charge, or else the lowest.</summary>
    private int Kept(int state)
    {
        bool IsOptimal(int action) => isOffered[(action * arm.States) + state] && gains[(action * arm.States) + state].IsTie;
        return IsOptimal(Above[state]) ? Above[state] : Enumerable.Range(0, arm.Actions).First(IsOptimal);
    }

    private void Evaluate(int[] policy)
    {
        Call.ThrowIfCancelled();
        Policy = policy;
        for (int row = 0; row < gains.Length; row++)
        {
            var (action, state) = Math.DivRem(row, arm.States);
            gains[row] = isOffered[row] && action != policy[state] ? gainOf(new(policy, state, action)) : default;
        }
    }
}
