namespace Restless.Lp;

/// <summary>
/// Bounds that are tighter than the first-order <see cref="Relaxation"/>, from the relaxations of Bertsimas and Niño-Mora (2000). That of
/// order k follows every k arms jointly. The bounds fall with the order, and reach the optimum when it is the number of arms.
/// </summary>
public static class RelaxationHierarchy
{
    private const string Key = "relaxation_order";

    /// <summary>The coefficients of the joint dynamics. Beyond this the simplex method is no longer practical.</summary>
    private const double MostEntries = 3e6;

    /// <summary>Every copy has variables of its own, and the limits' rows have terms for them all.</summary>
    private const int MostArms = 1000;

    /// <summary>Refuses at once what <see cref="Bound"/> would refuse for its kind or its size.</summary>
    /// <exception cref="ModelException">
    /// The order is less than 1, the program is too large, the problem has a horizon, or its budget is not one fixed amount of whole work
    /// that holds in every step.
    /// </exception>
    public static void Check(Problem problem, int order)
    {
        ArgumentNullException.ThrowIfNull(problem);
        Checks.InRange(order, 1, double.PositiveInfinity, Key);
        var budget = problem.Budget;
        bool isOneAmount = problem.Schedule.Phases == 1 && problem.Schedule.LevelsAt(0).Length == 1;
        if (problem.Criterion.Steps is not null || !isOneAmount || budget.Kind == BudgetKind.OnAverage || budget.IsFractional)
            throw new ModelException(Key, "a higher-order relaxation needs one fixed amount of exactly or at_most, whole work and no horizon");

        // There is a measure for each choice of that many arms, with an entry for each joint action, state and next state.
        int followed = ArmsFollowed(problem, order);
        var totals = problem.Unrestricted.Census.Totals;
        double sets = Compositions.Count(problem.ArmCount - followed, followed + 1);
        double entries = sets * Math.Pow(totals.Actions * totals.States * totals.States, followed);
        if (entries > MostEntries || problem.ArmCount > MostArms)
        {
            throw new ModelException(
                Key,
                $"the relaxation of order {followed} has about {entries:G2} entries; the limit is {MostEntries:G2}. "
                + "Use fewer arms or a lower order");
        }
    }

    /// <summary>
    /// An upper bound on every policy's value: the lesser of the bounds of this order and of the first. Where the program could not be solved
    /// closely it is still a bound, with a wide error and the status <see cref="Status.NotConverged"/>.
    /// </summary>
    /// <param name="problem">The problem.</param>
    /// <param name="order">How many arms are followed jointly. An order above the number of arms is taken as that number.</param>
    /// <param name="compute">Threads, cancellation and progress.</param>
    /// <exception cref="ModelException"><see cref="Check"/> refuses the problem, or no policy meets its limits in every step.</exception>
    public static Evaluation Bound(Problem problem, int order, ComputeOptions? compute = null)
    {
        using var call = Call.Enter(compute);
        Check(problem, order);
        problem = problem.Unrestricted;

        // Under the average criterion the program does not see the start, which matters with several closed classes.
        // The first order does, and at full order the relaxation is the joint problem itself.
        if (problem.Criterion.IsAverage && order >= problem.ArmCount && TryOptimum(problem) is { } optimum)
            return optimum;

        var firstOrder = ResourceRelaxation.FirstOrder(problem);
        var (lower, upper) = HierarchyProgram.Solve(problem, ArmsFollowed(problem, order));
        if (problem.Criterion.IsAverage)
            lower = Math.Min(lower, firstOrder.Value - firstOrder.Error);

        var accuracy = problem.AccuracyAt(Accuracy.DefaultTolerance);
        var bound = Lesser(firstOrder, lower, upper, accuracy);
        if (!bound.Converged)
        {
            string note = $"The relaxation of order {order} could not be solved to the tolerance. Its value here is still an upper bound.";
            bound = bound.With(bound.Status, note);
        }

        return accuracy.WithModelError(bound, problem.ModelError);
    }

    private static int ArmsFollowed(Problem problem, int order) => (int)Math.Min(order, problem.ArmCount);

    /// <summary>The lesser of the first-order bound and the program's upper end, with an error that reaches down to the lower end.</summary>
    private static Evaluation Lesser(Evaluation firstOrder, double lower, double upper, Accuracy accuracy)
    {
        bool isFirstLess = firstOrder.Value + firstOrder.Error < upper;
        double value = isFirstLess ? firstOrder.Value : upper;
        double ownError = isFirstLess ? firstOrder.Error : 0;
        double error = Math.Max(ownError, Math.Abs(value - lower));
        return accuracy.Judge(value, double.IsNaN(error) ? double.PositiveInfinity : error, firstOrder.Magnitude);
    }

    /// <summary>Null if the exact method refuses the problem, as it does if some joint state, reached or not, cannot meet the budget.</summary>
    private static Evaluation? TryOptimum(Problem problem)
    {
        try
        {
            return ExactSolver.Evaluate(problem, Policy.Optimal);
        }
        catch (ModelException)
        {
            return null;
        }
    }
}
