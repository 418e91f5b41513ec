namespace Restless;

/// <summary>Solves one arm over a finite horizon.</summary>
internal static class BackwardInduction
{
    public static ChargedArm Run(Arm arm, Criterion criterion, double charge)
    {
        int n = arm.States, steps = criterion.Steps!.Value;
        double[] value = new double[n], work = new double[n], laterValue = new double[n], laterWork = new double[n];
        var actionValue = new double[checked(steps * arm.Rewards.Length)];
        var policy = new int[steps * n];
        double zero = ChargedArm.Zero(arm.Rewards, arm.Work, charge, criterion);
        for (int step = steps - 1; step >= 0; step--)
        {
            (value, laterValue, work, laterWork) = (laterValue, value, laterWork, work);
            var worth = actionValue.AsSpan(step * arm.Rewards.Length);
            for (int state = 0; state < n; state++)
            {
                int best = 0;
                for (int action = 0, row = state; action < arm.Actions; action++, row += n)
                {
                    worth[row] = arm.Rewards[row] - (charge * arm.Work[row]) + (criterion.Discount * (laterValue[state] + arm.Moves.Drift(action, state, laterValue)));
                    best = worth[row] > worth[(best * n) + state] + (0.01 * zero) ? action : best;
                }

                (policy[(step * n) + state], value[state]) = (best, worth[(best * n) + state]);
                work[state] = arm.WorkOf(best, state) + (criterion.Discount * (laterWork[state] + arm.Moves.Drift(best, state, laterWork)));
            }
        }

        return new() { Value = value, Work = work, Action = policy, ActionValue = actionValue, Error = 0.02 * steps * zero };
    }
}
