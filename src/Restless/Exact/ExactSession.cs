namespace Restless;

/// <summary>
/// Evaluates several policies on one problem, sharing what they have in common. It holds a scope of its thread's scratch memory.
/// </summary>
/// <remarks>
/// The cheapest method comes first. Iteration on the joint states, which never writes out their matrix, gets about the time that a direct
/// solve would take, and settles most problems. Several closed classes, a slow leak from one set of states to another, or a discount near 1
/// keep its bounds apart. The direct solve then writes out the <see cref="JointProcess"/> and solves it a component at a time. If the
/// process is too large for that, or the error is still above rounding, iteration goes on.
/// </remarks>
internal sealed class ExactSession(Problem problem, double tolerance) : IDisposable
{
    /// <summary>What one operation of an elimination costs over all rounds, in operations of a sweep, which run on vectors.</summary>
    private const double EliminationCost = 30;

    private const string OnJumps = "iteration on the joint rates";

    private readonly Accuracy accuracy = problem.AccuracyAt(tolerance);
    private readonly Scratch scratch = Scratch.Open();
    private ContinuousSolver? continuous;
    private double? stepRounding;

    /// <summary>In continuous time: what the first try at the index policy gave.</summary>
    private Evaluation? index;

    /// <summary>
    /// The relative error of a joint move's chance, or of an expectation over all moves. The chance is a product with a factor for each
    /// arm, so the arms' errors add up.
    /// </summary>
    private double StepRounding => stepRounding ??= (2 * PlainDouble.Roundoff) + problem.Classes.Sum(copies => copies.Count * RoundingOf(copies.Arm));

    private Goal Goal => new(problem.Criterion, accuracy, problem.Census.Totals.RewardSize, StepRounding);

    /// <summary>One that converged, or else the one with the smaller error.</summary>
    public static Evaluation Better(Evaluation first, Evaluation second)
    {
        if (first.Converged)
            return first;
        return second.Converged || second.Error < first.Error ? second : first;
    }

    public Evaluation Evaluate(Rule rule)
    {
        var found = OfFiniteArms(rule);
        return accuracy.WithModelError(found, rule.ModelError).RestingOn(rule.Doubt);
    }

    public void Dispose() => scratch.Dispose();

    /// <summary>
    /// One arm's part of <see cref="StepRounding"/>: the most by which a row of chances misses a sum of 1, plus two roundoffs.
    /// </summary>
    private static double RoundingOf(Arm arm)
    {
        double defect = 0;
        for (int row = 0; row < arm.Rewards.Length && !arm.IsContinuous; row++)
        {
            var sum = DoubleDouble.Of(-1);
            foreach (double chance in arm.Moves.Row(row / arm.States, row % arm.States))
                sum += DoubleDouble.Of(chance);
            defect = Math.Max(defect, Math.Abs(sum.Value));
        }

        return defect + (2 * PlainDouble.Roundoff);
    }

    /// <summary>Tries a method, which gives null if the problem is too large for it.</summary>
    private static T Try<T>(string method, Func<T> solve)
        where T : class?
    {
        using var trial = Trial.Begin("exact value", method);
        var found = solve();
        trial?.End(found switch { null => "the joint process is too large", Evaluation { Converged: false } => Tolerances.Missed, _ => null });
        return found;
    }

    /// <summary>The value for the arms as their matrices give them, without the error of standing in for a larger model.</summary>
    private Evaluation OfFiniteArms(Rule rule)
    {
        if (rule.AttainsBound)
        {
            var bound = Relaxation.Of(problem).OfFiniteArms;
            return accuracy.Judge(bound.Value, bound.Error, bound.Magnitude);
        }

        var size = ExactSize.Of(problem, rule.IsSymmetric);
        size.RequireFit();
        if (problem.Census.IsContinuous)
            return AroundDeadEnds(rule, size);
        var space = JointSpace.Of(problem, size.IsLumped);
        var solver = new DiscreteSolver(rule, space, Goal);
        if (problem.Criterion.Steps is { } steps)
            return Try($"backward induction on {space.Name}", () => solver.Induct(steps));
        return Finish(rule, size, solver, Iterate($"iteration on {space.Name}", solver, size));
    }

    /// <summary>
    /// About what a direct solve costs, in operations of a sweep: states³ / 3 for a dense elimination, up to the most allowed.
    /// </summary>
    private double DirectCost(ExactSize size)
    {
        double states = size.JointStates * problem.Schedule.Phases;
        return EliminationCost * Math.Min(states * states * states / 3, ProcessLayout.MostOperations);
    }

    private Evaluation Iterate(string method, IJointSolver solver, ExactSize size) => Try(method, () => solver.Try(DirectCost(size)));

    private Evaluation? SolveDirectly(Rule rule, ExactSize size) => Try("direct solve", () => JointProcess.Solve(rule, size.IsLumped, accuracy, StepRounding));

    /// <summary>The iterations in continuous time take every joint state, and the direct solve only those that arise.</summary>
    private Evaluation AroundDeadEnds(Rule rule, ExactSize size)
    {
        try
        {
            return InContinuousTime(rule, size);
        }
        catch (ModelException error) when (error.Status == Status.BudgetNotMet)
        {
            if (SolveDirectly(rule, size) is { } direct)
                return direct;
            throw;
        }
    }

    /// <summary>
    /// The index policy is close to optimal, so policy iteration for the optimum starts from its values if they converged. They are found
    /// once, and serve both rules.
    /// </summary>
    private Evaluation InContinuousTime(Rule rule, ExactSize size)
    {
        if (size.IsLumped)
        {
            var lumped = new LumpedJumps(rule, Goal);
            return Finish(rule, size, lumped, Iterate("iteration on the rates of counts", lumped, size));
        }

        continuous ??= new(problem, Goal, scratch);
        bool isIndex = rule.StrictOrder is { } ranking && ReferenceEquals(ranking.Priorities, IndexTable.IfKnown(problem));
        var indexRule = isIndex ? rule : null;
        if (rule.TakesBest)
            indexRule = IndexRule();
        if (indexRule is not null && index is null)
        {
            continuous.Follow(indexRule, startsFromKept: false);
            index = Iterate(OnJumps, continuous, size);
            continuous.Keep();
        }

        if (isIndex && index!.Converged)
            return index;
        continuous.Follow(rule, startsFromKept: indexRule is not null && index!.Converged);
        return Finish(rule, size, continuous, isIndex ? index! : Iterate(OnJumps, continuous, size));
    }

    /// <summary>Follows up a first try that did not converge: by the direct solve, and then by more iteration if that may help.</summary>
    private Evaluation Finish(Rule rule, ExactSize size, IJointSolver solver, Evaluation tried)
    {
        if (tried.Converged)
            return tried;
        if (SolveDirectly(rule, size) is not { } direct)
            return Better(tried, Try("more iteration", solver.Persist));

        // An error within the default tolerance is taken to be rounding, which more iteration would not remove.
        var best = Better(tried, direct);
        bool isAtRounding = best.Error <= problem.AccuracyAt(Accuracy.DefaultTolerance).Allowed(best.Value, best.Magnitude);
        return best.Converged || isAtRounding ? best : Better(best, Try("more iteration", solver.Persist));
    }

    /// <summary>The index policy, or null if the budget is not a count of arms or some arm has no index.</summary>
    /// <remarks>
    /// It is only a start for the optimum. The average-reward index of a long plain arm may need hundreds of digits, and then takes far
    /// longer than the optimum itself, so there is none for such arms.
    /// </remarks>
    private Ranking? IndexRule()
    {
        if (problem.Criterion.IsAverage && problem.Classes.Any(copies => copies.Arm is { States: > Limits.LaneStates, Origin: null }))
            return null;
        try
        {
            return problem.Census.SlotWork is null ? null : Ranking.OfPositive(problem, IndexTable.Of(problem));
        }
        catch (ModelException error) when (error.Status == Status.NotIndexable)
        {
            return null;
        }
    }
}
