global using Wide = Restless.Ranged<Restless.PlainDouble>;
global using WideDoubleDouble = Restless.Ranged<Restless.DoubleDouble>;
using System.Runtime.CompilerServices;

namespace Restless;

/// <summary>
/// The digits of <typeparamref name="T"/> with an exponent of their own: mantissa × 2^(512 × scale). The top of a long queue may have a chance
/// of 1e-900, which needs range and not digits. The mantissa stays between 2^−256 and 2^256, so numbers of ordinary size have the scale 0
/// and cost little more than <typeparamref name="T"/>.
/// </summary>
internal readonly struct Ranged<T> : IReal<Ranged<T>>
    where T : struct, IReal<T>
{
    public const int BitsPerScale = 512;

    /// <summary>2^256. The product or quotient of two mantissas is then far within the range of a double.</summary>
    public const double Ceiling = 1.157920892373162e77;

    public const double Floor = 1 / Ceiling;

    /// <summary>2^512. Multiplying by a power of two is exact.</summary>
    public const double OneScale = Ceiling * Ceiling;

    /// <summary>Of two numbers whose scales are further apart than this, the smaller is below <see cref="LeastRoundoff"/> of the larger.</summary>
    public const int ScalesOfDigits = 1;

    /// <summary>So no more digits than these are kept, whatever the type.</summary>
    public const double LeastRoundoff = 1 / OneScale;

    private readonly T mantissa;
    private readonly int scale;

    private Ranged(T mantissa, int scale)
    {
        this.mantissa = mantissa;
        this.scale = scale;
    }

    public static double Roundoff => Math.Max(T.Roundoff, LeastRoundoff);

    public T Mantissa => mantissa;

    public int Scale => scale;

    public double Value => scale == 0 ? mantissa.Value : Math.ScaleB(mantissa.Value, scale * BitsPerScale);

    public int Sign => mantissa.Sign;

    public Wide ToWide() => Wide.Normalised(new(mantissa.Value), scale);

    public static Ranged<T> Of(double value) => Normalised(T.Of(value), 0);

    public static Ranged<T> Scaled(double mantissa, int exponent)
    {
        var number = Normalised(T.Scaled(mantissa, 0), 0);
        if (exponent == 0)
            return number;
        var (scales, bits) = Math.DivRem(exponent, BitsPerScale);
        return Normalised(number.mantissa * T.Scaled(1, bits), number.scale + scales);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Ranged<T> operator +(Ranged<T> a, Ranged<T> b) =>
        a.scale == b.scale ? Normalised(a.mantissa + b.mantissa, a.scale) : AddAcrossScales(a, b);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Ranged<T> operator -(Ranged<T> a, Ranged<T> b) =>
        a.scale == b.scale ? Normalised(a.mantissa - b.mantissa, a.scale) : AddAcrossScales(a, new(default(T) - b.mantissa, b.scale));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Ranged<T> operator *(Ranged<T> a, Ranged<T> b) => Normalised(a.mantissa * b.mantissa, a.scale + b.scale);

    public static Ranged<T> operator /(Ranged<T> a, Ranged<T> b) => Normalised(a.mantissa / b.mantissa, a.scale - b.scale);

    /// <summary>The leading double's worth of digits, with the whole exponent, as another type.</summary>
    public TOther As<TOther>()
        where TOther : struct, IReal<TOther> => TOther.Scaled(mantissa.Value, scale * BitsPerScale);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Ranged<T> Normalised(T mantissa, int scale)
    {
        double size = Math.Abs(mantissa.Value);
        if (size is >= Floor and < Ceiling)
            return new(mantissa, scale);
        return size == 0 ? default : Rescaled(mantissa, scale);
    }

    private static Ranged<T> Rescaled(T mantissa, int scale)
    {
        while (Math.Abs(mantissa.Value) is >= Ceiling and < double.PositiveInfinity)
        {
            mantissa *= T.Scaled(1 / OneScale, 0);
            scale++;
        }

        while (Math.Abs(mantissa.Value) < Floor)
        {
            mantissa *= T.Scaled(OneScale, 0);
            scale--;
        }

        return new(mantissa, scale);
    }

    private static Ranged<T> AddAcrossScales(Ranged<T> a, Ranged<T> b)
    {
        if (a.Sign == 0)
            return b;
        if (b.Sign == 0)
            return a;
        var large = a.scale > b.scale ? a : b;
        var small = a.scale > b.scale ? b : a;
        if (large.scale - small.scale > ScalesOfDigits)
            return large;
        return Normalised(large.mantissa + (small.mantissa * T.Scaled(1 / OneScale, 0)), large.scale);
    }
}
