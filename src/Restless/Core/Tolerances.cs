namespace Restless;

/// <summary>The tolerances that methods take, for code that wants to refuse a setting before any work starts.</summary>
public static class Tolerances
{
    /// <summary>The commonest reasons for which a method gives up.</summary>
    public const string Missed = "the error is above the tolerance", InDoubt = "rounding leaves the answer in doubt";

    /// <summary>Some tens of roundings of a double; no method could vouch for less.</summary>
    private const double Least = 1e-14;

    /// <summary>A value with a wider error has not one digit right.</summary>
    private const double Most = 0.1;

    /// <summary>The relative error that an exact value may have if no tolerance is given.</summary>
    public static double Default => Accuracy.DefaultTolerance;

    /// <summary>Gives back a tolerance that is from 10⁻¹⁴ to 0.1.</summary>
    /// <exception cref="ModelException">It is outside that range.</exception>
    public static double Check(double tolerance)
    {
        if (tolerance is >= Least and <= Most)
            return tolerance;
        throw new ModelException("tolerance", $"tolerance is {tolerance}; it must be from {Least} to {Most}");
    }
}
