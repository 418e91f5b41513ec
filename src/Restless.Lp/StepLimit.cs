namespace Restless.Lp;

/// <summary>
/// A resource's limit in every step, for a program that is solved exactly. There 0.1 + 0.2 would not fit in 0.3, so amounts that are
/// multiples of one unit become whole numbers. Other amounts get the slack that policies get.
/// </summary>
/// <param name="Uses">By arm, then action × states + state.</param>
/// <param name="Least">The least that all arms may use together: −∞ unless the limit is exact.</param>
/// <param name="Most">The most that they may use.</param>
internal sealed record StepLimit(double[][] Uses, double Least, double Most)
{
    /// <summary>The smallest amount is tried as up to this many units.</summary>
    private const int MostParts = 1000;

    /// <summary>How far an amount may be from a multiple of the unit, relatively: well within the slack of a budget.</summary>
    private const double Rounding = 1e-12;

    /// <summary>Work, and then the other resources.</summary>
    public static StepLimit[] AllOf(Problem problem, Arm[] arms)
    {
        double[][] UsesOf(int resource) => Array.ConvertAll(arms, arm => ResourceRelaxation.UseOf(arm, resource));

        double amount = problem.Schedule.Amount(0);
        List<StepLimit> limits = [Of(UsesOf(0), amount, problem.Schedule.Slack(amount), problem.Budget.IsExact)];
        foreach (double limit in problem.Schedule.OtherLimits)
            limits.Add(Of(UsesOf(limits.Count), limit, JointState.ResourceSlack * limit, isExact: false));
        return [.. limits];
    }

    /// <summary>What a set of arms uses together at a point, which gives each of them an action and a state.</summary>
    public DoubleDouble UseOf(int[] set, int[] point)
    {
        DoubleDouble use = default;
        for (int member = 0; member < set.Length; member++)
            use += DoubleDouble.Of(Uses[set[member]][point[member]]);
        return use;
    }

    /// <summary>Whether the other arms leave any hope of meeting the limit.</summary>
    public bool Allows(int[] set, int[] point)
    {
        double use = UseOf(set, point).Value;
        if (use > Most)
            return false;
        return double.IsNegativeInfinity(Least) || use + MostUseOutside(set) >= Least;
    }

    private static StepLimit Of(double[][] uses, double limit, double slack, bool isExact)
    {
        double reach = limit + slack;
        var amounts = uses.SelectMany(own => own).Append(limit);
        double[] fitting = [.. amounts.Where(amount => amount > 0 && amount <= reach).Distinct().Order()];
        if (CommonUnit(fitting) is not { } unit)
            return new(uses, isExact ? limit - slack : double.NegativeInfinity, reach);

        // An amount above the limit is rounded up, so that it still does not fit.
        double InUnits(double amount) => amount <= reach ? Math.Round(amount / unit) : Math.Ceiling(amount / unit);

        double[][] wholeUses = Array.ConvertAll(uses, own => Array.ConvertAll(own, InUnits));
        return new(wholeUses, isExact ? InUnits(limit) : double.NegativeInfinity, InUnits(limit));
    }

    /// <summary>The largest unit of which all the amounts are multiples; null if there is none. They are in rising order.</summary>
    private static double? CommonUnit(double[] amounts)
    {
        if (amounts.Length == 0)
            return null;
        for (int parts = 1; parts <= MostParts; parts++)
        {
            double unit = amounts[0] / parts;
            if (Array.TrueForAll(amounts, amount => Math.Abs(amount - (unit * Math.Round(amount / unit))) <= Rounding * amount))
                return unit;
        }

        return null;
    }

    private double MostUseOutside(int[] set) => Uses.Where((_, arm) => !set.Contains(arm)).Sum(own => own.Max());
}
