namespace Restless.Lp;

/// <summary>
/// The first-order relaxation of a problem with several resources: each limit need hold only on average. No policy can earn more than its
/// value. Each resource gets a charge, at which the arms can be solved one by one. With work as the only resource it is
/// <see cref="Relaxation"/>, which needs no linear program.
/// </summary>
public sealed class ResourceRelaxation
{
    private readonly Problem problem;
    private readonly double[] charges;

    internal ResourceRelaxation(Problem problem, Evaluation ofFiniteArms, double[] charges)
    {
        this.problem = problem;
        this.charges = charges;
        OfFiniteArms = ofFiniteArms;
        Value = problem.AccuracyAt(Accuracy.DefaultTolerance).WithModelError(ofFiniteArms, problem.ModelError);
    }

    /// <summary>The bound, with its error and status.</summary>
    public Evaluation Value { get; }

    /// <summary>The price of a unit of each resource: that of work, and then the others in the order of the budget's limits.</summary>
    public IReadOnlyList<double> Charges => charges;

    /// <summary>The bound for the arms as they are, without the error of the models that they stand for.</summary>
    internal Evaluation OfFiniteArms { get; }

    /// <summary>The relaxation of a problem. It is solved once, and kept with the problem.</summary>
    /// <exception cref="ModelException">No policy meets all the limits, even on average.</exception>
    public static ResourceRelaxation Of(Problem problem, ComputeOptions? compute = null)
    {
        ArgumentNullException.ThrowIfNull(problem);
        using var call = Call.Enter(compute);
        return problem.Unrestricted.Derived(CuttingPlanes.Solve).Value;
    }

    /// <summary>The first-order bound of the arms as they are, with one resource or several.</summary>
    internal static Evaluation FirstOrder(Problem problem) =>
        problem.Census.Totals.UsesOthers ? Of(problem).OfFiniteArms : Relaxation.Of(problem).OfFiniteArms;

    /// <summary>What an arm uses of a resource, by action × states + state. Resource 0 is work.</summary>
    internal static double[] UseOf(Arm arm, int resource)
    {
        if (resource == 0)
            return arm.Work;
        return resource <= arm.Uses.Length ? arm.Uses[resource - 1] : new double[arm.Work.Length];
    }

    /// <summary>The same problem with work as its only resource. The others' charges are taken from the rewards.</summary>
    internal static Problem Priced(Problem problem, double[] charges)
    {
        ArmClass[] classes = [.. problem.Classes.Select(copies => Priced(copies.Arm, charges).Copies(copies.Count))];
        return new(problem.Budget, problem.Criterion, classes);
    }

    /// <summary>The feasible policy: by advantage at these charges, skipping an arm that does not fit every resource.</summary>
    internal Ranking Ranking()
    {
        var ranking = AdvantagePriorities.At(problem, Priced(problem, charges), charges[0], ExtraPrice);
        if (!OfFiniteArms.Converged)
            ranking.Doubt = "The priorities rest on charges for the resources that missed their tolerance.";
        return ranking;
    }

    private static Arm Priced(Arm arm, double[] charges)
    {
        var rewards = new double[arm.Rewards.Length];
        for (int row = 0; row < rewards.Length; row++)
        {
            double payment = 0;
            for (int other = 0; other < arm.Uses.Length; other++)
                payment += charges[other + 1] * arm.Uses[other][row];
            rewards[row] = arm.Rewards[row] - payment;
        }

        return new Arm(arm.Moves, arm.IsContinuous, rewards, arm.Work).StartingLike(arm);
    }

    /// <summary>What an action pays for the resources other than work, beyond what resting pays.</summary>
    private double ExtraPrice(ArmView arm, int action, int state)
    {
        double forOthers = 0;
        for (int other = 0; other + 1 < charges.Length; other++)
            forOthers += charges[other + 1] * (arm.UseOf(other, action, state) - arm.UseOf(other, 0, state));
        return forOthers;
    }
}
