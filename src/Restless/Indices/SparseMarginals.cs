namespace Restless;

/// <summary>The marginals of a banded or sparse arm, from a fresh elimination for each active set. Nothing dense is made.</summary>
internal sealed class SparseMarginals<T>(Generator<T> generator, FillPattern pattern) : Marginals<T>(generator.States)
    where T : struct, IReal<T>
{
    private readonly int n = generator.States;
    private readonly EliminatedChain<T> chain = new(generator, pattern);
    private readonly int[] policy = new int[generator.States];
    private readonly T[] earned = new T[generator.States], level = new T[generator.States], relative = new T[generator.States];
    private readonly double[] times = new double[generator.States], magnification = new double[generator.States];
    private readonly bool[] movesAlike = [.. Enumerable.Range(0, generator.States).Select(state => generator.Arm.Moves.SameRows(0, 1, state))];

    public override bool Start()
    {
        chain.Factor(policy);
        if (chain.ClosedClasses > 1)
            return false;
        chain.HittingTimes(relative);
        for (int state = 0; state < n; state++)
            times[state] = relative[state].Value;
        for (int state = 0; state < n; state++)
            magnification[state] = movesAlike[state] ? 0 : generator.DriftSize(0, state, times) + generator.DriftSize(1, state, times);
        Evaluate(generator.Rewards, Reward, RewardNoise);
        Evaluate(generator.Work, Work, WorkNoise);
        return true;
    }

    public override bool Switch(int state, bool active)
    {
        policy[state] = active ? 1 : 0;
        return Start();
    }

    private void Evaluate(T[] table, T[] marginal, double[] noise)
    {
        double largest = 0;
        for (int state = 0; state < n; state++)
        {
            earned[state] = table[(policy[state] * n) + state] - table[0];
            largest = double.MaxNative(largest, Math.Abs(earned[state].Value));
        }

        chain.Solve(earned, level, relative);
        for (int state = 0; state < n; state++)
        {
            var immediate = table[n + state] - table[state];
            marginal[state] = movesAlike[state] ? immediate : immediate + generator.Drift(1, state, relative) - generator.Drift(0, state, relative);
            noise[state] = 4 * T.Roundoff * (Math.Abs(immediate.Value) + (largest * magnification[state]));
        }
    }
}
