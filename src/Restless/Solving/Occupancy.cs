namespace Restless;

/// <summary>Where one arm spends its time under a fixed policy, from its start.</summary>
internal static class Occupancy
{
    /// <summary>
    /// The share of the discounted or long-run time in each state; with a horizon, in each step and state, as the policy is.
    /// </summary>
    public static double[] Of(Arm arm, Criterion criterion, int[] policy)
    {
        if (criterion.Steps is not null)
            return ByStep(arm, criterion, policy);
        return Array.ConvertAll(Of(Generator<Wide>.AsStored(arm, criterion), FillPattern.Of(arm)!, policy), share => share.Value);
    }

    /// <summary>Without a horizon, to full relative accuracy.</summary>
    public static T[] Of<T>(Generator<T> generator, FillPattern pattern, int[] policy)
        where T : struct, IReal<T>
    {
        var arm = generator.Arm;
        var start = new T[arm.States];
        for (int state = 0; state < arm.Start.Length; state++)
            start[state] = Real.Exactly<T>(arm.Start[state]);
        if (generator.Decay.Sign == 0)
        {
            var chain = new AnchoredChain<T>(generator, pattern);
            chain.Factor(policy);
            return chain.Shares(start);
        }

        var reduction = new StateReduction<T>(pattern);
        reduction.Factor(generator, policy, generator.Decay);
        var times = new T[arm.States];
        reduction.Visits(start, times);
        return Array.ConvertAll(times, time => generator.Decay * time);
    }

    private static double[] ByStep(Arm arm, Criterion criterion, int[] policy)
    {
        int n = arm.States;
        var shares = new double[policy.Length];
        TensorPrimitives.Divide(arm.Start, criterion.Duration, shares.AsSpan(0, arm.Start.Length));
        for (int row = 0; row + n < policy.Length; row += n)
        {
            Call.ThrowIfCancelled();
            for (int state = 0; state < n; state++)
                arm.Moves.Spread(policy[row + state], state, criterion.Discount * shares[row + state], shares.AsSpan(row + n, n));
        }

        return shares;
    }
}
