using CommunityToolkit.HighPerformance;

namespace Restless;

/// <summary>The relaxation's stationary masses under the average criterion, and how the fluid behaves around them.</summary>
internal sealed class FluidFixedPoint
{
    /// <summary>The map's linear part is a dense matrix on the groups, and is squared often.</summary>
    private const int MostGroups = 256;

    /// <summary>Shares of the budget, or of a class, that are closer than this are the same.</summary>
    private const double SameShare = 1e-9;

    /// <summary>Shares of all arms: the disturbance that measures the map, how still a fixed point is, and how near an attracted path ends.</summary>
    private const double Nudge = 1e-7, Still = 1e-8, Arrived = 1e-6;

    private readonly FluidMap map;
    private readonly Problem problem;
    private readonly double[] masses;

    public FluidFixedPoint(FluidMap map)
    {
        this.map = map;
        problem = map.Problem;
        var relaxation = Relaxation.Of(problem);
        double[][] visits = [.. Enumerable.Range(0, problem.Classes.Count).Select(relaxation.Policy.Visits)];
        Shares = [.. visits.SelectMany(shares => shares)];
        masses = map.Masses(armClass => visits[armClass]);
        bool binds = problem.Budget.IsExact || relaxation.Spending >= problem.Schedule.Amount(0) * (1 - SameShare);
        IsDegenerate = binds && !Enumerable.Range(0, map.Groups).Any(group => IsSplit(relaxation.Policy, group));
    }

    /// <summary>By group: its share of its class.</summary>
    public double[] Shares { get; }

    /// <summary>Whether the budget runs out just at the end of a state, so that the map has a kink here.</summary>
    public bool IsDegenerate { get; }

    /// <summary>
    /// The spectral radius of the map's linear part, on disturbances that keep each class's mass; in continuous time, that of one step of
    /// <see cref="FluidPath"/>. At a kink it is the larger of the two sides'. Null if the policy does not keep the point fixed, or it is too large.
    /// </summary>
    public double? Growth() => UnlessBudgetIsMissed(FindGrowth);

    /// <summary>The shares of uniformly random starts that reach this point, and that cycle. One that comes to miss the budget does neither.</summary>
    public (double Attracted, double Cycling) Sample(RandomStream random, int starts, long mostSteps)
    {
        int attracted = 0;
        int cycling = 0;
        for (int i = 0; i < starts; i++)
        {
            var path = new FluidPath(map, map.Masses(armClass => RandomShares(random, problem.Census.States(armClass))));
            if (UnlessBudgetIsMissed<Attractor>(() => path.Settle(mostSteps)) is not { } end)
                continue;
            if (end == Attractor.Cycle)
                cycling++;
            if (TensorPrimitives.Distance<double>(path.Masses, masses) <= Arrived * problem.ArmCount)
                attracted++;
        }

        return ((double)attracted / starts, (double)cycling / starts);
    }

    /// <summary>These masses are not the problem's own, so it is no fault of the problem if they cannot meet the budget.</summary>
    private static T? UnlessBudgetIsMissed<T>(Func<T?> follow)
        where T : struct
    {
        try
        {
            return follow();
        }
        catch (ModelException error) when (error.Status == Status.BudgetNotMet)
        {
            return null;
        }
    }

    private double? FindGrowth()
    {
        double[] origin = Next(masses);
        if (map.Groups > MostGroups || TensorPrimitives.Distance<double>(origin, masses) > Still * problem.ArmCount)
            return null;
        double nudge = Nudge * problem.ArmCount;
        double growth = SpectralRadius.Of(LinearPart(origin, nudge), map.Groups);
        return IsDegenerate ? Math.Max(growth, SpectralRadius.Of(LinearPart(origin, -nudge), map.Groups)) : growth;
    }

    /// <summary>Uniform on the simplex.</summary>
    private static double[] RandomShares(RandomStream random, int states)
    {
        var weights = new double[states];
        for (int state = 0; state < states; state++)
            weights[state] = random.Exponential();
        TensorPrimitives.Divide(weights, weights.Sum(), weights);
        return weights;
    }

    /// <summary>Whether a share of the class that counts takes each of two actions in the group.</summary>
    private bool IsSplit(RelaxedPolicy policy, int group)
    {
        double lesserChance = Math.Min(policy.NearChance[group], 1 - policy.NearChance[group]);
        return policy.Near[group] != policy.Far[group] && Shares[group] * lesserChance > SameShare;
    }

    /// <summary>
    /// Row g is the response to moving mass to g from the heaviest state of its class, whose own row is then 0.
    /// The map is piecewise linear, so the differences are exact.
    /// </summary>
    private double[] LinearPart(double[] origin, double nudge)
    {
        var entries = new double[map.Groups * map.Groups];
        var matrix = entries.AsSpan().AsSpan2D(map.Groups, map.Groups);
        for (int armClass = 0; armClass < problem.Classes.Count; armClass++)
        {
            int first = problem.Census.Offsets[armClass];
            int end = problem.Census.Offsets[armClass + 1];
            int heaviest = first + TensorPrimitives.IndexOfMax<double>(masses.AsSpan(first..end));
            for (int group = first; group < end; group++)
            {
                if (group == heaviest)
                    continue;
                double[] moved = [.. masses];
                moved[heaviest] -= nudge;
                moved[group] += nudge;
                TensorPrimitives.Subtract<double>(Next(moved), origin, moved);
                TensorPrimitives.Divide(moved, nudge, matrix.GetRowSpan(group));
            }
        }

        return entries;
    }

    private double[] Next(double[] from)
    {
        var path = new FluidPath(map, from);
        path.Advance();
        return path.Masses;
    }
}
