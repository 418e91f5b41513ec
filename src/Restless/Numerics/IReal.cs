namespace Restless;

/// <summary>Arithmetic at some precision, so that one algorithm serves easy arms and ill-conditioned ones. The default value is 0.</summary>
internal interface IReal<T>
    where T : struct, IReal<T>
{
    /// <summary>A bound on the relative error of one operation.</summary>
    static abstract double Roundoff { get; }

    /// <summary><see cref="Roundoff"/> as a number of this type, since it may be too small for a double.</summary>
    static virtual T Epsilon => T.Scaled(T.Roundoff, 0);

    /// <summary>The nearest double.</summary>
    double Value { get; }

    /// <summary>−1, 0 or 1. It is right even where <see cref="Value"/> underflows.</summary>
    int Sign { get; }

    /// <summary>A number of a model, as its author meant it.</summary>
    static abstract T Of(double value);

    /// <summary>Exactly mantissa × 2^exponent, if the type has the range.</summary>
    static abstract T Scaled(double mantissa, int exponent);

    /// <summary>The digits of a double, and the whole range of the number.</summary>
    Wide ToWide() => Wide.Of(Value);

    static abstract T operator +(T a, T b);

    static abstract T operator -(T a, T b);

    static abstract T operator *(T a, T b);

    static abstract T operator /(T a, T b);
}
