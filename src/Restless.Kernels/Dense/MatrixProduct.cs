using System.Runtime.Intrinsics.X86;

namespace Restless.Kernels;

/// <summary>
/// c += factor × a b on one thread, blocked as in Goto and van de Geijn: a panel of b is packed to stay in the second-level cache,
/// six rows of a in the first, and a tile of c stays in registers. The rows of c are contiguous.
/// </summary>
internal readonly unsafe struct MatrixProduct(double factor, MatrixView a, MatrixView b, MatrixView c, PinnedSpan<double> workspace) : IKernel<double>
{
    public const int Workspace = (Depth * PanelColumns) + (Depth * TileRows) + (TileRows * 32);

    private const int Depth = 256, PanelColumns = 256, TileRows = 6;

    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        int tileColumns = TileColumns<TLane>();
        double* panel = workspace.Slice(0, Workspace).Pointer, strip = panel + (Depth * PanelColumns), edge = strip + (Depth * TileRows);
        for (int k = 0; k < a.Columns; k += Depth)
        {
            int depth = Math.Min(Depth, a.Columns - k);

            // A shallow product affords a wider panel, and so longer runs along the rows of c.
            for (int j = 0, most = Depth * PanelColumns / depth / 32 * 32; j < c.Columns; j += most)
            {
                int columns = Math.Min(most, c.Columns - j);
                PackPanel<TLane>(b.Part(k, depth, j, columns), panel);
                for (int i = 0; i < c.Rows; i += TileRows)
                {
                    int rows = Math.Min(TileRows, c.Rows - i);
                    PackStrip<TLane>(a.Part(i, rows, k, depth), strip);
                    for (int t = 0; t < columns; t += tileColumns)
                    {
                        var tile = c.Part(i, rows, j + t, Math.Min(tileColumns, columns - t));
                        if (rows == TileRows && tile.Columns == tileColumns)
                        {
                            Tile<TLane>(strip, panel + (t * depth), depth, tile.Origin, tile.RowStride, factor);
                            continue;
                        }

                        new Span<double>(edge, TileRows * tileColumns).Clear();
                        Tile<TLane>(strip, panel + (t * depth), depth, edge, tileColumns, factor);
                        for (int row = 0; row < rows; row++)
                        {
                            for (int column = 0; column < tile.Columns; column++)
                                tile[row, column] += edge[(row * tileColumns) + column];
                        }
                    }
                }
            }
        }
    }

    // AVX-512 has 32 registers and takes 6 × 4 vectors; the others take 6 × 2.
    [MethodImpl(AggressiveInlining)]
    private static int TileColumns<TLane>()
        where TLane : unmanaged, ILane<TLane, double> => TLane.Width == 8 ? 32 : 2 * TLane.Width;

    [MethodImpl(AggressiveOptimization)]
    private static void PackPanel<TLane>(MatrixView source, double* panel)
        where TLane : unmanaged, ILane<TLane, double>
    {
        int tileColumns = TileColumns<TLane>();
        for (int k = 0; k < source.Rows; k++)
        {
            for (int t = 0; t < source.Columns; t += tileColumns)
            {
                double* from = source.Part(k, 1, t, 1).Origin, to = panel + (t * source.Rows) + (k * tileColumns);
                if (source.ColumnStride == 1 && t + tileColumns <= source.Columns)
                {
                    for (int j = 0; j < tileColumns; j += TLane.Width)
                        TLane.Load(from + j).Store(to + j);
                    continue;
                }

                for (int j = 0; j < tileColumns; j++)
                    to[j] = t + j < source.Columns ? from[j * source.ColumnStride] : 0;
            }
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private static void PackStrip<TLane>(MatrixView source, double* strip)
        where TLane : unmanaged, ILane<TLane, double>
    {
        for (int row = 0; row < TileRows; row++, strip += Depth)
        {
            double* from = source.Part(Math.Min(row, source.Rows - 1), 1, 0, 1).Origin;
            int k = 0;
            for (; source.ColumnStride == 1 && k + TLane.Width <= source.Columns; k += TLane.Width)
            {
                if (Sse.IsSupported)
                    Sse.Prefetch1(from + k + (TileRows * source.RowStride));
                TLane.Load(from + k).Store(strip + k);
            }

            for (; k < source.Columns; k++)
                strip[k] = from[k * source.ColumnStride];
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static void Tile<TLane>(double* strip, double* panel, int depth, double* c, nint stride, double factor)
        where TLane : unmanaged, ILane<TLane, double>
    {
        Quad<TLane, double> r0 = default, r1 = default, r2 = default, r3 = default, r4 = default, r5 = default;
        for (int row = 0; Sse.IsSupported && row < TileRows; row++)
        {
            for (int j = 0; j < TileColumns<TLane>(); j += 8)
                Sse.Prefetch0(c + (row * stride) + j);
        }

        for (double* end = strip + depth; strip < end; strip++, panel += TileColumns<TLane>())
        {
            var b = TLane.Width == 8 ? Quad<TLane, double>.Load(panel) : new(TLane.Load(panel), TLane.Load(panel + TLane.Width), default, default);
            r0 = Accumulate(strip[0], b, r0);
            r1 = Accumulate(strip[Depth], b, r1);
            r2 = Accumulate(strip[2 * Depth], b, r2);
            r3 = Accumulate(strip[3 * Depth], b, r3);
            r4 = Accumulate(strip[4 * Depth], b, r4);
            r5 = Accumulate(strip[5 * Depth], b, r5);
        }

        var scale = TLane.Of(factor);
        AddRow(c, scale, r0);
        AddRow(c + stride, scale, r1);
        AddRow(c + (2 * stride), scale, r2);
        AddRow(c + (3 * stride), scale, r3);
        AddRow(c + (4 * stride), scale, r4);
        AddRow(c + (5 * stride), scale, r5);
    }

    [MethodImpl(AggressiveInlining)]
    private static Quad<TLane, double> Accumulate<TLane>(double entry, Quad<TLane, double> b, Quad<TLane, double> sum)
        where TLane : unmanaged, ILane<TLane, double>
    {
        var x = TLane.Of(entry);
        if (TLane.Width == 8)
            return Quad<TLane, double>.MulAdd(Quad<TLane, double>.Of(x), b, sum);
        return new(TLane.MulAdd(x, b.A, sum.A), TLane.MulAdd(x, b.B, sum.B), default, default);
    }

    [MethodImpl(AggressiveInlining)]
    private static void AddRow<TLane>(double* c, TLane scale, Quad<TLane, double> sum)
        where TLane : unmanaged, ILane<TLane, double>
    {
        TLane.MulAdd(scale, sum.A, TLane.Load(c)).Store(c);
        TLane.MulAdd(scale, sum.B, TLane.Load(c + TLane.Width)).Store(c + TLane.Width);
        if (TLane.Width == 8)
        {
            TLane.MulAdd(scale, sum.C, TLane.Load(c + 16)).Store(c + 16);
            TLane.MulAdd(scale, sum.D, TLane.Load(c + 24)).Store(c + 24);
        }
    }
}
