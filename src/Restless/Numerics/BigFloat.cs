using System.Globalization;
using System.Numerics;

namespace Restless;

/// <summary>A binary floating-point number of 960 bits, for the arms on which 31 digits are not enough.</summary>
internal readonly struct BigFloat : IReal<BigFloat>
{
    private const int Precision = 960;

    private readonly BigInteger mantissa;
    private readonly int exponent, bits;

    private BigFloat(BigInteger value, int power)
    {
        int length = value.IsZero ? 0 : (int)value.GetBitLength(), excess = Math.Max(0, length - Precision);
        (mantissa, exponent, bits) = (excess > 0 ? value >> excess : value, power + excess, length - excess);
    }

    public static double Roundoff => Math.ScaleB(1, 2 - Precision);

    public double Value
    {
        get
        {
            int excess = Math.Max(0, bits - 62);
            return Math.ScaleB((long)(mantissa >> excess), exponent + excess);
        }
    }

    /// <summary>The shortest decimal that gives this double, so that 0.1 + 0.2 is 0.3, as its author meant.</summary>
    public static BigFloat Of(double value)
    {
        if (double.IsInteger(value))
            return new(new BigInteger(value), 0);
        string[] parts = value.ToString("R", CultureInfo.InvariantCulture).Split('E');
        int point = parts[0].IndexOf('.', StringComparison.Ordinal);
        int places = (point < 0 ? 0 : parts[0].Length - 1 - point) - (parts.Length > 1 ? int.Parse(parts[1], CultureInfo.InvariantCulture) : 0);
        var digits = BigInteger.Parse(point < 0 ? parts[0] : parts[0].Remove(point, 1), CultureInfo.InvariantCulture);
        return new BigFloat(digits, 0) / new BigFloat(BigInteger.Pow(10, places), 0);
    }

    public static BigFloat operator +(BigFloat a, BigFloat b)
    {
        int lead = a.exponent + a.bits - b.exponent - b.bits;
        if (a.mantissa.IsZero || b.mantissa.IsZero)
            return a.mantissa.IsZero ? b : a;
        if (Math.Abs(lead) > Precision + 2)
            return lead > 0 ? a : b;
        return a.exponent >= b.exponent
            ? new((a.mantissa << (a.exponent - b.exponent)) + b.mantissa, b.exponent)
            : new((b.mantissa << (b.exponent - a.exponent)) + a.mantissa, a.exponent);
    }

    public static BigFloat operator -(BigFloat a, BigFloat b) => a + new BigFloat(-b.mantissa, b.exponent);

    public static BigFloat operator *(BigFloat a, BigFloat b) => a.mantissa.IsZero || b.mantissa.IsZero ? default : new(a.mantissa * b.mantissa, a.exponent + b.exponent);

    public static BigFloat operator /(BigFloat a, BigFloat b)
    {
        int shift = Precision + 2 + b.bits - a.bits;
        return new((a.mantissa << shift) / b.mantissa, a.exponent - b.exponent - shift);
    }
}
