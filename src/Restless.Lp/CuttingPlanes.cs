namespace Restless.Lp;

/// <summary>
/// Finds the charges of several resources by Kelley's cutting planes (1960). The relaxation's value is the least value of the dual function,
/// which is convex in the charges. So every <see cref="Tangent"/> bounds it from above, and a <see cref="Mixture"/> of the tangents' policies
/// that keeps the limits bounds it from below. The best mixture's prices are the charges of the next tangent, until the bounds meet.
/// At first no mixture may keep the limits, so one may exceed them at a penalty, which also caps the charges. The penalty grows while it binds.
/// Rewards and uses are per step.
/// </summary>
internal sealed class CuttingPlanes(Problem problem, double mostErrorOfAnArm, Stage stage)
{
    /// <summary>A guard against a search that rounding keeps from settling.</summary>
    private const int MostCuts = 2000;

    /// <summary>In largest rewards for each largest use. It starts low, so that the first charges are of the rewards' own size.</summary>
    private const double FirstPenalty = 4;

    /// <summary>A power of 2, so that it adds no rounding.</summary>
    private const double PenaltyGrowth = 8;

    /// <summary>Beside larger charges the rewards are lost in rounding.</summary>
    private const double LastPenalty = 1e18;

    /// <summary>The search goes on to this share of the allowed error, since the charges converge no faster than the bound.</summary>
    private const double Margin = 1e-3;

    /// <summary>In largest rewards. No policy earns less than −1, so a bound below this proves that none is feasible.</summary>
    private const double InfeasibleBound = -2;

    private readonly Accuracy accuracy = problem.AccuracyAt(Accuracy.DefaultTolerance);

    /// <summary>The largest reward of all arms together.</summary>
    private readonly double rewardUnit = problem.Census.Totals.RewardSize > 0 ? problem.Census.Totals.RewardSize : 1;

    private readonly Resource[] resources = Resource.AllOf(problem);
    private readonly List<Tangent> tangents = [];

    private double Duration => problem.Criterion.Duration;

    public static ResourceRelaxation Solve(Problem problem)
    {
        using var stage = Stage.Begin("cutting planes");
        var search = new CuttingPlanes(problem, mostErrorOfAnArm: double.PositiveInfinity, stage);
        var first = search.Run();
        var bound = first.OfFiniteArms;
        if (bound.Converged || !double.IsFinite(bound.Value))
            return first;

        // An arm's tolerance is relative to its priced rewards. High charges can make that too coarse, so search again with a limit on it.
        double allowed = search.accuracy.Allowed(bound.Value, bound.Magnitude);
        var second = new CuttingPlanes(problem, Margin * allowed / problem.ArmCount, stage).Run();
        return second.OfFiniteArms.Error <= bound.Error ? second : first;
    }

    private ResourceRelaxation Run()
    {
        var best = Cut(new double[resources.Length]);
        double lower = -rewardUnit;
        double penalty = FirstPenalty;
        while (tangents.Count < MostCuts && penalty <= LastPenalty && double.IsFinite(tangents[^1].Error))
        {
            if (best.Upper < InfeasibleBound * rewardUnit)
                throw new ModelException("resources", "no policy meets the limits on all resources, even on average; raise one");

            // The penalised mixture is worth no less than the one that keeps the limits, so it counts only if it keeps them too.
            var mixture = Mixture.Best(tangents, resources, rewardUnit, penalty);
            if (mixture.KeepsLimits)
                lower = Math.Max(lower, mixture.Worth - mixture.Error);

            if (!IsSettled(best, mixture))
            {
                var tangent = Cut(mixture.Charges);
                if (tangent.Upper < best.Upper)
                    best = tangent;
            }
            else if (mixture.KeepsLimits)
            {
                break;
            }
            else
            {
                penalty *= PenaltyGrowth;
            }
        }

        if (problem.Census.Totals.RewardSize == 0)
            return new(problem, accuracy.Judge(0, 0), new double[resources.Length]);
        double error = Math.Max(best.Error, Math.Abs(best.Dual - lower));
        return new(problem, accuracy.Judge(best.Dual * Duration, error * Duration, best.Magnitude * Duration), best.Charges);
    }

    /// <summary>Whether another cut is useless at this penalty: the bounds have met, or the next charges have been tried.</summary>
    private bool IsSettled(Tangent best, Mixture mixture)
    {
        double allowed = Margin * accuracy.Allowed(best.Dual * Duration, best.Magnitude * Duration) / Duration;
        return best.Dual - mixture.Worth <= allowed || tangents.Exists(tangent => tangent.Charges.SequenceEqual(mixture.Charges));
    }

    private Tangent Cut(double[] charges)
    {
        var tangent = Tangent.At(problem, resources, charges, mostErrorOfAnArm);
        tangents.Add(tangent);
        stage.Advance();
        return tangent;
    }
}
