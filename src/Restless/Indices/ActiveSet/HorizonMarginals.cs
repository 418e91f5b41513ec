namespace Restless;

/// <summary>
/// The marginals of each step and state of a finite horizon, by backward induction. With V the reward or the work still to come, a step has
/// V[step] = amount + G V[step + 1] + discount × V[step + 1] under the action of the active set, and the marginal is the difference that the
/// action makes to this. A switch therefore changes only its own step and earlier ones.
/// </summary>
internal sealed class HorizonMarginals<T>(Generator<T> generator, int steps)
    : Marginals<T>(checked((generator.Rewards.Length - generator.States) * steps))
    where T : struct, IReal<T>
{
    private readonly int n = generator.States;
    private readonly int levels = generator.Arm.Actions - 1;
    private readonly int[] policy = new int[generator.States * steps];

    /// <summary>[step][state], with a last row of zeros.</summary>
    private readonly T[][] rewardAhead = Table(steps + 1, generator.States);

    private readonly T[][] workAhead = Table(steps + 1, generator.States);

    public override bool Start()
    {
        RecomputeFrom(steps - 1);
        return true;
    }

    public override bool Switch(int state, int from, int to)
    {
        policy[state] = to;
        RecomputeFrom(state / n);
        return true;
    }

    private void RecomputeFrom(int latest)
    {
        for (int step = latest; step >= 0; step--)
        {
            Call.ThrowIfCancelled();
            Step(step, generator.Rewards, rewardAhead, Reward, RewardNoise);
            Step(step, generator.Work, workAhead, Work, WorkNoise);
        }
    }

    private void Step(int step, T[] amounts, T[][] ahead, T[] marginal, double[] noise)
    {
        var later = ahead[step + 1];
        var discount = T.Of(1) - generator.Decay;
        double largest = 0;
        foreach (var value in later)
            largest = double.MaxNative(largest, Math.Abs(value.Value));

        // The roundings of the later steps add up like a random walk.
        double sizeOfLater = Math.Sqrt(steps - step) * largest;
        for (int state = 0; state < n; state++)
        {
            var resting = amounts[state] + generator.Drift(0, state, later);
            var taken = resting;
            for (int action = 1, position = (step * levels * n) + state; action <= levels; action++, position += n)
            {
                var own = amounts[(action * n) + state];
                var acting = own + generator.Drift(action, state, later);
                taken = policy[(step * n) + state] == action ? acting : taken;
                marginal[position] = acting - resting;
                noise[position] = Roundings * T.Roundoff * (Math.Abs(amounts[state].Value) + Math.Abs(own.Value) + sizeOfLater);
            }

            ahead[step][state] = taken + (discount * later[state]);
        }
    }
}
