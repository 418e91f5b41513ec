namespace Restless;

/// <summary>
/// The sizes that an arm's indices can be expected to have, from the differences of its rewards between actions and between states.
/// </summary>
internal static class IndexScale
{
    /// <summary>The least size that an index is measured against: the smallest difference of rewards over the largest work.</summary>
    public static double Least(Arm arm)
    {
        double smallest = Differences(arm).Where(difference => difference > 0).DefaultIfEmpty(0).Min();
        double work = arm.Work.Max();
        return work > 0 ? smallest / work : smallest;
    }

    /// <summary>
    /// Whether a witness under the average criterion may be only the rounding of the rewards: one of its ranges is that narrow, or the state
    /// leaves that little above the charge 0.
    /// </summary>
    public static bool IsWithinRounding(IndexVerdict verdict, ReadOnlySpan<double> rewards, ReadOnlySpan<double> work)
    {
        if (verdict.Witness is not { } witness)
            return false;
        double left = verdict.LeastCharge;
        double narrowest = Math.Min(witness.ActsAt - left, left - witness.RestsAt);
        double rounding = BlockIndex.Accuracy * Math.Abs(TensorPrimitives.MaxMagnitude(rewards)) / TensorPrimitives.Max(work);
        return narrowest <= rounding || (left > 0 && left <= rounding);
    }

    /// <summary>The least amount of work that is not 0; 1 if there is none.</summary>
    public static double LeastWork(Arm arm) => arm.Work.Where(work => work > 0).DefaultIfEmpty(1).Min();

    public static double RewardRange(Arm arm) => arm.Rewards.Max() - arm.Rewards.Min();

    private static IEnumerable<double> Differences(Arm arm)
    {
        for (int state = 0; state < arm.States; state++)
        {
            for (int action = 1; action < arm.Actions; action++)
                yield return Math.Abs(arm.RewardOf(action, state) - arm.RewardOf(action - 1, state));
            yield return Math.Abs(arm.RewardOf(0, state) - arm.RewardOf(0, 0));
        }
    }
}
