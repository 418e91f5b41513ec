namespace Restless;

/// <summary>The rules that look no further than today. They spend all that fits, except on a state where acting changes nothing.</summary>
internal static class NaivePriorities
{
    public static Ranking Myopic(Problem problem) => Build(problem, (arm, action, state) =>
    {
        double gain = arm.RewardOf(action, state) - arm.Rewards[state];
        return arm.Origin?.MyopicPriority(state) ?? (gain == 0 ? 0 : gain / arm.ExtraWork(action, state));
    });

    public static Ranking ByState(Problem problem, int sign) => Build(problem, (_, _, state) => sign * state);

    /// <summary>Of several active actions, a state stands for the first of highest priority that changes something.</summary>
    private static Ranking Build(Problem problem, Func<Arm, int, int, double> priority)
    {
        var census = problem.Census;
        var (priorities, skips, actions) = (new double[census.Groups], new bool[census.Groups], new byte[census.Groups]);
        problem.ForEach((armClass, arm) =>
        {
            for (int state = 0, at = census.Offsets[armClass]; state < arm.States; state++, at++)
            {
                (priorities[at], skips[at], actions[at]) = (priority(arm, 1, state), !arm.Changes(1, state), 1);
                for (int action = 2; action < arm.Actions; action++)
                {
                    if (arm.Changes(action, state) && (skips[at] || priority(arm, action, state) > priorities[at]))
                        (priorities[at], skips[at], actions[at]) = (priority(arm, action, state), false, (byte)action);
                }
            }
        });
        return new(problem, priorities, skips, census.Actions > 2 ? actions : null);
    }
}
