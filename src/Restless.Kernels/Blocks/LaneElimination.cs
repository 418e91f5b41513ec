namespace Restless.Kernels;

/// <summary>
/// Gaussian elimination without pivoting, a system in each lane. The systems are M-matrices plus a positive rank-one term,
/// whose leading minors are positive unless the chain has several closed classes; the least pivot reveals that case.
/// </summary>
internal static unsafe class LaneElimination
{
    /// <summary>Overwrites the columns past the n-th of [n][columns] with the solutions, and gives each lane's least pivot.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static TLane Solve<TLane>(TLane* system, nint n, nint columns)
        where TLane : unmanaged, ILane<TLane, double>
    {
        TLane one = TLane.Of(1), least = TLane.Of(double.PositiveInfinity);

        // Doolittle's order, a row at a time: entries gather in registers and are stored once. U is kept negated with a unit diagonal.
        for (nint i = 0; i < n; i++)
        {
            TLane* row = system + (i * columns);
            nint j = 0;
            for (; j + 4 <= i + 1; j += 4)
            {
                var sum = Accumulate(row + j, row, system + j, j, columns);
                TLane* u = system + (j * columns) + j;
                TLane a = sum.A, b = TLane.MulAdd(a, u[1], sum.B);
                var c = TLane.MulAdd(b, u[columns + 2], TLane.MulAdd(a, u[2], sum.C));
                var d = TLane.MulAdd(c, u[(2 * columns) + 3], TLane.MulAdd(b, u[columns + 3], TLane.MulAdd(a, u[3], sum.D)));
                new Quad<TLane, double>(a, b, c, d).Store((double*)(row + j));
            }

            for (; j <= i; j++)
                row[j] = AccumulateOne(row[j], row, system + j, j, columns);
            least = TLane.Min(least, row[i]);
            var scale = -one / row[i];
            for (; j + 4 <= columns; j += 4)
                (Accumulate(row + j, row, system + j, i, columns) * Quad<TLane, double>.Of(scale)).Store((double*)(row + j));
            for (; j < columns; j++)
                row[j] = AccumulateOne(row[j], row, system + j, i, columns) * scale;
        }

        // The right-hand sides were negated along with U; each is turned back as it is finished.
        for (nint i = n - 1; i >= 0; i--)
        {
            TLane* row = system + (i * columns), below = row + columns;
            nint j = n;
            for (; j + 4 <= columns; j += 4)
            {
                (default(Quad<TLane, double>) - Quad<TLane, double>.Load((double*)(row + j))).Store((double*)(row + j));
                Accumulate(row + j, row + i + 1, below + j, n - 1 - i, columns).Store((double*)(row + j));
            }

            for (; j < columns; j++)
                row[j] = AccumulateOne(-row[j], row + i + 1, below + j, n - 1 - i, columns);
        }

        return least;
    }

    [MethodImpl(AggressiveInlining)]
    private static Quad<TLane, double> Accumulate<TLane>(TLane* start, TLane* factors, TLane* column, nint count, nint stride)
        where TLane : unmanaged, ILane<TLane, double>
    {
        var sum = Quad<TLane, double>.Load((double*)start);
        for (TLane* end = factors + count; factors < end; factors++, column += stride)
            sum = Quad<TLane, double>.MulAdd(*factors, column, sum);
        return sum;
    }

    [MethodImpl(AggressiveInlining)]
    private static TLane AccumulateOne<TLane>(TLane sum, TLane* factors, TLane* column, nint count, nint stride)
        where TLane : unmanaged, ILane<TLane, double>
    {
        for (TLane* end = factors + count; factors < end; factors++, column += stride)
            sum = TLane.MulAdd(*factors, column, sum);
        return sum;
    }
}
