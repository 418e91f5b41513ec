namespace Restless.Kernels;

/// <summary>A matrix over memory that does not move, with a stride for each axis.</summary>
internal readonly unsafe struct MatrixView(double* origin, int rows, int columns, nint rowStride, nint columnStride = 1)
{
    public double* Origin { get; } = origin;

    public int Rows { get; } = rows;

    public int Columns { get; } = columns;

    public nint RowStride { get; } = rowStride;

    public nint ColumnStride { get; } = columnStride;

    public MatrixView Transposed => new(Origin, Columns, Rows, ColumnStride, RowStride);

    public ref double this[int row, int column] => ref Origin[(row * RowStride) + (column * ColumnStride)];

    /// <summary>A row-major matrix over <paramref name="memory"/>.</summary>
    public static MatrixView Over(PinnedSpan<double> memory, int rows, int columns) => new(memory.Slice(0, rows * columns).Pointer, rows, columns, columns);

    /// <summary>A row-major matrix whose rows are an odd number of cache lines apart, so that a column spreads over the cache's sets.</summary>
    public static MatrixView Take(Scratch scratch, int rows, int columns)
    {
        int stride = Lanes.RoundUp(columns, 8) | 8;
        return new(scratch.Take<double>(checked(rows * stride)).Pointer, rows, columns, stride);
    }

    /// <summary>Only for a column stride of 1.</summary>
    public PinnedSpan<double> Row(int row) => new(Origin + (row * RowStride), Columns);

    public MatrixView Part(int row, int rows, int column, int columns) =>
        new(Origin + (row * RowStride) + (column * ColumnStride), rows, columns, RowStride, ColumnStride);
}
