namespace Restless.Lp;

/// <summary>A resource whose limit must hold on average. Amounts are per step, for all arms together.</summary>
/// <param name="Limit">What may be used.</param>
/// <param name="Unit">The most that the arms can use, or 1 if they use none.</param>
/// <param name="Negligible">An excess up to this keeps the limit.</param>
/// <param name="IsExact">Whether all of the limit must be used.</param>
internal sealed record Resource(double Limit, double Unit, double Negligible, bool IsExact)
{
    /// <summary>Work, and then the others.</summary>
    public static Resource[] AllOf(Problem problem)
    {
        double[] limits = [problem.Schedule.Total / problem.Criterion.Duration, .. problem.Schedule.OtherLimits];
        return [.. limits.Select((limit, resource) => Of(problem, resource, limit))];
    }

    public bool Tolerates(double excess) => (IsExact ? Math.Abs(excess) : excess) <= Negligible;

    private static Resource Of(Problem problem, int resource, double limit)
    {
        double mostOfAll = 0;
        double smallestUse = double.PositiveInfinity;
        foreach (var copies in problem.Classes)
        {
            double[] uses = ResourceRelaxation.UseOf(copies.Arm, resource);
            mostOfAll += copies.Count * uses.Max();
            foreach (double use in uses.Where(use => use > 0))
                smallestUse = Math.Min(smallestUse, use);
        }

        // A limit of 0 gives no scale for its slack, so the smallest use does.
        double negligible = JointState.ResourceSlack * (limit > 0 ? limit : smallestUse);
        return new(limit, Unit: mostOfAll > 0 ? mostOfAll : 1, negligible, IsExact: resource == 0 && problem.Budget.IsExact);
    }
}
