namespace Restless;

/// <summary>Where one arm spends its time under a fixed policy, from its start.</summary>
internal static class Occupancy
{
    /// <summary>The share of the discounted or long-run time in each state; with a horizon, in each step and state, as the policy is.</summary>
    public static double[] Of(Arm arm, Criterion criterion, int[] policy)
    {
        if (criterion.Steps is not null)
            return ByStep(arm, criterion, policy);
        int n = arm.States;
        var chain = new EliminatedChain<PlainDouble>(new(arm, criterion), FillPattern.Of(arm)!);
        chain.Factor(policy);
        PlainDouble[] indicator = new PlainDouble[n], level = new PlainDouble[n], relative = new PlainDouble[n];
        var shares = new double[n];
        for (int state = 0; state < n; state++)
        {
            indicator[state] = new(1);
            chain.Solve(indicator, level, relative);
            indicator[state] = default;
            for (int start = 0; start < arm.Start.Length; start++)
                shares[state] += arm.Start[start] * (level[start].Value + (criterion.Decay * relative[start].Value));
        }

        return shares;
    }

    private static double[] ByStep(Arm arm, Criterion criterion, int[] policy)
    {
        int n = arm.States;
        var shares = new double[policy.Length];
        TensorPrimitives.Divide(arm.Start, criterion.Duration, shares.AsSpan(0, arm.Start.Length));
        for (int i = 0; i < policy.Length - n; i++)
            arm.Moves.Spread(policy[i], i % n, criterion.Discount * shares[i], shares.AsSpan(i - (i % n) + n, n));
        return shares;
    }
}
