using System.Runtime.CompilerServices;

namespace Restless;

/// <summary>An arm's probabilities or rates, [action][state][next]: dense, or in compressed rows if the arm is large and mostly zero.</summary>
/// <remarks>
/// There is a row for each action and state. In either form <see cref="Row"/> gives its values and <see cref="Columns"/> the next states that
/// they belong to, so most code need not know which form it has.
/// </remarks>
internal readonly struct Moves
{
    /// <summary>
    /// A compressed entry also stores its column and is read without vectors, which pays if fewer than one in this many is non-zero.
    /// </summary>
    private const int LeastSparsity = 4;

    /// <summary>Null if the moves are dense.</summary>
    private readonly Compressed? compressed;

    private Moves(int states, int actions, double[] values, Compressed? compressed)
    {
        States = states;
        Actions = actions;
        Values = values;
        this.compressed = compressed;
    }

    public int States { get; }

    public int Actions { get; }

    /// <summary>The rows, one after another.</summary>
    public double[] Values { get; }

    public bool IsDense => compressed is null;

    /// <summary>Where each compressed row starts, and then their end; null if the moves are dense.</summary>
    public int[]? RowStarts => compressed?.Starts;

    /// <summary>The next state of each of the <see cref="Values"/>; null if the moves are dense.</summary>
    public int[]? AllColumns => compressed?.Columns;

    /// <summary>The places of the entries, without their values.</summary>
    public Moves Pattern => new(States, Actions, [], compressed);

    public static Moves DensePattern(int states, int actions) => new(states, actions, [], compressed: null);

    /// <summary>Whether an arm with this many non-zero entries is kept in compressed rows. One that fits a lane never is.</summary>
    public static bool IsWorthCompressing(int states, int actions, long entries)
    {
        if (states > Limits.DenseStates)
            return true;
        return states > Limits.LaneStates && entries < (long)actions * states * states / LeastSparsity;
    }

    /// <summary>Takes ownership of full matrices, and compresses them if that is worth it.</summary>
    public static Moves Dense(int states, int actions, double[] values)
    {
        if (states > Limits.LaneStates && IsWorthCompressing(states, actions, values.Length - values.AsSpan().Count(0.0)))
            return Compress(states, actions, values);
        return new(states, actions, values, compressed: null);
    }

    /// <summary>Takes ownership of compressed rows. Row r has the entries from rowStarts[r] up to rowStarts[r + 1], in rising columns.</summary>
    public static Moves Sparse(int states, int actions, int[] rowStarts, int[] columns, double[] values) =>
        new(states, actions, values, new(rowStarts, columns));

    /// <summary>The values of a row, in the order of its rising <see cref="Columns"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Row(int action, int state) => Values.AsSpan(RowRange(action, state));

    /// <summary>Where a row stands in <see cref="Values"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Range RowRange(int action, int state)
    {
        int row = (action * States) + state;
        return compressed is null ? (row * States)..((row + 1) * States) : compressed.Starts[row]..compressed.Starts[row + 1];
    }

    /// <summary>The next states of a row's values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<int> Columns(int action, int state)
    {
        if (compressed is null)
            return SharedTables.Columns.AsSpan(0, States);
        int row = (action * States) + state;
        return compressed.Columns.AsSpan(compressed.Starts[row]..compressed.Starts[row + 1]);
    }

    /// <summary>The moves that are not 0, row after row. It is for setting up, and too slow for an inner loop.</summary>
    public IEnumerable<(int Action, int State, int Next, double Value)> Entries()
    {
        for (int row = 0, at = 0; row < Actions * States; row++)
        {
            var (action, state) = Math.DivRem(row, States);
            for (int first = at, end = RowRange(action, state).End.Value; at < end; at++)
            {
                if (Values[at] != 0)
                    yield return (action, state, compressed?.Columns[at] ?? (at - first), Values[at]);
            }
        }
    }

    public double At(int action, int state, int next)
    {
        int position = PositionOf(action, state, next);
        return position < 0 ? 0 : Row(action, state)[position];
    }

    /// <summary>The chance or rate of leaving the state. It is a sum, since 1 less the chance of staying would lose a small one.</summary>
    public double Outflow(int action, int state) => Outflow(Row(action, state), stay: PositionOf(action, state, state));

    /// <summary>The greatest <see cref="Outflow(int, int)"/>, over all states and actions.</summary>
    public double FastestOutflow()
    {
        double fastest = 0;
        for (int row = 0; row < Actions * States; row++)
            fastest = Math.Max(fastest, Outflow(row / States, row % States));
        return fastest;
    }

    /// <summary>The sum of a row without the entry at a position, if that is not negative.</summary>
    public static double Outflow(ReadOnlySpan<double> row, int stay)
    {
        if (stay < 0)
            return TensorPrimitives.Sum(row);
        return TensorPrimitives.Sum(row[..stay]) + TensorPrimitives.Sum(row[(stay + 1)..]);
    }

    /// <summary>The expected change of v in a step, or per unit of time: Σ move × (v[next] − v[state]).</summary>
    public double Drift(int action, int state, ReadOnlySpan<double> v)
    {
        var row = Row(action, state);
        var columns = Columns(action, state);
        double here = v[state];
        double sum = 0;
        for (int i = 0; i < row.Length; i++)
            sum += row[i] * (v[columns[i]] - here);
        return sum;
    }

    /// <summary>target[next] += mass × move.</summary>
    public void Spread(int action, int state, double mass, Span<double> target)
    {
        var row = Row(action, state);
        var columns = Columns(action, state);
        for (int i = 0; i < row.Length; i++)
            target[columns[i]] += mass * row[i];
    }

    /// <summary>Whether two actions move alike from a state.</summary>
    public bool SameRows(int action, int other, int state) =>
        Columns(action, state).SequenceEqual(Columns(other, state)) && Row(action, state).SequenceEqual(Row(other, state));

    private static Moves Compress(int states, int actions, double[] values)
    {
        var builder = new MovesBuilder(states, actions);
        foreach (var (action, state, next, value) in new Moves(states, actions, values, compressed: null).Entries())
            builder.Add(action, state, next, value);
        return builder.Build();
    }

    /// <summary>Where a move stands in its row; negative if it is not stored.</summary>
    private int PositionOf(int action, int state, int next) => IsDense ? next : Columns(action, state).BinarySearch(next);

    private sealed record Compressed(int[] Starts, int[] Columns);
}
