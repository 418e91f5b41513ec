using System.Runtime.InteropServices;

namespace Restless;

/// <summary>
/// The tableau of one large dense arm. Rank-one updates wait in a batch and are applied as one threaded product. Unless
/// <paramref name="keepsActive"/>, the column of a state that enters is dropped: that halves the work, but no state can then leave.
/// </summary>
internal sealed class BlockedMarginals(Arm arm, Criterion criterion, bool keepsActive, Scratch scratch) : PivotedMarginals<PlainDouble>(arm.States)
{
    private const int Batch = 64, Block = 32;

    private readonly int n = arm.States;

    /// <summary>Row slot[j] holds column j of X.</summary>
    private readonly MatrixView tableau = MatrixView.Take(scratch, arm.States, arm.States);
    private readonly MatrixView columns = MatrixView.Take(scratch, Batch, arm.States), rows = MatrixView.Take(scratch, Batch, arm.States);
    private readonly int[] slot = SharedTables.Counting(arm.States), owner = SharedTables.Counting(arm.States);
    private int live = arm.States, pending;

    public override bool Start()
    {
        using var inner = Scratch.Open();
        var system = MatrixView.Take(inner, n, n);
        double rate = criterion.Decay + (arm.IsContinuous ? Enumerable.Range(0, 2 * n).Max(row => arm.Moves.Outflow(row / n, row % n)) : criterion.Discount);
        Parallelism.ForRanges(n, Block, (from, to) => Fill(system, from, to, rate / n));
        double leastPivot = DenseAlgebra.Factor(system);
        if (!(leastPivot > 1e-9 * rate))
            return false;
        DenseAlgebra.Solve(system, tableau);
        Begin(arm, Array.ConvertAll(arm.Rewards, PlainDouble.Of), Array.ConvertAll(arm.Work, PlainDouble.Of), rate / leastPivot);
        for (int j = 0; j < n; j++)
            AddLater(MemoryMarshal.Cast<double, PlainDouble>(tableau.Row(j).Span), new(arm.Rewards[j] - arm.Rewards[0]), new(arm.Work[j] - arm.Work[0]));
        return true;
    }

    public override bool Switch(int state, bool active)
    {
        if (!active && !keepsActive)
            return false;
        var column = columns.Row(pending);
        tableau.Row(slot[state]).Span.CopyTo(column);
        Lanes.Run(new AddRows(column, 1, rows.Transposed.Part(slot[state], 1, 0, pending), columns));
        if (!keepsActive)
            Drop(state);
        var row = rows.Row(pending).Slice(0, live);
        for (int j = 0; j < live; j++)
            row[j] = tableau[j, state];
        Lanes.Run(new AddRows(row, 1, columns.Transposed.Part(state, 1, 0, pending), rows));
        if (!Pivot(MemoryMarshal.Cast<double, PlainDouble>(column.Span), state, active))
            return false;
        if (++pending == Batch)
        {
            DenseAlgebra.AddProduct(1, rows.Transposed.Part(0, live, 0, Batch), columns, tableau.Part(0, live, 0, n));
            pending = 0;
        }

        return true;
    }

    private void Drop(int state)
    {
        int freed = slot[state];
        tableau.Row(--live).Span.CopyTo(tableau.Row(freed));
        for (int k = 0; k < pending; k++)
            rows[k, freed] = rows[k, live];
        (owner[freed], slot[owner[live]]) = (owner[live], freed);
    }

    /// <summary>Columns <paramref name="from"/> to <paramref name="to"/> of (decay × I − G₀ + 1uᵀ)ᵀ and of (G₁ − G₀)ᵀ.</summary>
    private void Fill(MatrixView system, int from, int to, double weight)
    {
        using var inner = Scratch.Open();
        MatrixView passive = MatrixView.Take(inner, Block, n), active = MatrixView.Take(inner, Block, n);
        for (int i = from; i < to; i++)
        {
            GeneratorRow(0, i, passive.Row(i - from));
            GeneratorRow(1, i, active.Row(i - from));
        }

        for (int j = 0; j < n; j++)
        {
            for (int i = from; i < to; i++)
                (system[j, i], tableau[j, i]) = (weight - passive[i - from, j], active[i - from, j] - passive[i - from, j]);
        }

        for (int i = from; i < to; i++)
            system[i, i] += criterion.Decay;
    }

    private void GeneratorRow(int action, int state, Span<double> row)
    {
        var moves = arm.Moves.Row(action, state);
        var targets = arm.Moves.Columns(action, state);
        if (arm.Moves.IsDense)
        {
            TensorPrimitives.Multiply(moves, criterion.Discount, row);
        }
        else
        {
            row.Clear();
            for (int i = 0; i < moves.Length; i++)
                row[targets[i]] = criterion.Discount * moves[i];
        }

        row[state] = -criterion.Discount * arm.Moves.Outflow(action, state);
    }
}
