namespace Restless;

/// <summary>The tableau of one dense arm, at any precision.</summary>
internal sealed class TableauMarginals<T>(Generator<T> generator) : PivotedMarginals<T>(generator.States)
    where T : struct, IReal<T>
{
    private readonly int n = generator.States;

    /// <summary>columns[j][i] = X[i][j].</summary>
    private readonly T[][] columns = Square(generator.States);

    public override bool Start()
    {
        // (decay × I − G₀ + 1uᵀ)ᵀ Xᵀ = (G₁ − G₀)ᵀ
        var system = Square(n);
        var weight = T.Of(Math.ScaleB(1, Math.ILogB(generator.Rate / n)));
        foreach (var row in system)
            Array.Fill(row, weight);
        for (int i = 0; i < n; i++)
        {
            system[i][i] += generator.Decay;
            AddRow(system, 0, i, subtract: true);
            if (generator.Arm.Moves.SameRows(0, 1, i))
                continue;
            AddRow(columns, 1, i, subtract: false);
            AddRow(columns, 0, i, subtract: true);
        }

        double leastPivot = double.PositiveInfinity;
        for (int k = 0; k < n; k++)
        {
            leastPivot = Math.Min(leastPivot, system[k][k].Value);
            if (!(leastPivot > 1e6 * T.Roundoff * generator.Rate))
                return false;
            var inverse = T.Of(1) / system[k][k];
            Multiply(system[k].AsSpan(k), inverse);
            Multiply(columns[k], inverse);
            for (int i = 0; i < n; i++)
            {
                var multiplier = default(T) - system[i][k];
                if (i == k)
                    continue;
                AddMultiple(system[i].AsSpan(k + 1), multiplier, system[k].AsSpan(k + 1));
                AddMultiple(columns[i], multiplier, columns[k]);
            }
        }

        Begin(generator.Arm, generator.Rewards, generator.Work, generator.Rate / leastPivot);
        for (int j = 0; j < n; j++)
            AddLater(columns[j], generator.Rewards[j] - generator.Rewards[0], generator.Work[j] - generator.Work[0]);
        return true;
    }

    public override bool Switch(int state, bool active)
    {
        T[] column = [.. columns[state]];
        if (!Pivot(column, state, active))
            return false;
        foreach (var other in columns)
            AddMultiple(other, other[state], column);
        return true;
    }

    private static T[][] Square(int n) => [.. Enumerable.Range(0, n).Select(_ => new T[n])];

    private static void Multiply(Span<T> target, T factor)
    {
        foreach (ref var entry in target)
            entry *= factor;
    }

    private static void AddMultiple(Span<T> target, T factor, ReadOnlySpan<T> source)
    {
        for (int i = 0; i < target.Length; i++)
            target[i] += factor * source[i];
    }

    /// <summary>Adds or subtracts a row of G, as a column of the transposed matrix.</summary>
    private void AddRow(T[][] transposed, int action, int state, bool subtract)
    {
        var targets = generator.Targets(action, state);
        for (int i = 0; i < targets.Length; i++)
        {
            var rate = subtract ? default(T) - generator.Rates(action, state)[i] : generator.Rates(action, state)[i];
            transposed[targets[i]][state] += rate;
            transposed[state][state] -= rate;
        }
    }
}
