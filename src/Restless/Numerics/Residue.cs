namespace Restless;

/// <summary>
/// A whole number modulo the prime 2⁶¹ − 1. Its arithmetic is exact, so it tells a result that is 0 from one that is only too small for any
/// precision. An exact number of a model is read as itself, and a rounded one as an unknown, which gets a residue at random. A formula then
/// gives 0 if it is 0 whatever the unknowns are, and otherwise with a chance of about its degree in 2⁶¹.
/// </summary>
/// <remarks>Residues have no size and no order. Each that is not 0 has the sign −1, so that none is above another.</remarks>
internal readonly struct Residue(ulong number) : IReal<Residue>
{
    private const int Bits = 61;
    private const ulong Prime = (1UL << Bits) - 1;

    /// <summary>The places after the first bit of a double's mantissa.</summary>
    private const int FractionBits = 52;

    private readonly ulong number = number >= Prime ? number - Prime : number;

    public static double Roundoff => 0;

    public double Value => Sign;

    public int Sign => number == 0 ? 0 : -1;

    public static Residue Of(double value) => Scaled(value, 0);

    public static Residue Scaled(double mantissa, int exponent)
    {
        if (mantissa == 0)
            return default;
        int shift = FractionBits - Math.ILogB(mantissa);
        ulong digits = InputRounding.IsExact(mantissa) ? (ulong)Math.ScaleB(Math.Abs(mantissa), shift) : InputRounding.Hash(mantissa, 0) % Prime;

        // 2⁶¹ is 1, so exponents count modulo 61.
        var size = new Residue(digits) * new Residue(1UL << ((((exponent - shift) % Bits) + Bits) % Bits));
        return mantissa < 0 ? default(Residue) - size : size;
    }

    public static Residue operator +(Residue a, Residue b) => new(a.number + b.number);

    public static Residue operator -(Residue a, Residue b) => new(a.number + Prime - b.number);

    public static Residue operator *(Residue a, Residue b)
    {
        var product = Math.BigMul(a.number, b.number);
        return new(((ulong)product & Prime) + (ulong)(product >> Bits));
    }

    /// <summary>By Fermat's little theorem, 1 / b is b to the power of the prime less 2.</summary>
    public static Residue operator /(Residue a, Residue b)
    {
        for (ulong power = Prime - 2; power != 0; power >>= 1, b *= b)
        {
            if ((power & 1) != 0)
                a *= b;
        }

        return a;
    }
}
