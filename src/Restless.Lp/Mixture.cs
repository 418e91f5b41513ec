namespace Restless.Lp;

/// <summary>
/// The best way to draw one of the tangents' policies at random, if each resource's mean use may exceed its limit at a penalty. It is a small
/// linear program, with a weight for each tangent and a row for each resource. Amounts are per step.
/// </summary>
/// <param name="Worth">Its mean reward, less the penalties.</param>
/// <param name="Error">The mean of its tangents' errors.</param>
/// <param name="KeepsLimits">Whether it needs no excess, and so is feasible in the relaxation.</param>
/// <param name="Charges">The prices of the resources' rows. The highest of the tangents' planes is lowest there.</param>
internal sealed record Mixture(double Worth, double Error, bool KeepsLimits, double[] Charges)
{
    /// <summary>The program is solved to this share of the largest reward, which is about its rounding.</summary>
    private const double Tolerance = 1e-15;

    /// <summary>A weight is at most 1 and an excess at most one unit, so this bound never binds and takes none of the prices.</summary>
    private const double Loose = 4;

    /// <summary>The penalty is in units of reward for each unit of a resource.</summary>
    public static Mixture Best(List<Tangent> tangents, Resource[] resources, double rewardUnit, double penalty)
    {
        // Variable i is the weight of tangent i, and the weights sum to 1.
        using var program = new LinearProgram();
        int whole = program.Equal(1);
        foreach (var tangent in tangents)
            program.Add(whole, program.Variable(tangent.Reward / rewardUnit, Loose), 1);
        var rows = new int[resources.Length];
        for (int at = 0; at < resources.Length; at++)
            rows[at] = AddLimit(program, tangents, at, resources[at], penalty);
        var bracket = program.Solve(sensitivity: penalty, upper => Tolerance * (1 + Math.Abs(upper)));

        bool keepsLimits = true;
        var charges = new double[resources.Length];
        foreach (var (at, resource) in resources.Index())
        {
            double excess = Mean(tangents, bracket.Values, tangent => tangent.Uses[at] - resource.Limit);
            keepsLimits &= resource.Tolerates(excess);
            charges[at] = AsCharge(bracket.Prices[rows[at]] * rewardUnit / resource.Unit, resource);
        }

        return new(bracket.Lower * rewardUnit, Mean(tangents, bracket.Values, tangent => tangent.Error), keepsLimits, charges);
    }

    /// <summary>Mean use − limit − excess ≤ 0. An exact limit is an equation, which may also fall short. Gives the row.</summary>
    private static int AddLimit(LinearProgram program, List<Tangent> tangents, int number, Resource resource, double penalty)
    {
        int row = resource.IsExact ? program.Equal(0) : program.AtMost(0);
        for (int weight = 0; weight < tangents.Count; weight++)
            program.Add(row, weight, (tangents[weight].Uses[number] - resource.Limit) / resource.Unit);
        program.Add(row, program.Variable(-penalty, Loose), -1);
        if (resource.IsExact)
            program.Add(row, program.Variable(-penalty, Loose), 1);
        return row;
    }

    /// <summary>Tangents without weight are left out, since their errors may be infinite.</summary>
    private static double Mean(List<Tangent> tangents, double[] weights, Func<Tangent, double> amount) =>
        tangents.Zip(weights, (tangent, weight) => weight > 0 ? weight * amount(tangent) : 0).Sum();

    /// <summary>
    /// Only an exact limit can have a negative charge. Otherwise a negative price is the rounding of 0, and would void the bound.
    /// Adding 0 turns −0 into 0.
    /// </summary>
    private static double AsCharge(double price, Resource resource) => (resource.IsExact ? price : Math.Max(0, price)) + 0.0;
}
