using System.Globalization;

namespace Restless.Studies;

/// <summary>Numbers for people, with no more digits than their errors support.</summary>
internal static class Digits
{
    /// <summary>The most significant digits that are shown of any number.</summary>
    public const int Most = 8;

    /// <summary>From this size on, and below the next, a number is written with an exponent.</summary>
    private const double Huge = 1e15, Tiny = 1e-4;

    /// <summary>Down to the place of the error's first digit, or of its second if the first is 1 or 2.</summary>
    public static string Within(double value, double error, int most = Most)
    {
        if (!double.IsFinite(value) || value == 0 || !(error > 0) || double.IsInfinity(error))
            return TextTable.Show(value, most);
        int last = LastPlace(error);
        if (Math.Floor(Math.Log10(Math.Abs(value))) - last >= most)
            return TextTable.Show(value, most);
        return Math.Abs(value) <= error && error < Tiny ? "0" : ToPlace(value, last);
    }

    /// <summary>With those decimals, unless the error supports fewer.</summary>
    public static string Fixed(double value, double error, int decimals) =>
        error > 0 && double.IsFinite(error + value) && LastPlace(error) > -decimals ? ToPlace(value, LastPlace(error)) : Numbers.Fixed(value, decimals);

    /// <summary>An error, rounded up to the same place.</summary>
    public static string OfError(double error)
    {
        const double Rounding = 1e-9;
        if (!(error > 0) || double.IsInfinity(error))
            return TextTable.Show(error);
        int last = LastPlace(error);
        double unit = Math.Pow(10, last);
        return ToPlace(Math.Ceiling((error / unit) - Rounding) * unit, last);
    }

    public static string WithError(double value, double error) =>
        error == 0 ? TextTable.Show(value) : $"{Within(value, error)} ± {(double.IsNaN(error) ? "?" : OfError(error))}";

    /// <summary>A number of any size, from its logarithm to the base 10.</summary>
    public static string FromLogarithm(double log10)
    {
        const int Shown = 6;

        // Up to this power of 10 a number is safely within the range of a double.
        const int LargestPlainExponent = 300;

        // The digits of a logarithm that can be trusted, of its 15. Its whole part takes its share of them.
        const int Trusted = 13;
        if (double.IsNegativeInfinity(log10))
            return "0";
        if (Math.Abs(log10) < LargestPlainExponent)
            return TextTable.Show(Math.Pow(10, log10), Shown);

        double exponent = Math.Floor(log10);
        int decimals = (int)Math.Clamp(Trusted - Math.Log10(Math.Abs(log10)), 0, Shown - 1);
        return $"{Math.Round(Math.Pow(10, log10 - exponent), decimals)}e{exponent:F0}";
    }

    /// <summary>As a power of ten.</summary>
    private static int LastPlace(double error) => (int)Math.Floor(Math.Log10(error / 3));

    private static string ToPlace(double value, int place)
    {
        double unit = Math.Pow(10, place);
        double rounded = Numbers.WithoutNegativeZero(Math.Round(value / unit) * unit);
        if (rounded == 0 || Math.Abs(rounded) is >= Tiny and < Huge)
            return rounded.ToString($"F{Math.Max(0, -place)}", CultureInfo.InvariantCulture);
        int decimals = Math.Max(0, (int)Math.Floor(Math.Log10(Math.Abs(rounded)) + 1e-12) - place);
        return rounded.ToString($"0.{new string('0', decimals)}e0", CultureInfo.InvariantCulture);
    }
}
