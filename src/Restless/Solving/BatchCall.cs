namespace Restless;

/// <summary>The progress of a public call on many arms.</summary>
internal static class BatchCall
{
    private const int ArmsPerCount = 128;

    /// <summary>
    /// A stage that counts the arms. Null for a single arm that is solved outside the lanes, whose method reports in finer steps.
    /// </summary>
    public static Stage? StageByArms(string name, int arms, int statesOfFirst, Criterion criterion)
    {
        bool isOneLargeArm = arms == 1 && (statesOfFirst > Limits.LaneStates || criterion.Steps is not null);
        return isOneLargeArm ? null : Stage.Begin(name, arms);
    }

    /// <summary>Counts an arm as done. Among many, each run of them is counted at once, since a stage that has a listener takes a lock.</summary>
    public static void CountArm(this Stage stage, int arm, int arms)
    {
        if (arms < ArmsPerCount * ArmsPerCount)
            stage.Advance();
        else if ((arm + 1) % ArmsPerCount == 0 || arm + 1 == arms)
            stage.Advance((arm % ArmsPerCount) + 1);
    }
}
