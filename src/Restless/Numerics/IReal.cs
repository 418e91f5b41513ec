namespace Restless;

/// <summary>Arithmetic at some precision, so that one algorithm serves easy arms and ill-conditioned ones. The default value is 0.</summary>
internal interface IReal<T>
    where T : struct, IReal<T>
{
    /// <summary>A bound on the relative error of one operation.</summary>
    static abstract double Roundoff { get; }

    /// <summary>The nearest double.</summary>
    double Value { get; }

    static abstract T Of(double value);

    static abstract T operator +(T a, T b);

    static abstract T operator -(T a, T b);

    static abstract T operator *(T a, T b);

    static abstract T operator /(T a, T b);
}

internal readonly record struct PlainDouble(double Value) : IReal<PlainDouble>
{
    public static double Roundoff => 2.3e-16;

    public static PlainDouble Of(double value) => new(value);

    public static PlainDouble operator +(PlainDouble a, PlainDouble b) => new(a.Value + b.Value);

    public static PlainDouble operator -(PlainDouble a, PlainDouble b) => new(a.Value - b.Value);

    public static PlainDouble operator *(PlainDouble a, PlainDouble b) => new(a.Value * b.Value);

    public static PlainDouble operator /(PlainDouble a, PlainDouble b) => new(a.Value / b.Value);
}
