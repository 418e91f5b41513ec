using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Restless;

/// <summary>The checks on numbers that arms are made from. Each failure names the place and the value.</summary>
internal static class Checks
{
    /// <summary>A row that is off by less was probably typed or saved with a few digits too few, which is not worth a warning.</summary>
    public const double WarnFrom = 1e-6;

    /// <summary>
    /// Rounding alone may move the sum of a short row by four times this, and that of a long one by this for every four entries.
    /// </summary>
    private const double RoundingOfSum = 1e-15;

    /// <summary>An arm of this size is within the <see cref="Limits"/>.</summary>
    public static void Shape(int states, int actions, string key, bool dense)
    {
        if (actions < 2 || actions > Limits.Actions)
            throw new ModelException(key, $"{key} describes {actions} action(s); an arm needs from 2 to {Limits.Actions}, the passive one first");
        int mostStates = dense ? Limits.DenseStates : Limits.States;
        bool hasTooManyEntries = dense && (long)actions * states * states > Limits.Entries;
        if (states < 1 || states > mostStates || hasTooManyEntries)
        {
            string kind = dense ? "dense" : "sparse";
            throw new ModelException(
                key, $"the arm has {states:N0} states; a {kind} arm needs from 1 to {mostStates:N0}, and at most {Limits.Entries:N0} entries");
        }
    }

    /// <summary>A flat array has the length that its layout, such as "[action][state]", calls for.</summary>
    public static void Length(int length, int needed, string key, string layout)
    {
        if (length != needed)
            throw new ModelException(key, $"{key} has {length} entries; it needs {needed}, as {layout}");
    }

    /// <summary>Checks every row in place: probabilities are rescaled, and a rate from a state to itself becomes 0.</summary>
    public static void Moves(Moves moves, bool continuous, Action<ModelWarning>? warn = null, bool[]? barred = null)
    {
        for (int action = 0; action < moves.Actions; action++)
        {
            for (int state = 0; state < moves.States; state++)
            {
                var row = moves.Row(action, state);
                var columns = moves.Columns(action, state);
                int named = barred?[(action * moves.States) + state] == true ? Barring.StandIn(barred, moves.States, state) : action;
                if (continuous)
                    Rates(row, columns, named, state);
                else
                    Normalise(row, columns, new("transitions", Action: named, State: state), warn);
            }
        }
    }

    /// <summary>
    /// The same for the dense moves of many arms, without a word: false if a row has a fault. It gives the first arm with a row that is worth
    /// a warning, or −1.
    /// </summary>
    public static unsafe bool TryRescale(Span<double> moves, ArmShape shape, out int firstRescaled)
    {
        int n = shape.States;
        firstRescaled = -1;
        for (int row = 0; shape.IsContinuous && row * n < moves.Length; row++)
            moves[(row * n) + (row % n)] = 0;
        if (!AreUsable(moves, mayBeNegative: false))
            return false;
        fixed (double* first = moves)
        {
            for (double* row = first; !shape.IsContinuous && row < first + moves.Length; row += n)
            {
                double sum = row[0];
                for (nint next = 1; next < n; next++)
                    sum += row[next];
                double offBy = Math.Abs(sum - 1);
                if (offBy <= RoundingOfSum)
                    continue;
                if (offBy > MakeGenerator.RowSlack)
                    return false;
                if (offBy > WarnFrom && firstRescaled < 0)
                    firstRescaled = (int)(row - first) / (shape.Actions * n * n);
                Rescale(new(row, n), sum);
            }
        }

        return true;
    }

    /// <summary>Whether all the values are finite and within the <see cref="Limits"/>.</summary>
    public static bool AreUsable(ReadOnlySpan<double> values, bool mayBeNegative)
    {
        // Without their sign, the bits of doubles rise with their size, and those of NaN are the largest.
        var bits = MemoryMarshal.Cast<double, long>(values);
        long largest = BitConverter.DoubleToInt64Bits(Limits.Magnitude);
        if (!bits.ContainsAnyExceptInRange(0, largest))
            return true;
        return IsUsable(TensorPrimitives.MaxMagnitude(values), mayBeNegative: true) && (mayBeNegative || TensorPrimitives.Min(values) >= 0);
    }

    /// <summary>Finite values, as [action][state].</summary>
    public static void Table(ReadOnlySpan<double> table, int states, string key, bool mayBeNegative)
    {
        for (int i = 0; i < table.Length; i++)
        {
            if (IsUsable(table[i], mayBeNegative))
                continue;
            var (action, state) = Math.DivRem(i, states);
            throw Unusable(new(key, Action: action, State: state), $"{key} of action {action}, state {state} is {table[i]}", mayBeNegative);
        }
    }

    /// <summary>One finite value for each state.</summary>
    public static void ByState(ReadOnlySpan<double> values, int states, string key, bool mayBeNegative = true)
    {
        if (values.Length != states)
            throw new ModelException(key, $"{key} has {values.Length} entries; it needs one for each of the {states} states");
        for (int state = 0; state < states; state++)
        {
            if (!IsUsable(values[state], mayBeNegative))
                throw Unusable(new(key, State: state), $"{key} is {values[state]} at state {state}", mayBeNegative);
        }
    }

    /// <summary>Gives the value back if it is finite and in the range, either end of which may be infinite.</summary>
    public static double InRange(double value, double least, double most, string key)
    {
        if (value >= least && value <= most && double.IsFinite(value))
            return value;
        throw new ModelException(key, $"{key} is {value}; it must be {DescribeRange(least, most)}");
    }

    public static double Positive(double value, string key)
    {
        if (value is > 0 and <= Limits.Magnitude)
            return value;
        throw new ModelException(key, $"{key} is {value}; it must be greater than 0 and at most {Limits.Magnitude}");
    }

    /// <summary>A rescaled copy of a row of probabilities.</summary>
    public static double[] Distribution(ReadOnlySpan<double> row, string key, Action<ModelWarning>? warn = null)
    {
        double[] copy = row.ToArray();
        Normalise(copy, default, new(key), warn);
        return copy;
    }

    /// <summary>Rescales a row of probabilities in place. Empty <paramref name="columns"/> mean a dense row.</summary>
    public static void Normalise(Span<double> row, ReadOnlySpan<int> columns, ModelPlace place, Action<ModelWarning>? warn = null)
    {
        double sum = 0;
        for (int i = 0; i < row.Length; i++)
        {
            // The tests are negated so that NaN fails them.
            if (!(row[i] >= 0))
            {
                int column = columns.IsEmpty ? i : columns[i];
                throw new ModelException(place, $"{RowAt(place)} has {row[i]} as entry {column}; a probability must be from 0 to 1");
            }

            sum += row[i];
        }

        double offBy = Math.Abs(sum - 1);
        if (!(offBy <= MakeGenerator.RowSlack))
            throw new ModelException(place, $"{RowAt(place)} sums to {sum:G10}; probabilities must sum to 1, within 0.001");
        if (offBy > WarnFrom)
        {
            string message = $"{RowAt(place)} sums to {sum:G10}; it and any other such rows were rescaled to 1";
            warn?.Invoke(new(place, message));
        }

        Rescale(row, sum);
    }

    /// <summary>A row that is off by rounding alone stays as it was typed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Rescale(Span<double> row, double sum)
    {
        if (Math.Abs(sum - 1) > RoundingOfSum * Math.Max(4, row.Length / 4))
            TensorPrimitives.Divide(row, sum, row);
    }

    private static void Rates(Span<double> row, ReadOnlySpan<int> columns, int action, int state)
    {
        for (int i = 0; i < row.Length; i++)
        {
            if (columns[i] == state)
                row[i] = 0;
            if (IsUsable(row[i], mayBeNegative: false))
                continue;
            string found = $"the rate of action {action}, state {state}, next {columns[i]} is {row[i]}";
            throw Unusable(new("rates", Action: action, State: state), found, mayBeNegative: false);
        }
    }

    private static bool IsUsable(double value, bool mayBeNegative) => Math.Abs(value) <= Limits.Magnitude && (value >= 0 || mayBeNegative);

    private static ModelException Unusable(ModelPlace place, string found, bool mayBeNegative)
    {
        string wanted = mayBeNegative ? "a finite number" : "a finite number that is not negative";
        return new(place, $"{found}; it must be {wanted}, of size at most {Limits.Magnitude}");
    }

    private static string DescribeRange(double least, double most)
    {
        if (double.IsFinite(most))
            return $"from {least} to {most}";
        return double.IsFinite(least) ? $"finite and at least {least}" : "finite";
    }

    private static string RowAt(ModelPlace place) => place switch
    {
        { Action: { } action, State: { } state } => $"the row of {place.Key} for action {action}, state {state}",
        { State: { } state } => $"the row of {place.Key} for state {state}",
        _ => place.Key,
    };
}
