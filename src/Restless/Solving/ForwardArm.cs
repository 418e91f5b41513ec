namespace Restless;

/// <summary>A discounted arm that never moves to a lower state, such as one with a deadline or one that learns. One backward pass solves it.</summary>
internal static class ForwardArm
{
    public static bool Applies(Arm arm) => !arm.Moves.IsDense
        && Enumerable.Range(0, arm.Rewards.Length).All(row => arm.Moves.Columns(row / arm.States, row % arm.States) is not [var lowest, ..] || lowest >= row % arm.States);

    public static ChargedArm Solve(Arm arm, Criterion criterion, double charge)
    {
        int n = arm.States;
        double[] value = new double[n], work = new double[n], actionValue = new double[arm.Rewards.Length];
        var policy = new int[n];
        for (int state = n - 1; state >= 0; state--)
        {
            // The state's own entry is still 0, so a drift is the sum over the later states.
            double Total(int action, double now, double[] later) => (now + (criterion.Discount * arm.Moves.Drift(action, state, later))) / (criterion.Decay + (criterion.Discount * arm.Moves.Outflow(action, state)));
            double Payoff(int action) => arm.RewardOf(action, state) - (charge * arm.WorkOf(action, state));
            double best = Total(0, Payoff(0), value);
            for (int action = 1; action < arm.Actions; action++)
                (best, policy[state]) = Total(action, Payoff(action), value) is var total && total > best + (1e-15 * Math.Abs(best)) ? (total, action) : (best, policy[state]);
            (value[state], work[state]) = (best, Total(policy[state], arm.WorkOf(policy[state], state), work));
            for (int action = 0; action < arm.Actions; action++)
                actionValue[(action * n) + state] = Payoff(action) + (criterion.Discount * arm.Moves.Drift(action, state, value));
        }

        // Each step of a path adds a few roundings.
        double steps = arm.IsContinuous ? n : Math.Min(n, criterion.Duration);
        return new() { Value = value, Work = work, Action = policy, ActionValue = actionValue, Error = 0.02 * steps * ChargedArm.Zero(arm.Rewards, arm.Work, charge, criterion) };
    }
}
