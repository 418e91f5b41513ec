namespace Restless;

/// <summary>
/// The critical index of Sieb (2012, Corollary 5.1): the priority that an arm must exceed to be served, given all the others.
/// </summary>
/// <remarks>
/// The policy goes down the list and serves each arm of positive priority that still fits. An arm that was served keeps its place as its
/// priority falls, until it drops behind the first skipped arm that would fit in its stead. An arm that was not served must rise past
/// the first served arm that leaves too little for it. If there is no such rival, any positive priority will do.
/// </remarks>
/// <param name="priorities">By arm.</param>
/// <param name="work">By arm: what it adds by acting.</param>
internal sealed class CriticalIndices(double[] priorities, double[] work)
{
    /// <summary>In the order of the list, so what they leave falls.</summary>
    private readonly List<Rival> served = [];

    /// <summary>Those of positive priority that did not fit, in the order of the list.</summary>
    private readonly List<Rival> skipped = [];

    /// <summary>By arm: how many of the skipped arms come before it.</summary>
    private readonly int[] skippedBefore = new int[work.Length];

    /// <summary>The served arms' answers so far. Those of the same work between the same two skipped arms share one search.</summary>
    private readonly Dictionary<(int SkippedBefore, double Work), double> known = [];

    /// <summary>By arm; +∞ for one that would not fit even alone.</summary>
    /// <param name="order">The arms by falling priority.</param>
    /// <param name="actions">By arm: what the policy chose.</param>
    /// <param name="capacity">The work that there was to give out.</param>
    public double[] Find(int[] order, int[] actions, double capacity)
    {
        ListRivals(order, actions, capacity);
        var critical = new double[order.Length];
        for (int arm = 0; arm < critical.Length; arm++)
        {
            Call.ThrowIfCancelled();
            if (work[arm] > capacity)
                critical[arm] = double.PositiveInfinity;
            else if (actions[arm] > 0)
                critical[arm] = ToStay(arm);
            else
                critical[arm] = ToEnter(arm);
        }

        return critical;
    }

    private void ListRivals(int[] order, int[] actions, double capacity)
    {
        double left = capacity;
        foreach (int arm in order)
        {
            skippedBefore[arm] = skipped.Count;
            if (actions[arm] > 0)
            {
                left -= work[arm];
                served.Add(new(arm, left));
            }
            else if (priorities[arm] > 0)
            {
                skipped.Add(new(arm, left));
            }
        }
    }

    /// <summary>The priority of the first later arm that was skipped, and would fit if this one gave back its work.</summary>
    private double ToStay(int arm)
    {
        var key = (skippedBefore[arm], work[arm]);
        if (known.TryGetValue(key, out double critical))
            return critical;
        int place = skippedBefore[arm];
        while (place < skipped.Count && work[skipped[place].Arm] > skipped[place].Left + work[arm])
            place++;
        critical = PriorityAt(skipped, place);
        known.Add(key, critical);
        return critical;
    }

    /// <summary>The priority of the first served arm that leaves less than this one's work, found by bisection.</summary>
    private double ToEnter(int arm)
    {
        int first = 0;
        int end = served.Count;
        while (first < end)
        {
            int middle = (first + end) / 2;
            if (served[middle].Left < work[arm])
                end = middle;
            else
                first = middle + 1;
        }

        return PriorityAt(served, first);
    }

    private double PriorityAt(List<Rival> rivals, int place) => place < rivals.Count ? priorities[rivals[place].Arm] : 0;

    /// <summary>An arm of the list, and the capacity that is left after its turn.</summary>
    private readonly record struct Rival(int Arm, double Left);
}
