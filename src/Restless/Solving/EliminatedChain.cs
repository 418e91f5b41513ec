namespace Restless;

/// <summary>
/// An arm under a fixed policy, by one <see cref="StateReduction{T}"/>. Relative values are 0 at the state that is eliminated last, or
/// without a decay at the last of each closed class. That state may be one that the chain seldom visits, so long-run averages that must not
/// fail use <see cref="AnchoredChain{T}"/>.
/// </summary>
internal sealed class EliminatedChain<T>(Generator<T> generator, FillPattern pattern) : IChain<T>
    where T : struct, IReal<T>
{
    private readonly int n = generator.States;
    private readonly int[] order = pattern.Order;
    private readonly StateReduction<T> reduction = new(pattern);

    /// <summary>By position: a reward of 1 at all times, carried through the elimination.</summary>
    private readonly T[] time = new T[generator.States];

    private readonly T[] carried = new T[generator.States];

    public int ClosedClasses => reduction.ClosedClasses;

    private bool Decays => generator.Decay.Value > 0;

    public bool Factor(int[] policy)
    {
        reduction.Factor(generator, policy, generator.Decay);
        Array.Fill(time, T.Of(1));
        reduction.Forward(time, []);
        return true;
    }

    public void Solve(T[] reward, T[] level, T[] relative)
    {
        FindLevel(reward, level);
        for (int k = 0; k < n; k++)
            carried[k] = reward[order[k]] - level[order[k]];
        reduction.Forward(carried, []);
        if (Decays)
            carried[n - 1] = default;   // the level was chosen to make it so
        reduction.Backward(carried, [], relative);
    }

    /// <summary>
    /// The expected discounted time until the chain reaches the state at which relative values are 0: what magnifies their rounding.
    /// </summary>
    public void HittingTimes(T[] times)
    {
        time.CopyTo(carried, 0);
        if (Decays)
            carried[n - 1] = default;
        reduction.Backward(carried, [], times);
    }

    /// <summary>The level is the reward of a cycle over its length; a transient state gets the mean of the classes that it ends in.</summary>
    private void FindLevel(T[] reward, T[] level)
    {
        for (int k = 0; k < n; k++)
            carried[k] = reward[order[k]];
        reduction.Forward(carried, []);
        if (Decays || ClosedClasses == 1)
        {
            int last = n - 1;
            while (!Decays && !reduction.IsClosedAt(last))
                last--;
            Array.Fill(level, carried[last] / time[last]);
            return;
        }

        var gains = new T[n];
        for (int k = 0; k < n; k++)
            gains[order[k]] = reduction.IsClosedAt(k) ? carried[k] / time[k] : default;
        reduction.Solve(new T[n], gains, level);
    }
}
