namespace Restless;

/// <summary>
/// Solves x[s] × (exit[s] + Σ rate[s, t]) = b[s] + Σ rate[s, t] × x[t] by eliminating states without subtracting (Grassmann, Taksar and
/// Heyman, 1985): a pivot is the sum of the rates out of its state. Every entry therefore keeps its relative accuracy, however slow the leaks.
/// A pivot is exactly 0 at the last state of each closed class and nowhere else, provided that <typeparamref name="T"/> does not underflow.
/// Such a state is called closed, and takes a terminal value.
/// </summary>
/// <remarks>Position k is the state that is eliminated k-th. A slot is a link between a position and a later one.</remarks>
internal sealed class StateReduction<T>(FillPattern pattern)
    where T : struct, IReal<T>
{
    /// <summary>The states to eliminate between two looks for a cancellation.</summary>
    private const int StatesPerCheck = 16;

    private readonly int n = pattern.Order.Length;
    private readonly int[] starts = pattern.Starts;
    private readonly int[] later = pattern.Later;
    private readonly int[] order = pattern.Order;

    /// <summary>By slot: the rate to the later position.</summary>
    private readonly T[] outward = new T[pattern.Later.Length];

    /// <summary>By slot: the rate from the later position; after factoring, divided by the pivot unless that is 0.</summary>
    private readonly T[] inward = new T[pattern.Later.Length];

    private readonly T[] exit = new T[pattern.Order.Length];
    private readonly T[] inverse = new T[pattern.Order.Length];
    private readonly T[] work = new T[pattern.Order.Length];
    private readonly bool[] closed = new bool[pattern.Order.Length];

    public int ClosedClasses { get; private set; }

    /// <summary>
    /// A bound on the relative error of a solution whose right-hand side has one sign. Eliminating a state of degree d changes d rows by d + 4
    /// roundings, and changing a row changes any such solution by at most twice as much (O'Cinneide, 1993).
    /// </summary>
    public T RelativeError => Real.Rounding<T>(8 * pattern.Operations);

    public bool IsClosedAt(int position) => closed[position];

    /// <summary>Removes all rates, and gives every state the same exit.</summary>
    public void Clear(T commonExit = default)
    {
        Array.Clear(outward);
        Array.Clear(inward);
        Array.Fill(exit, commonExit);
    }

    public void SetExit(int state, T rate) => exit[pattern.Position[state]] = rate;

    public void AddRow(int state, ReadOnlySpan<int> targets, ReadOnlySpan<T> rates)
    {
        int from = pattern.Position[state];
        for (int i = 0; i < rates.Length; i++)
        {
            int to = pattern.Position[targets[i]];
            if (to > from)
                outward[pattern.Slot(from, to)] += rates[i];
            else
                inward[pattern.Slot(to, from)] += rates[i];
        }
    }

    /// <summary>Factors the chain of a policy afresh. The anchors, if any, get no moves.</summary>
    public void Factor(IRows<T> rows, int[] policy, T commonExit = default, Predicate<int>? isAnchor = null)
    {
        Clear(commonExit);
        for (int state = 0; state < n; state++)
        {
            if (isAnchor?.Invoke(state) != true)
                AddRow(state, rows.Targets(policy[state], state), rows.Rates(policy[state], state));
        }

        Factor();
    }

    public void Factor()
    {
        ClosedClasses = 0;
        var one = T.Of(1);
        for (int k = 0; k < n; k++)
        {
            if (k % StatesPerCheck == 0)
                Call.ThrowIfCancelled();
            var pivot = exit[k];
            for (int slot = starts[k]; slot < starts[k + 1]; slot++)
                pivot += outward[slot];
            closed[k] = pivot.Sign == 0;
            inverse[k] = closed[k] ? default : one / pivot;
            if (closed[k])
                Close(k);
            else
                Eliminate(k);
        }
    }

    /// <summary>
    /// The total of b until the chain exits or meets a closed state, plus that state's terminal value. Vectors are by state; no terminal
    /// values mean 0.
    /// </summary>
    public void Solve(ReadOnlySpan<T> b, ReadOnlySpan<T> terminal, Span<T> result)
    {
        for (int k = 0; k < n; k++)
            work[k] = b[order[k]];
        Forward(work, terminal);
        Backward(work, terminal, result);
    }

    /// <summary>
    /// Carries a right-hand side, by position, through the elimination. A closed position gets the total of one cycle through its class.
    /// </summary>
    public void Forward(Span<T> b, ReadOnlySpan<T> terminal)
    {
        for (int k = 0; k < n; k++)
        {
            var carried = closed[k] ? TerminalAt(k, terminal) : b[k];
            for (int slot = starts[k]; slot < starts[k + 1]; slot++)
                b[later[slot]] += inward[slot] * carried;
        }
    }

    /// <summary>Finishes what <see cref="Forward"/> began, using up <paramref name="b"/>. The result is by state.</summary>
    public void Backward(Span<T> b, ReadOnlySpan<T> terminal, Span<T> result)
    {
        for (int k = n - 1; k >= 0; k--)
        {
            var sum = b[k];
            for (int slot = starts[k]; slot < starts[k + 1]; slot++)
                sum = IsAbsent(outward[slot]) ? sum : sum + (outward[slot] * b[later[slot]]);
            b[k] = closed[k] ? TerminalAt(k, terminal) : sum * inverse[k];
            result[order[k]] = b[k];
        }
    }

    /// <summary>
    /// From a distribution, by state: the time spent in each transient state, and the chance of ending in the class of each closed one.
    /// </summary>
    public void Visits(ReadOnlySpan<T> start, Span<T> result)
    {
        for (int k = 0; k < n; k++)
            work[k] = start[order[k]];
        for (int k = 0; k < n; k++)
        {
            if (!closed[k])
                work[k] *= inverse[k];
            for (int slot = starts[k]; slot < starts[k + 1]; slot++)
                work[later[slot]] += work[k] * outward[slot];
        }

        for (int k = n - 1; k >= 0; k--)
        {
            for (int slot = starts[k]; slot < starts[k + 1]; slot++)
                work[k] += work[later[slot]] * inward[slot];
            result[order[k]] = work[k];
        }
    }

    /// <summary>
    /// By state: its closed class, or −1 if it is transient; and its stationary chance, relative to that of the class's closed state.
    /// </summary>
    public void Stationary(Span<int> classOf, Span<T> weight)
    {
        int classes = 0;
        for (int k = n - 1; k >= 0; k--)
        {
            int own = closed[k] ? classes++ : -1;
            var sum = closed[k] ? T.Of(1) : default;
            for (int slot = starts[k]; slot < starts[k + 1] && !closed[k]; slot++)
            {
                int source = order[later[slot]];
                if (classOf[source] < 0 || inward[slot].Sign == 0)
                    continue;
                own = classOf[source];
                sum += weight[source] * inward[slot];
            }

            classOf[order[k]] = own;
            weight[order[k]] = sum;
        }
    }

    /// <summary>The pattern serves every policy and both directions, so many of its rates are 0. Only a double is multiplied faster than tested.</summary>
    private static bool IsAbsent(T rate) => typeof(T) != typeof(PlainDouble) && rate.Sign == 0;

    private T TerminalAt(int position, ReadOnlySpan<T> terminal) => terminal.IsEmpty ? default : terminal[order[position]];

    /// <summary>For the positions that remain, a move to a closed one is an exit.</summary>
    private void Close(int k)
    {
        ClosedClasses++;
        for (int slot = starts[k]; slot < starts[k + 1]; slot++)
            exit[later[slot]] += inward[slot];
    }

    /// <summary>The paths i → k → j and j → k → i become direct moves. Every later neighbour j of k is a neighbour of i too.</summary>
    private void Eliminate(int k)
    {
        for (int slot = starts[k], end = starts[k + 1]; slot < end; slot++)
        {
            if (IsAbsent(inward[slot]) && IsAbsent(outward[slot]))
                continue;
            int i = later[slot];
            inward[slot] *= inverse[k];
            var toK = inward[slot];
            var fromK = outward[slot] * inverse[k];
            exit[i] += toK * exit[k];
            for (int other = slot + 1, target = starts[i]; other < end; other++)
            {
                if (IsAbsent(outward[other]) && IsAbsent(fromK))
                    continue;
                while (later[target] != later[other])
                    target++;
                if (!IsAbsent(outward[other]))
                    outward[target] += toK * outward[other];
                if (!IsAbsent(fromK))
                    inward[target] += inward[other] * fromK;
            }
        }
    }
}
