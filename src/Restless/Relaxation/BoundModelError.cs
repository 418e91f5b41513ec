namespace Restless;

/// <summary>
/// How far the bound of finite arms may be from that of their models. It rests on each arm's value alone at a few charges, whose error
/// can be far less than <see cref="ArmOrigin.ModelError"/>, which must allow for any policy.
/// </summary>
/// <remarks>
/// The models' dual D is convex, and at any charge lies between known values low and high. If low(c ± h) ≥ high(c), its minimum is within h of c.
/// There D lies above the extended chord from the other side, and so above 2 low(c) − high(c ∓ h).
/// </remarks>
internal static class BoundModelError
{
    /// <summary>The step h grows by this factor, so often at most.</summary>
    private const int Widening = 4, MostWidenings = 16;

    /// <summary>Of each arm's solve: far below any error that is worth this search.</summary>
    private const double Tolerance = 1e-10;

    /// <summary>The error of a bound found at the charge. It looks no further if the general one is already <paramref name="negligible"/>.</summary>
    public static double Of(Problem problem, double bound, double charge, double negligible)
    {
        double general = problem.ModelError;
        double atCharge = general <= negligible ? general : ModelErrorAt(problem, charge);
        if (atCharge >= general)
            return general;
        var (low, high) = DualAt(problem, charge, atCharge);
        double lowestCharge = problem.Budget.IsExact ? double.NegativeInfinity : 0;

        // No smaller step can raise the dual by as much as its doubt.
        double step = (high - low) / (problem.Census.Totals.MostWork * problem.Criterion.Duration);
        for (int widenings = 0; widenings < MostWidenings; widenings++)
        {
            step *= Widening;
            var above = DualAt(problem, charge + step, ModelErrorAt(problem, charge + step));
            if (above.Low < high)
                continue;
            var below = DualAt(problem, charge - step, ModelErrorAt(problem, charge - step));
            if (below.Low < high && charge - step > lowestCharge)
                continue;
            double beside = charge > lowestCharge ? Math.Max(below.High, above.High) : below.High;
            double least = Math.Min(low, (2 * low) - beside);
            return Math.Min(general, Math.Max(bound - least, high - bound));
        }

        return general;
    }

    private static double ModelErrorAt(Problem problem, double charge) =>
        problem.Classes.Sum(copies => copies.Count * (copies.Arm.Origin?.ModelErrorAt(charge) ?? 0));

    private static (double Low, double High) DualAt(Problem problem, double charge, double modelError)
    {
        double dual = charge * problem.Schedule.Total;
        double error = modelError;
        foreach (var copies in problem.Classes)
        {
            var solved = ArmSolution.WithoutModelError(copies.Arm, problem.Criterion, charge, Tolerance);
            dual += copies.Count * copies.Arm.View.AtStart([.. solved.Values]);
            error += copies.Count * solved.Error;
        }

        return (dual - error, dual + error);
    }
}
