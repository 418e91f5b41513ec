using System.Globalization;
using System.Numerics;

namespace Restless;

/// <summary>
/// How far the numbers of one table, such as an arm's rewards, may be from those on paper. A twin is the table with every number moved within
/// that reach. Equal numbers move alike, so what cancels by the structure of a model cancels in its twins too.
/// </summary>
internal readonly struct InputRounding
{
    /// <summary>A twin moves a number by up to this many of its roundings. A short formula may have left it off by a few.</summary>
    private const double Reach = 64;

    /// <summary>Two numbers within this many roundings of each other are one.</summary>
    private const double SameWithin = 16;

    /// <summary>A number of no more bits than these, such as 3 or 0.625, is exact. Hardly any rounded one ends in so many zeros.</summary>
    private const int MostExactBits = 24;

    /// <summary>A subtraction is taken to have cost a number at most these bits, as in 1 − 0.9999.</summary>
    private const int MostCancelledBits = 12;

    private const int DoubleBits = 53;

    /// <summary>The unit in the last place of the table's largest number.</summary>
    private readonly double coarsest;

    public InputRounding(ReadOnlySpan<double> table) => coarsest = table.IsEmpty ? 0 : LastPlace(TensorPrimitives.MaxMagnitude(table));

    public static bool IsExact(double value) => DoubleBits - TrailingZeros(value) <= MostExactBits;

    /// <summary>64 bits that depend on the size of the number and on the seed, with no pattern. The steps are those of SplitMix64.</summary>
    public static ulong Hash(double value, int seed)
    {
        ulong bits = BitConverter.DoubleToUInt64Bits(Math.Abs(value)) + ((ulong)seed * 0x9E3779B97F4A7C15);
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }

    /// <summary>The number in one of the twins, which count from 1.</summary>
    public T InTwin<T>(double value, int twin)
        where T : struct, IReal<T>
    {
        if (IsExact(value))
            return Real.Exactly<T>(value);
        double share = (long)Hash(value, twin) / (double)long.MaxValue;
        return Real.Exactly<T>(value) + Real.Exactly<T>(Math.Sign(value) * share * Reach * RoundingOf(value));
    }

    /// <summary>The table with its sizes that differ by rounding alone made equal, to the one that has the fewest bits.</summary>
    public double[] Merged(double[] table)
    {
        double[] sizes = [.. table.Where(value => value != 0).Select(Math.Abs).Distinct().Order()];
        Dictionary<double, double> meant = [];
        for (int first = 0, end = 1; first < sizes.Length; first = end++)
        {
            while (end < sizes.Length && AreSame(sizes[first], sizes[end]))
                end++;
            if (end - first == 1)
                continue;
            double simplest = sizes[first..end].MaxBy(TrailingZeros);
            foreach (double size in sizes.AsSpan(first..end))
                meant[size] = simplest;
        }

        double Meant(double value) => meant.TryGetValue(Math.Abs(value), out double size) ? Math.CopySign(size, value) : value;
        return meant.Count == 0 ? table : Array.ConvertAll(table, Meant);
    }

    /// <summary>
    /// Whether a number is only what a subtraction of equals has left, as 0.1 + 0.2 − 0.3 is: a few bits near the last place of the largest
    /// number, which nobody would type.
    /// </summary>
    public bool IsRemnant(double value)
    {
        if (value == 0 || Math.Abs(value) > SameWithin * coarsest || !IsExact(value))
            return false;
        return double.IsSubnormal(value) || double.Parse(value.ToString("G12", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture) != value;
    }

    private static double LastPlace(double value) => Math.BitIncrement(Math.Abs(value)) - Math.Abs(value);

    private static int TrailingZeros(double value) => Math.Min(DoubleBits - 1, BitOperations.TrailingZeroCount(BitConverter.DoubleToInt64Bits(value)));

    private bool AreSame(double lesser, double greater) => greater - lesser <= SameWithin * Math.Max(RoundingOf(lesser), RoundingOf(greater));

    /// <summary>A difference has the rounding of its larger terms. That shows in the zeros with which it ends.</summary>
    private double RoundingOf(double value) =>
        IsExact(value) ? 0 : Math.Min(coarsest, Math.ScaleB(LastPlace(value), Math.Min(TrailingZeros(value), MostCancelledBits)));
}
