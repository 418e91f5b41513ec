namespace Restless;

/// <summary>The marginals of each step and state before a deadline, by backward induction. A switch changes only earlier steps.</summary>
internal sealed class HorizonMarginals<T>(Generator<T> generator, int steps) : Marginals<T>(checked(generator.States * steps))
    where T : struct, IReal<T>
{
    private readonly int n = generator.States;
    private readonly int[] policy = new int[generator.States * steps];
    private readonly T[][] rewardAhead = Table(steps + 1, generator.States), workAhead = Table(steps + 1, generator.States);

    public override bool Start() => RecomputeFrom(steps - 1);

    public override bool Switch(int state, bool active)
    {
        policy[state] = active ? 1 : 0;
        return RecomputeFrom(state / n);
    }

    private static T[][] Table(int rows, int columns) => [.. Enumerable.Range(0, rows).Select(_ => new T[columns])];

    private bool RecomputeFrom(int latest)
    {
        for (int step = latest; step >= 0; step--)
        {
            Step(step, generator.Rewards, rewardAhead, Reward, RewardNoise);
            Step(step, generator.Work, workAhead, Work, WorkNoise);
        }

        return true;
    }

    private void Step(int step, T[] table, T[][] ahead, T[] marginal, double[] noise)
    {
        var (later, discount) = (ahead[step + 1], T.Of(1) - generator.Decay);
        double largest = 0;
        foreach (var value in later)
            largest = double.MaxNative(largest, Math.Abs(value.Value));
        for (int state = 0, at = step * n; state < n; state++, at++)
        {
            T rest = table[state] + generator.Drift(0, state, later), act = table[n + state] + generator.Drift(1, state, later);
            ahead[step][state] = (policy[at] == 1 ? act : rest) + (discount * later[state]);
            marginal[at] = act - rest;
            noise[at] = 4 * T.Roundoff * (Math.Abs(table[state].Value) + Math.Abs(table[n + state].Value) + (Math.Sqrt(steps - step) * largest));
        }
    }
}
