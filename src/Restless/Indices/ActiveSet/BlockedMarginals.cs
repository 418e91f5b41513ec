using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Restless;

/// <summary>
/// The tableau X of one large dense arm, in doubles; see <see cref="PivotedMarginals{T}"/>.
/// <para>
/// A rank-one update reads and writes the whole tableau for two operations an entry, so memory would set its pace. Updates therefore wait
/// in a batch: X = stored X + Σ_k column_k row_kᵀ. A switch needs only one column and one row of X, which are worked out from that sum.
/// When the batch is full it is applied as one threaded matrix product.
/// </para>
/// <para>
/// Only a switch of state j reads column j. Unless <paramref name="keepsActive"/>, that column is dropped once j has entered, and the last
/// column takes its slot. That halves the work, but no state can then leave.
/// </para>
/// </summary>
internal sealed class BlockedMarginals(Arm arm, Criterion criterion, bool keepsActive, Scratch scratch)
    : PivotedMarginals<PlainDouble>(arm.States, actions: 2)
{
    /// <summary>The updates that wait: enough for the product to run at full speed, and few enough to be cheap to read through.</summary>
    private const int Batch = 64;

    /// <summary>The rows of the generators that are transposed together, so that each write fills whole cache lines.</summary>
    private const int RowsPerBlock = 32;

    private readonly int n = arm.States;

    /// <summary>[slot][state]: the stored columns of X.</summary>
    private readonly MatrixView tableau = MatrixView.Take(scratch, arm.States, arm.States);

    /// <summary>[update][state].</summary>
    private readonly MatrixView waitingColumns = MatrixView.Take(scratch, Batch, arm.States);

    /// <summary>[update][slot].</summary>
    private readonly MatrixView waitingRows = MatrixView.Take(scratch, Batch, arm.States);

    private readonly int[] slotOfState = SharedTables.Counting(arm.States);
    private readonly int[] stateOfSlot = SharedTables.Counting(arm.States);
    private int slots = arm.States;
    private int waiting;

    public override bool Start()
    {
        using var inner = Scratch.Open();
        var system = MatrixView.Take(inner, n, n);
        double rate = criterion.Decay + (arm.IsContinuous ? arm.Moves.FastestOutflow() : criterion.Discount);
        Parallelism.ForRanges(n, RowsPerBlock, (from, to) => SetUp(system, from, to, rate / n));
        double leastPivot = DenseAlgebra.Factor(system);
        if (!(leastPivot > DenseChain.LeastPivot * rate))
            return false;
        Call.ThrowIfCancelled();
        DenseAlgebra.Solve(system, tableau);

        // The rows of X add up to 0, so the amounts of state 0 can be taken off all. That keeps a large constant out of the rounding.
        Begin(arm, Array.ConvertAll(arm.Rewards, PlainDouble.Of), Array.ConvertAll(arm.Work, PlainDouble.Of), rate / leastPivot);
        for (int j = 0; j < n; j++)
            AddColumn(AsReals(tableau.Row(j)), new(arm.Rewards[j] - arm.Rewards[0]), new(arm.Work[j] - arm.Work[0]));
        return true;
    }

    public override bool Switch(int state, int from, int to)
    {
        if (to == 0 && !keepsActive)
            return false;
        Debug.Assert(waiting < Batch, "The batch has room for this update.");
        Debug.Assert(slotOfState[state] < slots && stateOfSlot[slotOfState[state]] == state, "The state's column has not been dropped.");
        var column = TakeColumn(state);
        if (!keepsActive)
            Drop(state);
        TakeRow(state);
        if (!Pivot(AsReals(column), state, from, to))
            return false;
        waiting++;
        if (waiting == Batch)
            ApplyBatch();
        return true;
    }

    private static Span<PlainDouble> AsReals(PinnedSpan<double> numbers) => MemoryMarshal.Cast<double, PlainDouble>(numbers.Span);

    /// <summary>Puts the state's column of X, as it is now, in the place of the next update.</summary>
    private PinnedSpan<double> TakeColumn(int state)
    {
        int slot = slotOfState[state];
        var column = waitingColumns.Row(waiting);
        tableau.Row(slot).Span.CopyTo(column);
        Lanes.Run(new AddRows(column, 1, waitingRows.Transposed.Part(slot, 1, 0, waiting), waitingColumns));
        return column;
    }

    /// <summary>The same for its row.</summary>
    private void TakeRow(int state)
    {
        var row = waitingRows.Row(waiting).Slice(0, slots);
        for (int slot = 0; slot < slots; slot++)
            row[slot] = tableau[slot, state];
        Lanes.Run(new AddRows(row, 1, waitingColumns.Transposed.Part(state, 1, 0, waiting), waitingRows));
    }

    private void Drop(int state)
    {
        slots--;
        int freed = slotOfState[state];
        int moved = stateOfSlot[slots];
        tableau.Row(slots).Span.CopyTo(tableau.Row(freed));
        for (int update = 0; update < waiting; update++)
            waitingRows[update, freed] = waitingRows[update, slots];
        stateOfSlot[freed] = moved;
        slotOfState[moved] = freed;
    }

    private void ApplyBatch()
    {
        DenseAlgebra.AddProduct(1, waitingRows.Transposed.Part(0, slots, 0, Batch), waitingColumns, tableau.Part(0, slots, 0, n));
        waiting = 0;
    }

    /// <summary>Fills some columns of the system (decay × I − G₀ + 1uᵀ)ᵀ Xᵀ = (G₁ − G₀)ᵀ, whose right-hand side goes in the tableau.</summary>
    private void SetUp(MatrixView system, int from, int to, double weight)
    {
        Debug.Assert(to - from <= RowsPerBlock && to <= n, "The rows fit the block.");
        using var inner = Scratch.Open();
        var resting = MatrixView.Take(inner, RowsPerBlock, n);
        var acting = MatrixView.Take(inner, RowsPerBlock, n);
        for (int i = from; i < to; i++)
        {
            WriteGeneratorRow(0, i, resting.Row(i - from));
            WriteGeneratorRow(1, i, acting.Row(i - from));
        }

        for (int j = 0; j < n; j++)
        {
            for (int i = from; i < to; i++)
            {
                double atRest = resting[i - from, j];
                system[j, i] = weight - atRest;
                tableau[j, i] = acting[i - from, j] - atRest;
            }
        }

        for (int i = from; i < to; i++)
            system[i, i] += criterion.Decay;
    }

    private void WriteGeneratorRow(int action, int state, Span<double> row)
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
