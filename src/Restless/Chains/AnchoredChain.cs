namespace Restless;

/// <summary>
/// The long-run averages of a chain of any structure, to full relative accuracy. <typeparamref name="T"/> must not underflow.
/// </summary>
/// <remarks>
/// One elimination finds the closed classes and their stationary laws, which give each class its gain. A transient state's gain is the mean
/// of those, weighted by the chances of absorption. A relative value is the total of reward − gain until the chain meets its class's anchor.
/// The anchor must be a state that is visited often: the time to reach the top of a long stable queue passes any precision. So if the
/// elimination ended a class on a rare state, it is done again with the most visited states made absorbing.
/// </remarks>
internal sealed class AnchoredChain<T>(IRows<T> rows, FillPattern pattern) : IChain<T>
    where T : struct, IReal<T>
{
    /// <summary>An anchor that is this much rarer than the most visited state costs about one digit, and saves an elimination.</summary>
    private const double TolerableRarity = 16;

    private readonly int n = pattern.Order.Length;
    private readonly StateReduction<T> reduction = new(pattern);
    private readonly int[] classOf = new int[pattern.Order.Length];
    private readonly T[] stationary = new T[pattern.Order.Length];
    private readonly T[] excess = new T[pattern.Order.Length];
    private int[] anchors = [];

    public int Classes => anchors.Length;

    /// <summary>By state: its closed class, or −1 if it is transient.</summary>
    public ReadOnlySpan<int> ClassOf => classOf;

    /// <summary>See <see cref="StateReduction{T}.RelativeError"/>. Stationary laws and absorption each add theirs.</summary>
    public T RelativeError => reduction.RelativeError + reduction.RelativeError;

    public double LevelError => RelativeError.Value;

    public bool Factor(int[] policy)
    {
        reduction.Factor(rows, policy);
        reduction.Stationary(classOf, stationary);
        if (ChooseAnchors())
            reduction.Factor(rows, policy, isAnchor: state => classOf[state] >= 0 && anchors[classOf[state]] == state);
        Normalise();
        return true;
    }

    /// <summary>By closed class: the mean of a reward under its stationary law.</summary>
    public T[] ClassGains(ReadOnlySpan<T> reward)
    {
        var gains = new T[Classes];
        for (int state = 0; state < n; state++)
        {
            if (classOf[state] >= 0)
                gains[classOf[state]] += stationary[state] * reward[state];
        }

        return gains;
    }

    public void Solve(T[] reward, T[] level, T[] relative)
    {
        var gains = ClassGains(reward);
        if (Classes == 1)
            Array.Fill(level, gains[0]);
        else
            Absorb(gains, level);
        for (int state = 0; state < n; state++)
            excess[state] = reward[state] - level[state];
        reduction.Solve(excess, [], relative);
    }

    public double LongestWait() => Waits().Max(time => time.Value);

    /// <summary>By state: the expected time until the chain meets an anchor.</summary>
    public T[] Waits()
    {
        var waits = new T[n];
        Array.Fill(waits, T.Of(1));
        reduction.Solve(waits, [], waits);
        return waits;
    }

    /// <summary>The long-run share of the time in each state, from a distribution.</summary>
    public T[] Shares(ReadOnlySpan<T> start)
    {
        var absorbed = new T[n];
        reduction.Visits(start, absorbed);
        var shares = new T[n];
        for (int state = 0; state < n; state++)
        {
            if (classOf[state] >= 0)
                shares[state] = absorbed[anchors[classOf[state]]] * stationary[state];
        }

        return shares;
    }

    /// <summary>True if the anchors are not the states on which the elimination ended, whose weights are 1.</summary>
    private bool ChooseAnchors()
    {
        anchors = new int[reduction.ClosedClasses];
        for (int position = 0; position < n; position++)
        {
            if (reduction.IsClosedAt(position))
                anchors[classOf[pattern.Order[position]]] = pattern.Order[position];
        }

        var tolerable = T.Of(TolerableRarity);
        if (!Array.Exists(stationary, weight => weight.IsAbove(tolerable)))
            return false;
        for (int state = 0; state < n; state++)
        {
            if (classOf[state] >= 0 && stationary[state].IsAbove(stationary[anchors[classOf[state]]]))
                anchors[classOf[state]] = state;
        }

        return true;
    }

    private void Normalise()
    {
        Array.Fill(excess, T.Of(1));
        var totals = ClassGains(excess);
        for (int state = 0; state < n; state++)
        {
            if (classOf[state] >= 0)
                stationary[state] /= totals[classOf[state]];
        }
    }

    /// <summary>The states of a class get its gain to the bit, so that moves within it show no change of gain.</summary>
    private void Absorb(T[] gains, T[] level)
    {
        var terminal = new T[n];
        for (int own = 0; own < Classes; own++)
            terminal[anchors[own]] = gains[own];
        Array.Clear(excess);
        reduction.Solve(excess, terminal, level);
        for (int state = 0; state < n; state++)
        {
            if (classOf[state] >= 0)
                level[state] = gains[classOf[state]];
        }
    }
}
