using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Restless;

/// <summary>Seeded random numbers for drawing models, as study files draw theirs. Give each thread a stream of its own.</summary>
/// <remarks>
/// A key has a separate sequence for each group and item: see <see cref="For"/>. If each arm is drawn from its own sequence, it is the same
/// whatever was drawn before it, and on whichever thread. None of these numbers is used by a simulation under the same key.
/// </remarks>
/// <param name="key">The seed, and the problem within a sweep. The stream starts at item 0 of group 0.</param>
[SuppressMessage("Naming", "CA1711", Justification = "A stream of random numbers is the usual term in simulation.")]
public sealed class RandomStream(StreamKey key)
{
    private const double WordScale = 1.0 / (1L << 32);

    /// <summary>With the half that keeps it from 0 and 1, a number of this many bits fills a double exactly.</summary>
    private const int UniformBits = 52;

    private const double UniformScale = 1.0 / (1L << UniformBits);

    private readonly uint[] buffer = new uint[RandomWords.Batch];
    private Purpose purpose;
    private int replication;
    private long step;

    /// <summary>The words of the sequence that have been put in the buffer so far.</summary>
    private long generated;

    /// <summary>The words of the buffer that have been given out.</summary>
    private int used = RandomWords.Batch;

    /// <summary>Moves this stream to the start of another sequence, and returns it.</summary>
    /// <param name="group">A study file has a group for each [[arms]] entry, counted from 0.</param>
    /// <param name="item">There, the number of the arm within its entry.</param>
    public RandomStream For(int group, int item)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(group);
        ArgumentOutOfRangeException.ThrowIfNegative(item);
        return At(Purpose.Parameters, group, item);
    }

    /// <summary>A uniform number strictly between 0 and 1.</summary>
    public double Uniform()
    {
        long high = (long)Word() << (UniformBits - 32);
        long low = Word() >> (64 - UniformBits);
        return ((high | low) + 0.5) * UniformScale;
    }

    /// <summary>A whole number from 0 to <paramref name="bound"/> − 1, each as likely as another.</summary>
    public int Below(int bound)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(bound);
        return (int)(Uniform() * bound);
    }

    /// <summary>An exponential number of mean 1.</summary>
    public double Exponential() => -Math.Log(Uniform());

    /// <summary>A normal number of mean 0 and variance 1.</summary>
    public double Normal()
    {
        // Box and Muller: one coordinate of a normal point in the plane.
        double radius = Math.Sqrt(2 * Exponential());
        return radius * double.CosPi(2 * Uniform());
    }

    /// <summary>Turns each pair of words, in place, into a uniform number from 0 up to 1.</summary>
    internal static Span<double> ToUniforms(Span<uint> words)
    {
        // With the exponent of 1 above them, the bits are a number from 1 up to 2.
        var bits = MemoryMarshal.Cast<uint, ulong>(words);
        TensorPrimitives.ShiftRightLogical<ulong>(bits, 64 - UniformBits, bits);
        TensorPrimitives.BitwiseOr(bits, BitConverter.DoubleToUInt64Bits(1), bits);
        var numbers = MemoryMarshal.Cast<ulong, double>(bits);
        TensorPrimitives.Subtract(numbers, 1, numbers);
        return numbers;
    }

    /// <summary>Turns each word into a uniform number strictly between 0 and 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static void ToUniforms(ReadOnlySpan<uint> words, Span<double> values)
    {
        int i = 0;
        for (; Avx.IsSupported && i + 4 <= values.Length; i += 4)
        {
            // The processor converts signed words, which are 2³¹ less.
            var signed = (Vector128.Create(words[i..]) ^ Vector128.Create(1u << 31)).AsInt32();
            ((Avx.ConvertToVector256Double(signed) + Vector256.Create((1u << 31) + 0.5)) * WordScale).CopyTo(values[i..]);
        }

        for (; i < values.Length; i++)
            values[i] = (words[i] + 0.5) * WordScale;
    }

    /// <summary>The position whose weight covers a point, with the weights laid end to end. Rounding never picks a weight of 0.</summary>
    internal static int PickAt(ReadOnlySpan<double> weights, double point)
    {
        double left = point;
        int picked = 0;
        for (int i = 0; i < weights.Length && left >= 0; i++)
        {
            if (weights[i] > 0)
            {
                picked = i;
                left -= weights[i];
            }
        }

        return picked;
    }

    /// <summary>Moves to the start of the sequence of a purpose, a replication and a step.</summary>
    internal RandomStream At(Purpose purpose, int replication, long step = 0)
    {
        this.purpose = purpose;
        this.replication = replication;
        this.step = step;
        generated = 0;
        used = RandomWords.Batch;
        return this;
    }

    internal uint Word()
    {
        if (used == RandomWords.Batch)
            Refill();
        return buffer[used++];
    }

    /// <summary>Strictly between 0 and 1, from 32 bits each.</summary>
    internal void Uniforms(Span<double> values)
    {
        while (!values.IsEmpty)
        {
            if (used == RandomWords.Batch)
                Refill();
            var part = values[..Math.Min(values.Length, RandomWords.Batch - used)];
            ToUniforms(buffer.AsSpan(used, part.Length), part);
            used += part.Length;
            values = values[part.Length..];
        }
    }

    /// <summary>The logarithm of a gamma variate, which does not underflow for a small shape.</summary>
    /// <remarks>
    /// Marsaglia and Tsang (2000), in their letters: for a normal x, d (1 + c x)³ is nearly gamma, and rejection makes it exact.
    /// A shape below 1 is raised by 1, and the variate then multiplied by a uniform number to the power 1 / shape.
    /// </remarks>
    internal double LogGamma(double shape)
    {
        if (shape < 1)
            return LogGamma(shape + 1) - (Exponential() / shape);
        double d = shape - (1.0 / 3);
        double c = 1 / Math.Sqrt(9 * d);
        while (true)
        {
            double x = Normal();
            double v = Math.Pow(1 + (c * x), 3);
            if (v > 0 && -Exponential() < (x * x / 2) + (d * (1 - v + Math.Log(v))))
                return Math.Log(d * v);
        }
    }

    /// <summary>A position drawn in proportion to the weights, which sum to <paramref name="total"/>.</summary>
    internal int Pick(ReadOnlySpan<double> weights, double total = 1) => PickAt(weights, Uniform() * total);

    private unsafe void Refill()
    {
        fixed (uint* words = buffer)
            key.Fill(purpose, replication, step, generated, new(words, buffer.Length));
        generated += RandomWords.Batch;
        used = 0;
    }
}
