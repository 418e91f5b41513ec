namespace Restless;

/// <summary>An arm's probabilities or rates, [action][state][next]: dense, or in compressed rows if the arm is large and mostly zero.</summary>
internal readonly struct Moves
{
    private readonly Compressed? compressed;

    private Moves(int states, int actions, double[] values, Compressed? rows) => (States, Actions, Values, compressed) = (states, actions, values, rows);

    public int States { get; }

    public int Actions { get; }

    public double[] Values { get; }

    public bool IsDense => compressed is null;

    /// <summary>The places of the entries, without their values.</summary>
    public Moves Pattern => new(States, Actions, [], compressed);

    public static bool IsWorthCompressing(int states, int actions, long entries) =>
        states > Limits.DenseStates || (states > Limits.LaneStates && entries < (long)actions * states * states / 4);

    public static Moves Dense(int states, int actions, double[] values)
    {
        var dense = new Moves(states, actions, values, null);
        if (states <= Limits.LaneStates || !IsWorthCompressing(states, actions, values.Length - values.AsSpan().Count(0.0)))
            return dense;
        var builder = new MovesBuilder(states, actions);
        for (int i = 0; i < values.Length; i++)
        {
            if (values[i] != 0)
                builder.Add(i / states / states, i / states % states, i % states, values[i]);
        }

        return builder.Build();
    }

    public static Moves Sparse(int states, int actions, int[] rowStarts, int[] columns, double[] values) => new(states, actions, values, new(rowStarts, columns));

    /// <summary>The values of a row, in the order of its rising <see cref="Columns"/>.</summary>
    public Span<double> Row(int action, int state) => Values.AsSpan(RowRange(action, state));

    public Range RowRange(int action, int state)
    {
        int row = (action * States) + state;
        return compressed is null ? (row * States)..((row + 1) * States) : compressed.Starts[row]..compressed.Starts[row + 1];
    }

    public ReadOnlySpan<int> Columns(int action, int state)
    {
        int row = (action * States) + state;
        return compressed is null ? SharedTables.Columns.AsSpan(0, States) : compressed.Columns.AsSpan(compressed.Starts[row]..compressed.Starts[row + 1]);
    }

    public double At(int action, int state, int next)
    {
        int position = IsDense ? next : Columns(action, state).BinarySearch(next);
        return position < 0 ? 0 : Row(action, state)[position];
    }

    /// <summary>The chance or rate of leaving the state.</summary>
    public double Outflow(int action, int state)
    {
        var row = Row(action, state);
        int stay = IsDense ? state : Columns(action, state).BinarySearch(state);
        return stay < 0 ? TensorPrimitives.Sum<double>(row) : TensorPrimitives.Sum<double>(row[..stay]) + TensorPrimitives.Sum<double>(row[(stay + 1)..]);
    }

    /// <summary>Σ move × (v[next] − v[state]).</summary>
    public double Drift(int action, int state, ReadOnlySpan<double> v)
    {
        var row = Row(action, state);
        var columns = Columns(action, state);
        double sum = 0, here = v[state];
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

    public bool SameRows(int action, int other, int state) =>
        Columns(action, state).SequenceEqual(Columns(other, state)) && Row(action, state).SequenceEqual(Row(other, state));

    private sealed record Compressed(int[] Starts, int[] Columns);
}
