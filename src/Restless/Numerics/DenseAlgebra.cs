namespace Restless;

/// <summary>Threaded products and Gaussian elimination on large matrices. Every entry is computed the same way at any thread count.</summary>
internal static class DenseAlgebra
{
    private const int Leaf = 16, Strip = 256, TallStrip = 192;

    /// <summary>c += factor × a b.</summary>
    public static void AddProduct(double factor, MatrixView a, MatrixView b, MatrixView c)
    {
        if ((long)c.Rows * c.Columns * a.Columns < 1 << 21 || Parallelism.Available == 1)
            AddProductHere(factor, a, b, c);
        else if (c.Columns >= 2 * Strip)
            Parallelism.ForRanges(c.Columns, Share(c.Columns, 32), (from, to) => AddProductHere(factor, a, b.Part(0, b.Rows, from, to - from), c.Part(0, c.Rows, from, to - from)));
        else
            Parallelism.ForRanges(c.Rows, Math.Max(TallStrip, Share(c.Rows, 6)), (from, to) => AddProductHere(factor, a.Part(from, to - from, 0, a.Columns), b, c.Part(from, to - from, 0, c.Columns)));
    }

    /// <summary>
    /// Overwrites a square matrix with its factors L U, L having a unit diagonal. There is no pivoting, for the
    /// reason given at <see cref="LaneElimination"/>. Gives the least pivot.
    /// </summary>
    public static double Factor(MatrixView a)
    {
        int n = a.Rows, half = Half(n);
        if (n <= Leaf)
            return FactorLeaf(a);
        MatrixView top = a.Part(0, half, 0, half), right = a.Part(0, half, half, n - half), below = a.Part(half, n - half, 0, half), rest = a.Part(half, n - half, half, n - half);
        double least = Factor(top);
        Parallelism.ForRanges(right.Columns, Share(right.Columns, 32, 64), (from, to) => Forward(top, right.Part(0, half, from, to - from)));
        Parallelism.ForRanges(below.Rows, Share(below.Rows, 96, 96), (from, to) => DivideByUpper(top, below.Part(from, to - from, 0, half)));
        AddProduct(-1, below, right, rest);
        return Math.Min(least, Factor(rest));
    }

    /// <summary>b ← (L U)⁻¹ b.</summary>
    public static void Solve(MatrixView factors, MatrixView b) => Parallelism.ForRanges(b.Columns, Share(b.Columns, 32, 64), (from, to) =>
    {
        Forward(factors, b.Part(0, b.Rows, from, to - from));
        Backward(factors, b.Part(0, b.Rows, from, to - from));
    });

    /// <summary>b ← (L U)⁻¹ b for one vector.</summary>
    public static void Solve(MatrixView factors, Span<double> b)
    {
        for (int i = 1; i < b.Length; i++)
            b[i] -= TensorPrimitives.Dot<double>(factors.Row(i).Span[..i], b[..i]);
        for (int i = b.Length - 1; i >= 0; i--)
            b[i] = (b[i] - TensorPrimitives.Dot<double>(factors.Row(i).Span[(i + 1)..], b[(i + 1)..])) / factors[i, i];
    }

    // Parts are whole tiles of the product kernel, so where the cuts fall changes no bit of the result.
    private static int Share(int count, int multiple, int least = 0) => Math.Max(least, Lanes.RoundUp(((count - 1) / Parallelism.Available) + 1, multiple));

    private static int Half(int n) => Lanes.RoundUp(n / 2, n > 192 ? 96 : Leaf);

    private static void AddProductHere(double factor, MatrixView a, MatrixView b, MatrixView c)
    {
        using var scratch = Scratch.Open();
        Lanes.Run(new MatrixProduct(factor, a, b, c, scratch.Take<double>(MatrixProduct.Workspace)));
    }

    private static double FactorLeaf(MatrixView a)
    {
        double least = double.PositiveInfinity;
        for (int k = 0; k < a.Rows; k++)
        {
            least = Math.Min(least, a[k, k]);
            for (int i = k + 1; i < a.Rows; i++)
            {
                double multiplier = a[i, k] /= a[k, k];
                for (int j = k + 1; j < a.Rows; j++)
                    a[i, j] -= multiplier * a[k, j];
            }
        }

        return least;
    }

    // b ← L⁻¹ b
    private static void Forward(MatrixView lower, MatrixView b)
    {
        int n = b.Rows, half = Half(n);
        if (n <= Leaf)
        {
            for (int i = 1; i < n; i++)
                Lanes.Run(new AddRows(b.Row(i), -1, lower.Part(i, 1, 0, i), b));
            return;
        }

        MatrixView first = b.Part(0, half, 0, b.Columns), second = b.Part(half, n - half, 0, b.Columns);
        Forward(lower.Part(0, half, 0, half), first);
        AddProductHere(-1, lower.Part(half, n - half, 0, half), first, second);
        Forward(lower.Part(half, n - half, half, n - half), second);
    }

    // b ← U⁻¹ b
    private static void Backward(MatrixView upper, MatrixView b)
    {
        int n = b.Rows, half = Half(n);
        if (n <= Leaf)
        {
            for (int i = n - 1; i >= 0; i--)
                Lanes.Run(new AddRows(b.Row(i), -1, upper.Part(i, 1, i + 1, n - 1 - i), b.Part(i + 1, n - 1 - i, 0, b.Columns), 1 / upper[i, i]));
            return;
        }

        MatrixView first = b.Part(0, half, 0, b.Columns), second = b.Part(half, n - half, 0, b.Columns);
        Backward(upper.Part(half, n - half, half, n - half), second);
        AddProductHere(-1, upper.Part(0, half, half, n - half), second, first);
        Backward(upper.Part(0, half, 0, half), first);
    }

    // b ← b U⁻¹
    private static void DivideByUpper(MatrixView upper, MatrixView b)
    {
        int n = b.Columns, half = Half(n);
        if (n <= Leaf)
        {
            // Transposed, the few columns become long rows for the vector kernel.
            using var scratch = Scratch.Open();
            var turned = MatrixView.Take(scratch, n, b.Rows);
            Copy(b.Transposed, turned);
            for (int j = 0; j < n; j++)
                Lanes.Run(new AddRows(turned.Row(j), -1, upper.Transposed.Part(j, 1, 0, j), turned, 1 / upper[j, j]));
            Copy(turned, b.Transposed);
            return;
        }

        MatrixView first = b.Part(0, b.Rows, 0, half), second = b.Part(0, b.Rows, half, n - half);
        DivideByUpper(upper.Part(0, half, 0, half), first);
        AddProductHere(-1, first, upper.Part(0, half, half, n - half), second);
        DivideByUpper(upper.Part(half, n - half, half, n - half), second);
    }

    private static void Copy(MatrixView from, MatrixView to)
    {
        for (int column = 0; column < from.Columns; column++)
        {
            for (int row = 0; row < from.Rows; row++)
                to[row, column] = from[row, column];
        }
    }
}
