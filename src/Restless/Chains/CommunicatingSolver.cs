namespace Restless;

/// <summary>
/// The best long-run average of a process in which every state can reach every other, by policy iteration (Howard, 1960).
/// </summary>
/// <remarks>
/// A policy with several closed classes is replaced by one that leads to the best of them, by the graph, so that no leak has to show in the
/// numbers. The lower bound is the last policy's gain. The upper bound is the largest reward + G h over all options, which holds for any h
/// (Odoni, 1969). So the bounds are true however the iteration ended; they are close if <typeparamref name="T"/> had the digits for h.
/// </remarks>
internal sealed class CommunicatingSolver<T>(SparseProcess<T> process, Enclosure<T>[] rewards, FillPattern pattern)
    where T : struct, IReal<T>
{
    private readonly ChoiceGraph graph = process.Graph;
    private readonly AnchoredChain<T> chain = new(process, pattern);
    private readonly T[] gain = new T[process.Graph.States];
    private readonly T[] relative = new T[process.Graph.States];

    /// <summary>Improves the policy in place.</summary>
    public Enclosure<T> Solve(int[] policy)
    {
        var history = PolicyHistory.For<T>(pattern);
        do
        {
            Evaluate(policy);
        }
        while (history.Admits(policy) && Improve(policy));

        var lower = chain.ClassGains(Gather(policy, reward => reward.Lower))[0];
        var size = chain.ClassGains(Gather(policy, reward => reward.Size))[0];
        var own = new Enclosure<T>(lower, gain[0], size).Widened(chain.RelativeError * size);
        return graph.HasChoice ? own with { Upper = UpperBound() } : own;
    }

    private T[] Gather(int[] policy, Func<Enclosure<T>, T> part) => Array.ConvertAll(policy, option => part(rewards[option]));

    private void Evaluate(int[] policy)
    {
        chain.Factor(policy);
        if (chain.Classes > 1)
        {
            var gains = chain.ClassGains(Gather(policy, reward => reward.Upper));
            int best = 0;
            for (int other = 1; other < gains.Length; other++)
                best = gains[other].IsAbove(gains[best]) ? other : best;
            graph.LeadTo(state => chain.ClassOf[state] == best, policy, isAllowed: _ => true);
            chain.Factor(policy);
        }

        chain.Solve(Gather(policy, reward => reward.Upper), gain, relative);
    }

    /// <summary>Takes in each state the option of highest reward + G h, if that is clear of the rounding in h.</summary>
    private bool Improve(int[] policy)
    {
        bool changed = false;
        for (int state = 0; state < graph.States && graph.HasChoice; state++)
        {
            int held = policy[state];
            var (heldWorth, heldNoise) = Worth(held, state);
            var toBeat = heldWorth + heldNoise;
            for (int option = graph.FirstOption(state); option < graph.EndOption(state); option++)
            {
                if (option == held)
                    continue;
                var (worth, noise) = Worth(option, state);
                if (!(worth - noise).IsAbove(toBeat))
                    continue;
                policy[state] = option;
                toBeat = worth - noise;
                changed = true;
            }
        }

        return changed;
    }

    private (T Worth, T Noise) Worth(int option, int state)
    {
        var (drift, size) = process.Drift(option, state, relative);
        var stored = process.Outflow(option) * relative[state].Abs();
        return (rewards[option].Upper + drift, process.RoundingOf(option) * (rewards[option].Magnitude + size + stored + stored));
    }

    private T UpperBound()
    {
        var greatestWorth = gain[0];
        var greatestReward = rewards[0].Upper;
        for (int option = 0; option < graph.Options; option++)
        {
            var (drift, size) = process.Drift(option, graph.OwnerOf(option), relative);
            var rounding = process.RoundingOf(option) * (rewards[option].Magnitude + size);
            greatestWorth = Real.Max(greatestWorth, rewards[option].Upper + drift + rounding);
            greatestReward = Real.Max(greatestReward, rewards[option].Upper);
        }

        return Real.Min(greatestWorth, greatestReward);
    }
}
