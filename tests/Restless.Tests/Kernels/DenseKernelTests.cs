namespace Restless.Tests;

/// <summary>The kernels of dense algebra against plain loops. AllocatesNothing runs a kernel twice, so each adds its terms twice.</summary>
[Collection<Alone>]
public class DenseKernelTests
{
    /// <summary>On both sides of each vector width and tile.</summary>
    public static readonly int[] Sizes = [1, 2, 3, 4, 5, 7, 8, 9, 17, 33];

    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void DenseProductsMatchLoops(int bits) => AtWidth(bits, () =>
    {
        var random = new Random(bits);
        foreach (int size in Sizes)
        {
            CheckProducts(random, rows: size, depth: 5, columns: 34 - size);
            CheckProducts(random, rows: 7, depth: size, columns: size);
        }

        // Deeper and wider than one panel.
        CheckProducts(random, rows: 13, depth: 300, columns: 290);
    });

    private static void CheckProducts(Random random, int rows, int depth, int columns)
    {
        using var scratch = Scratch.Open();
        MatrixView Any(int down, int across) => MatrixView.Over(scratch.Copy<double>(Uniforms(random, down * across)), down, across);
        var a = Any(depth, rows).Transposed;
        var b = Any(depth, columns);
        var c = Any(rows, columns);

        double[] expected = PlusProduct(c, 2 * -0.5, a, b);
        var workspace = scratch.Take<double>(MatrixProduct.Workspace);
        AllocatesNothing(() => Lanes.Run(new MatrixProduct(-0.5, a, b, c, workspace)));
        Close(expected, Enumerable.Range(0, rows).SelectMany(row => c.Row(row).Span.ToArray()));

        double[] firstRow = PlusProduct(c, 2 * 3, a, b)[..columns];
        AllocatesNothing(() => Lanes.Run(new AddRows(c.Row(0), 3, a.Part(0, 1, 0, depth), b)));
        Close(firstRow, c.Row(0).Span.ToArray());

        var sum = scratch.Zeroed<double>(columns);
        var size = scratch.Zeroed<double>(columns);
        var noise = scratch.Take<double>(columns);
        AllocatesNothing(() => Lanes.Run(new AddWithSize(c.Row(0), factor: -1.5, roundoff: 0.25, sum, size, noise)));
        Close(firstRow.Select(value => -3 * value), sum.Span.ToArray());
        Close(firstRow.Select(value => 0.75 * Math.Abs(value)), noise.Span.ToArray());
    }

    /// <summary>c + factor × a b, row after row.</summary>
    private static double[] PlusProduct(MatrixView c, double factor, MatrixView a, MatrixView b)
    {
        List<double> entries = [];
        for (int row = 0; row < c.Rows; row++)
        {
            for (int column = 0; column < c.Columns; column++)
            {
                double product = Enumerable.Range(0, a.Columns).Sum(k => a[row, k] * b[k, column]);
                entries.Add(c[row, column] + (factor * product));
            }
        }

        return [.. entries];
    }
}
