using System.Diagnostics;

namespace Restless;

/// <summary>Draws many rows of chances at once, each from a Dirichlet distribution of its own.</summary>
/// <remarks>
/// A row is independent gamma variates over their sum. They come from the method of <see cref="RandomStream.LogGamma"/>, whose first trial is
/// made for all of them together on vectors. The few in a hundred that it rejects are drawn again one by one.
/// </remarks>
internal static class DirichletRows
{
    /// <summary>The numbers of one pass, which keeps its working memory in the first-level cache.</summary>
    private const int PerPass = 512;

    /// <summary>The logarithm of the least chance, relative to the largest in its row. No move becomes impossible by underflow.</summary>
    private const double LeastLog = -200;

    /// <summary>Replaces the parameters, which must be positive, by the chances. Rows lie one after another.</summary>
    public static void Draw(RandomStream random, Span<double> rows, int length)
    {
        int perPass = Math.Max(1, PerPass / length) * length;
        for (int first = 0; first < rows.Length; first += perPass)
            DrawPass(random, rows.Slice(first, Math.Min(perPass, rows.Length - first)), length);
    }

    /// <summary>Divides each row by its sum. The arms that a stored study draws depend on how this rounds.</summary>
    public static unsafe void Normalise(Span<double> rows, int length)
    {
        Debug.Assert(rows.Length % length == 0, "The rows are whole.");
        fixed (double* first = rows)
        {
            for (double* row = first; row < first + rows.Length; row += length)
            {
                double sum = row[0];
                for (nint i = 1; i < length; i++)
                    sum += row[i];
                double inverse = 1 / sum;
                for (nint i = 0; i < length; i++)
                    row[i] *= inverse;
            }
        }
    }

    private static void DrawPass(RandomStream random, Span<double> shapes, int length)
    {
        using var scratch = Scratch.Open();
        if (TensorPrimitives.Min<double>(shapes) >= 1)
        {
            DrawGammas(random, shapes, scratch);
            Normalise(shapes, length);
            return;
        }

        // A variate of shape a is one of shape a + 1 times a uniform number to the power 1 / a. That may underflow, so logarithms are taken.
        Span<double> powers = scratch.Take<double>(shapes.Length);
        random.Uniforms(powers);
        TensorPrimitives.Log<double>(powers, powers);
        TensorPrimitives.Divide<double>(powers, shapes, powers);
        TensorPrimitives.Add(shapes, 1, shapes);
        DrawGammas(random, shapes, scratch);
        for (int first = 0; first < powers.Length; first += length)
        {
            var row = powers.Slice(first, length);
            double largest = double.NegativeInfinity;
            foreach (double power in row)
                largest = double.MaxNative(largest, power);
            foreach (ref double power in row)
                power = double.MaxNative(power - largest, LeastLog);
        }

        TensorPrimitives.Exp<double>(powers, powers);
        TensorPrimitives.Multiply<double>(shapes, powers, shapes);
        Normalise(shapes, length);
    }

    /// <summary>Replaces shapes of 1 or more by gamma variates.</summary>
    private static void DrawGammas(RandomStream random, Span<double> shapes, Scratch scratch)
    {
        int count = shapes.Length;
        var x = Normals(random, count, scratch);
        Span<double> d = scratch.Take<double>(count);
        Span<double> v = scratch.Take<double>(count);
        Span<double> logs = scratch.Take<double>(2 * count);
        TensorPrimitives.Subtract(shapes, 1.0 / 3, d);
        TensorPrimitives.Multiply(d, 9, v);
        TensorPrimitives.Sqrt<double>(v, v);
        TensorPrimitives.Divide<double>(x, v, v);
        TensorPrimitives.Add(v, 1, v);

        // So far v is the cube root of the method's v. A negative one is rejected below, and must not slow the logarithm.
        TensorPrimitives.Abs<double>(v, logs[..count]);
        random.Uniforms(logs[count..]);
        TensorPrimitives.Log<double>(logs, logs);
        for (int i = 0; i < count; i++)
        {
            double cube = v[i] * v[i] * v[i];
            bool isAccepted = cube > 0 && logs[count + i] < (x[i] * x[i] / 2) + (d[i] * (1 - cube + (3 * logs[i])));
            shapes[i] = isAccepted ? d[i] * cube : Math.Exp(random.LogGamma(shapes[i]));
        }
    }

    /// <summary>Box and Muller: both coordinates of normal points in the plane.</summary>
    private static Span<double> Normals(RandomStream random, int count, Scratch scratch)
    {
        int pairs = (count + 1) / 2;
        Span<double> normals = scratch.Take<double>(2 * pairs);
        Span<double> polar = scratch.Take<double>(2 * pairs);
        var radii = polar[..pairs];
        var angles = polar[pairs..];
        random.Uniforms(polar);
        TensorPrimitives.Log<double>(radii, radii);
        TensorPrimitives.Multiply(radii, -2, radii);
        TensorPrimitives.Sqrt<double>(radii, radii);
        TensorPrimitives.Multiply(angles, double.Tau, angles);
        TensorPrimitives.Cos<double>(angles, normals[..pairs]);
        TensorPrimitives.Sin<double>(angles, normals[pairs..]);
        TensorPrimitives.Multiply<double>(normals[..pairs], radii, normals[..pairs]);
        TensorPrimitives.Multiply<double>(normals[pairs..], radii, normals[pairs..]);
        return normals[..count];
    }
}
