namespace Restless;

/// <summary>
/// The marginals of a banded or sparse arm, from a fresh elimination for each active set. Nothing dense is made.
/// With h the relative values of the reward or the work under the active set, a marginal is the immediate difference plus (G₁ − G₀) h.
/// An entry of h is a sum over the time that the chain takes to reach the state where h is 0, so its rounding grows with that time.
/// </summary>
internal sealed class SparseMarginals<T>(Generator<T> generator, FillPattern pattern) : Marginals<T>(generator.Rewards.Length - generator.States)
    where T : struct, IReal<T>
{
    private readonly int n = generator.States;
    private readonly EliminatedChain<T> chain = new(generator, pattern);
    private readonly int[] policy = new int[generator.States];
    private readonly T[] earned = new T[generator.States];
    private readonly T[] level = new T[generator.States];
    private readonly T[] relative = new T[generator.States];
    private readonly double[] hittingTimes = new double[generator.States];

    /// <summary>By row: how much of the rounding of one amount reaches its marginal.</summary>
    private readonly double[] magnification = new double[generator.Rewards.Length - generator.States];

    /// <summary>Where an action moves as resting does, the marginal is the immediate difference exactly.</summary>
    private readonly bool[] movesAlike =
        [.. from action in Enumerable.Range(1, generator.Arm.Actions - 1)
            from state in Enumerable.Range(0, generator.States)
            select generator.Arm.Moves.SameRows(0, action, state)];

    public override bool Start() => Recompute();

    public override bool Switch(int state, int from, int to)
    {
        policy[state] = to;
        return Recompute();
    }

    /// <summary>False if the active set has several closed classes, whose relative values cannot be compared.</summary>
    private bool Recompute()
    {
        chain.Factor(policy);
        if (chain.ClosedClasses > 1)
            return false;
        FindMagnification();
        Evaluate(generator.Rewards, Reward, RewardNoise);
        Evaluate(generator.Work, Work, WorkNoise);
        return true;
    }

    private void FindMagnification()
    {
        chain.HittingTimes(relative);
        for (int state = 0; state < n; state++)
            hittingTimes[state] = relative[state].Value;
        for (int row = 0; row < movesAlike.Length; row++)
        {
            var (action, state) = Math.DivRem(n + row, n);
            if (!movesAlike[row])
                magnification[row] = generator.DriftSize(0, state, hittingTimes) + generator.DriftSize(action, state, hittingTimes);
        }
    }

    private void Evaluate(T[] amounts, T[] marginal, double[] noise)
    {
        // A constant changes no marginal, and taking one off keeps a large one out of the rounding.
        double largest = 0;
        for (int state = 0; state < n; state++)
        {
            earned[state] = amounts[(policy[state] * n) + state] - amounts[0];
            largest = double.MaxNative(largest, Math.Abs(earned[state].Value));
        }

        chain.Solve(earned, level, relative);
        for (int row = 0; row < movesAlike.Length; row++)
        {
            var (action, state) = Math.DivRem(n + row, n);
            var immediate = amounts[n + row] - amounts[state];
            marginal[row] = movesAlike[row]
                ? immediate
                : immediate + generator.Drift(action, state, relative) - generator.Drift(0, state, relative);
            noise[row] = Roundings * T.Roundoff * (Math.Abs(immediate.Value) + (largest * magnification[row]));
        }
    }
}
