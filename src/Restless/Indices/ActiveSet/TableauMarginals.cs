using System.Runtime.InteropServices;

namespace Restless;

/// <summary>
/// The tableau X of one dense arm, at any precision; see <see cref="PivotedMarginals{T}"/>. It starts from Gauss-Jordan elimination on
/// (decay × I − G₀ + 1uᵀ)ᵀ Xᵀ = (G₁ − G₀)ᵀ, and each switch is one rank-one update.
/// </summary>
internal sealed class TableauMarginals<T>(Generator<T> generator) : PivotedMarginals<T>(generator.States, generator.Arm.Actions)
    where T : struct, IReal<T>
{
    /// <summary>A pivot within this many roundings of 0 leaves fewer than six digits, and may be 0 itself.</summary>
    private const double LeastPivotInRoundings = 1e6;

    private readonly int n = generator.States;

    /// <summary>columns[j][i] = X[i][j].</summary>
    private readonly T[][] columns = Table(generator.States, generator.Rewards.Length - generator.States);

    public override bool Start()
    {
        var system = SetUp();
        double leastPivot = double.PositiveInfinity;
        for (int k = 0; k < n; k++)
        {
            leastPivot = Math.Min(leastPivot, system[k][k].Value);
            if (!(leastPivot > LeastPivotInRoundings * T.Roundoff * generator.Rate))
                return false;
            Eliminate(system, k);
        }

        // The rows of X add up to 0, so the amounts of state 0 can be taken off all. That keeps a large constant out of the rounding.
        Begin(generator.Arm, generator.Rewards, generator.Work, generator.Rate / leastPivot);
        for (int j = 0; j < n; j++)
            AddColumn(columns[j], generator.Rewards[j] - generator.Rewards[0], generator.Work[j] - generator.Work[0]);
        return true;
    }

    public override bool Switch(int state, int from, int to)
    {
        T[] scaled = [.. columns[state]];
        if (!Pivot(scaled, state, from, to))
            return false;
        foreach (var column in columns)
            AddMultiple(column, Between(column, state, from, to), scaled);
        return true;
    }

    private static void Multiply(Span<T> target, T factor)
    {
        foreach (ref var entry in target)
            entry *= factor;
    }

    private static void AddMultiple(Span<T> target, T factor, ReadOnlySpan<T> source)
    {
        // At 960 bits, a single update of a large tableau takes seconds.
        if (target.Length > Limits.LaneStates)
            Call.ThrowIfCancelled();
        if (typeof(T) == typeof(PlainDouble))
        {
            var plain = MemoryMarshal.Cast<T, double>(target);
            TensorPrimitives.MultiplyAdd(MemoryMarshal.Cast<T, double>(source), factor.Value, plain, plain);
            return;
        }

        for (int i = 0; i < target.Length; i++)
            target[i] += factor * source[i];
    }

    /// <summary>Gives the matrix of the system, and puts its right-hand side in the columns.</summary>
    private T[][] SetUp()
    {
        // The entries of u are about rate / n, and a power of 2 so that they have no rounding of their own.
        var weight = T.Of(Math.ScaleB(1, Math.ILogB(generator.Rate / n)));
        var system = Table(n, n);
        foreach (var row in system)
            Array.Fill(row, weight);
        for (int state = 0; state < n; state++)
        {
            Call.ThrowIfCancelled();
            system[state][state] += generator.Decay;
            AddRow(system, state, 0, state, subtract: true);
            for (int action = 1, row = state; action < generator.Arm.Actions; action++, row += n)
            {
                if (generator.Arm.Moves.SameRows(0, action, state))
                    continue;
                AddRow(columns, row, action, state, subtract: false);
                AddRow(columns, row, 0, state, subtract: true);
            }
        }

        return system;
    }

    /// <summary>Removes unknown k from every other equation.</summary>
    private void Eliminate(T[][] system, int k)
    {
        var inverse = T.Of(1) / system[k][k];
        Multiply(system[k].AsSpan(k), inverse);
        Multiply(columns[k], inverse);
        for (int i = 0; i < n; i++)
        {
            if (i == k)
                continue;
            var multiplier = default(T) - system[i][k];
            AddMultiple(system[i].AsSpan(k + 1), multiplier, system[k].AsSpan(k + 1));
            AddMultiple(columns[i], multiplier, columns[k]);
        }
    }

    /// <summary>Adds or subtracts a row of G, as a column of the transposed matrix.</summary>
    private void AddRow(T[][] transposed, int column, int action, int state, bool subtract)
    {
        var targets = generator.Targets(action, state);
        var rates = generator.Rates(action, state);
        for (int i = 0; i < targets.Length; i++)
        {
            var rate = subtract ? default(T) - rates[i] : rates[i];
            transposed[targets[i]][column] += rate;
            transposed[state][column] -= rate;
        }
    }
}
