namespace Restless;

/// <summary>
/// The joint states of arms in discrete time, and the expectation over their next states.
/// </summary>
/// <remarks>
/// Given a joint action, the arms move independently, so the joint matrix is the Kronecker product of theirs. It is never built: values are
/// seen as a tensor with an axis for each arm, and the matrices are applied one axis at a time. That takes (joint states) × Σ (an arm's states)
/// operations instead of (joint states)².
/// </remarks>
internal abstract class JointSpace
{
    /// <summary>The bits of a joint action's code.</summary>
    private const int CodeBits = 62;

    public abstract int Length { get; }

    /// <summary>The most groups of like arms that one joint state has. See <see cref="CopiesInState"/>.</summary>
    public abstract int MostCohorts { get; }

    /// <summary>About how many operations a backup takes for each joint action.</summary>
    public abstract double Cost { get; }

    /// <summary>The distribution of the first joint state.</summary>
    public abstract double[] Start { get; }

    /// <summary>Whether a backup can do with the options of one state, where they are the same in all.</summary>
    public virtual bool TakesBlindOptions => false;

    /// <summary>For a <see cref="MethodLog"/>.</summary>
    public string Name => this switch { CountSpace => "counts of copies", SparseSpace => "the sparse product space", _ => "the product space" };

    /// <summary>The space that suits a problem.</summary>
    public static JointSpace Of(Problem problem, bool lumps)
    {
        if (lumps)
            return new CountSpace(problem);
        var product = new ProductSpace(problem);
        return SparseSpace.Suits(problem) ? new SparseSpace(product, problem) : product;
    }

    /// <summary>The Kronecker product; the last factor changes fastest.</summary>
    public static double[] Product(IEnumerable<double[]> factors)
    {
        double[] product = [1];
        foreach (double[] inner in factors)
        {
            double[] outer = product;
            product = new double[outer.Length * inner.Length];
            for (int i = 0; i < outer.Length; i++)
            {
                if (outer[i] != 0)
                    TensorPrimitives.Multiply(inner, outer[i], product.AsSpan(i * inner.Length, inner.Length));
            }
        }

        return product;
    }

    /// <summary>The chance of starting in each of the arm's states.</summary>
    public static double[] StartOf(Arm arm) => [.. arm.Start, .. new double[arm.States - arm.Start.Length]];

    /// <summary>Adds the cohorts of a joint state to an empty joint state.</summary>
    public abstract void Describe(int state, JointState jointState);

    /// <summary>The code of the joint state's joint action, and where the joint state lies in that action's tensor.</summary>
    public abstract (long Code, int Position) Locate(JointState jointState);

    /// <summary>result += chance × the value of the options, in of reward + discount × E v[next].</summary>
    public abstract void Backup(JointOptions jointOptions, ReadOnlySpan<double> v, bool withRewards, double chance, Span<double> result);

    /// <summary>The joint actions are coded in mixed radix.</summary>
    protected static void RequireCodes(IEnumerable<double> radices)
    {
        if (radices.Sum(Math.Log2) > CodeBits)
        {
            throw new ModelException(
                "method", "there are more than 2⁶² joint actions, which is too many for the exact method; use method = \"simulate\"");
        }
    }
}
