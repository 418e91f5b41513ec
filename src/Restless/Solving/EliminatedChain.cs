namespace Restless;

/// <summary>
/// Eliminates states without subtracting (Grassmann, Taksar and Heyman): a pivot is the sum of the rates out of its state.
/// So a pivot is exactly 0 at the last state of each closed class and nowhere else, and any number of classes is handled.
/// </summary>
internal sealed class EliminatedChain<T>(Generator<T> generator, FillPattern pattern) : IChain<T>
    where T : struct, IReal<T>
{
    private readonly int n = generator.States;
    private readonly int[] starts = pattern.Starts, later = pattern.Later, order = pattern.Order;
    private readonly T[] outward = new T[pattern.Later.Length], inward = new T[pattern.Later.Length];
    private readonly T[] exit = new T[generator.States], inverse = new T[generator.States], time = new T[generator.States];
    private readonly T[] work = new T[generator.States], terminal = new T[generator.States];
    private readonly bool[] closed = new bool[generator.States];

    public int ClosedClasses { get; private set; }

    private bool Decays => generator.Decay.Value > 0;

    public bool Factor(int[] policy)
    {
        Load(policy);
        ClosedClasses = 0;
        for (int k = 0; k < n; k++)
        {
            var pivot = exit[k];
            for (int slot = starts[k]; slot < starts[k + 1]; slot++)
                pivot += outward[slot];
            closed[k] = pivot.Value == 0;
            ClosedClasses += closed[k] ? 1 : 0;
            inverse[k] = closed[k] ? default : T.Of(1) / pivot;
            for (int slot = starts[k], end = starts[k + 1]; slot < end; slot++)
            {
                int i = later[slot];
                if (closed[k])
                {
                    exit[i] += inward[slot];
                    continue;
                }

                // Paths i → k → j and j → k → i become direct. Every later neighbour j of k is one of i too.
                T toK = inward[slot] *= inverse[k], fromK = outward[slot] * inverse[k];
                exit[i] += toK * exit[k];
                for (int other = slot + 1, target = starts[i]; other < end; other++)
                {
                    while (later[target] != later[other])
                        target++;
                    outward[target] += toK * outward[other];
                    inward[target] += inward[other] * fromK;
                }
            }
        }

        Array.Fill(time, T.Of(1));
        Array.Clear(terminal);
        Forward(time);
        return true;
    }

    public void Solve(T[] reward, T[] level, T[] relative)
    {
        for (int k = 0; k < n; k++)
            work[k] = reward[order[k]];
        Array.Clear(terminal);
        Forward(work);
        if (Decays || ClosedClasses == 1)
        {
            int last = Decays ? n - 1 : Array.IndexOf(closed, true);
            Array.Fill(level, work[last] / time[last]);
        }
        else
        {
            for (int k = 0; k < n; k++)
                terminal[k] = closed[k] ? work[k] / time[k] : default;
            Array.Clear(work);
            Forward(work);
            Backward(level);
            Array.Clear(terminal);
        }

        for (int k = 0; k < n; k++)
            work[k] = reward[order[k]] - level[order[k]];
        Forward(work);
        if (Decays)
            work[n - 1] = default;   // the level was chosen to make it so
        Backward(relative);
    }

    /// <summary>The expected discounted time until the chain reaches the state at which relative values are 0: what magnifies their rounding.</summary>
    public void HittingTimes(T[] times)
    {
        time.CopyTo(work, 0);
        if (Decays)
            work[n - 1] = default;
        Backward(times);
    }

    private void Load(int[] policy)
    {
        Array.Clear(outward);
        Array.Clear(inward);
        Array.Fill(exit, generator.Decay);
        for (int k = 0; k < n; k++)
        {
            var rates = generator.Rates(policy[order[k]], order[k]);
            var targets = generator.Targets(policy[order[k]], order[k]);
            for (int i = 0; i < rates.Length; i++)
            {
                int target = pattern.Position[targets[i]];
                if (target > k)
                    outward[pattern.Slot(k, target)] = rates[i];
                else
                    inward[pattern.Slot(target, k)] = rates[i];
            }
        }
    }

    private void Forward(T[] b)
    {
        for (int k = 0; k < n; k++)
        {
            var carried = closed[k] ? terminal[k] : b[k];
            for (int slot = starts[k]; slot < starts[k + 1]; slot++)
                b[later[slot]] += inward[slot] * carried;
        }
    }

    private void Backward(T[] result)
    {
        for (int k = n - 1; k >= 0; k--)
        {
            var sum = work[k];
            for (int slot = starts[k]; slot < starts[k + 1]; slot++)
                sum += outward[slot] * work[later[slot]];
            result[order[k]] = work[k] = closed[k] ? terminal[k] : sum * inverse[k];
        }
    }
}
