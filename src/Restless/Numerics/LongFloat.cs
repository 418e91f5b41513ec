global using BigFloat = Restless.LongFloat<Restless.Bits960>;
global using HugeFloat = Restless.LongFloat<Restless.Bits7680>;
using System.Globalization;
using System.Numerics;

namespace Restless;

/// <summary>The length of a <see cref="LongFloat{TPrecision}"/>.</summary>
internal interface IPrecision
{
    static abstract int Bits { get; }
}

/// <summary>About 290 digits: the most whose rounding a double can still express.</summary>
internal readonly struct Bits960 : IPrecision
{
    public static int Bits => 960;
}

/// <summary>About 2,300 digits, for long chains with a barrier between two wells.</summary>
internal readonly struct Bits7680 : IPrecision
{
    public static int Bits => 7680;
}

/// <summary>A long binary floating-point number, mantissa × 2^exponent, for the models on which 31 digits are not enough.</summary>
/// <remarks>Each operation is done on whole numbers, and the constructor then drops the bits past the precision, which rounds down.</remarks>
internal readonly struct LongFloat<TPrecision> : IReal<LongFloat<TPrecision>>
    where TPrecision : struct, IPrecision
{
    /// <summary>The bits of a double's mantissa.</summary>
    private const int DoubleBits = 53;

    /// <summary>Bits past the precision that a sum or a quotient still heeds, so that what it leaves out is below the last bit kept.</summary>
    private const int GuardBits = 2;

    /// <summary>The leading bits that fit a long with its sign.</summary>
    private const int LongBits = 62;

    private readonly BigInteger mantissa;
    private readonly int exponent;

    /// <summary>The length of the mantissa.</summary>
    private readonly int bits;

    private LongFloat(BigInteger value, int power)
    {
        int length = value.IsZero ? 0 : (int)value.GetBitLength();
        int excess = Math.Max(0, length - TPrecision.Bits);
        mantissa = excess > 0 ? value >> excess : value;
        exponent = power + excess;
        bits = length - excess;
    }

    public static double Roundoff => Math.ScaleB(1, 2 - TPrecision.Bits);

    public static LongFloat<TPrecision> Epsilon => new(1, 2 - TPrecision.Bits);

    public double Value
    {
        get
        {
            int excess = Math.Max(0, bits - LongBits);
            return Math.ScaleB((long)(mantissa >> excess), exponent + excess);
        }
    }

    public int Sign => mantissa.Sign;

    public Wide ToWide()
    {
        int excess = Math.Max(0, bits - LongBits);
        return Wide.Scaled((long)(mantissa >> excess), exponent + excess);
    }

    /// <summary>The shortest decimal that gives this double, so that 0.1 + 0.2 is 0.3, as its author meant.</summary>
    public static LongFloat<TPrecision> Of(double value)
    {
        if (double.IsInteger(value))
            return new(new BigInteger(value), 0);

        // Such as 1.25E-07, which is the digits 125 over 10^(2 + 7).
        string[] parts = value.ToString("R", CultureInfo.InvariantCulture).Split('E');
        int point = parts[0].IndexOf('.', StringComparison.Ordinal);
        int decimals = point < 0 ? 0 : parts[0].Length - 1 - point;
        int powerOfTen = parts.Length > 1 ? int.Parse(parts[1], CultureInfo.InvariantCulture) : 0;
        var digits = BigInteger.Parse(point < 0 ? parts[0] : parts[0].Remove(point, 1), CultureInfo.InvariantCulture);
        var denominator = BigInteger.Pow(10, decimals - powerOfTen);
        return new LongFloat<TPrecision>(digits, 0) / new LongFloat<TPrecision>(denominator, 0);
    }

    public static LongFloat<TPrecision> Scaled(double mantissa, int exponent)
    {
        if (mantissa == 0)
            return default;
        int shift = DoubleBits - 1 - Math.ILogB(mantissa);
        return new((long)Math.ScaleB(mantissa, shift), exponent - shift);
    }

    public static LongFloat<TPrecision> operator +(LongFloat<TPrecision> a, LongFloat<TPrecision> b)
    {
        if (a.mantissa.IsZero)
            return b;
        if (b.mantissa.IsZero)
            return a;

        // The places by which a's first bit is ahead of b's. If that is more than the precision, the smaller number is lost.
        int lead = a.exponent + a.bits - b.exponent - b.bits;
        if (Math.Abs(lead) > TPrecision.Bits + GuardBits)
            return lead > 0 ? a : b;
        return a.exponent >= b.exponent
            ? new((a.mantissa << (a.exponent - b.exponent)) + b.mantissa, b.exponent)
            : new((b.mantissa << (b.exponent - a.exponent)) + a.mantissa, a.exponent);
    }

    public static LongFloat<TPrecision> operator -(LongFloat<TPrecision> a, LongFloat<TPrecision> b) =>
        a + new LongFloat<TPrecision>(-b.mantissa, b.exponent);

    public static LongFloat<TPrecision> operator *(LongFloat<TPrecision> a, LongFloat<TPrecision> b) =>
        a.mantissa.IsZero || b.mantissa.IsZero ? default : new(a.mantissa * b.mantissa, a.exponent + b.exponent);

    public static LongFloat<TPrecision> operator /(LongFloat<TPrecision> a, LongFloat<TPrecision> b)
    {
        // Lengthened by this much, a gives a whole quotient with all the bits that are kept.
        int shift = TPrecision.Bits + GuardBits + b.bits - a.bits;
        return new((a.mantissa << shift) / b.mantissa, a.exponent - b.exponent - shift);
    }
}
