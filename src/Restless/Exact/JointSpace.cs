namespace Restless;

/// <summary>The joint states of arms in discrete time, and the expectation over their next states.</summary>
internal abstract class JointSpace
{
    public abstract int Length { get; }

    public abstract int MostParties { get; }

    /// <summary>About how many operations a backup takes for each joint action.</summary>
    public abstract double Cost { get; }

    /// <summary>The distribution of the first joint state.</summary>
    public abstract double[] Start { get; }

    /// <summary>Adds the parties of a joint state to an empty situation.</summary>
    public abstract void Describe(int state, Situation situation);

    /// <summary>The code of the situation's joint action, and where the situation lies in that action's tensor.</summary>
    public abstract (long Code, int Position) Locate(Situation situation);

    /// <summary>result += chance × the menu's value of reward + discount × E v[next].</summary>
    public abstract void Backup(Menu menu, ReadOnlySpan<double> v, bool rewards, double chance, Span<double> result);

    /// <summary>The Kronecker product; the last factor changes fastest.</summary>
    public static double[] Product(IEnumerable<double[]> factors) => factors.Aggregate((double[])[1], (outer, inner) =>
    {
        var product = new double[outer.Length * inner.Length];
        for (int i = 0; i < outer.Length; i++)
        {
            if (outer[i] != 0)
                TensorPrimitives.Multiply(inner, outer[i], product.AsSpan(i * inner.Length, inner.Length));
        }

        return product;
    });

    public static double[] StartOf(Arm arm) => [.. arm.Start, .. new double[arm.States - arm.Start.Length]];

    /// <summary>The joint actions are coded in mixed radix.</summary>
    protected static void RequireCodes(IEnumerable<double> radices)
    {
        if (radices.Sum(Math.Log2) > 62)
            throw new ModelException("method", "there are more than 2⁶² joint actions, which is too many for the exact method; use method = \"simulate\"");
    }
}
