namespace Restless;

/// <summary>
/// The problem in which the budget holds only on discounted or long-run average. Its value is the least, over the charge, of the arms'
/// separate values plus charge × budget. It needs no indexability. Under <see cref="Budget.OnAverage"/> it is the optimum.
/// </summary>
public sealed class Relaxation
{
    private readonly Once<RelaxedPolicy> policy;
    private readonly Once<double> modelError;
    private readonly Once<Evaluation> value;

    private Relaxation(Problem problem, ChargeSearch.Result found)
    {
        var accuracy = problem.AccuracyAt(Accuracy.DefaultTolerance);
        Charge = found.Charge;
        Spending = found.Work / problem.Criterion.Duration;
        OfFiniteArms = accuracy.Judge(found.Bound, found.Error, found.Magnitude);
        modelError = new(() => BoundModelError.Of(problem, Bound, Charge, accuracy.Allowed(Bound, found.Magnitude)));
        value = new(() => accuracy.WithModelError(OfFiniteArms, ModelError));
        policy = new(() => new RelaxedPolicy(problem, found));
    }

    /// <summary>No policy has a higher value.</summary>
    public double Bound => OfFiniteArms.Value;

    /// <summary>The minimising price of a unit of work; of several, the nearest to 0. Acting is optimal in states whose index is above it.</summary>
    public double Charge { get; }

    /// <summary>A bound on the error of <see cref="Bound"/>.</summary>
    public double Error => Value.Error;

    /// <summary>The bound with its error, and whether that is within 1e-7 of it. If it is not, the charge and the policy are in doubt too.</summary>
    public Evaluation Value => value.Value;

    /// <summary>The work per step, on average, of the policy that attains the bound.</summary>
    public double Spending { get; }

    /// <summary>The first state in which that policy leaves its action to chance, if any.</summary>
    public Threshold? Threshold => Policy.FirstThreshold();

    internal RelaxedPolicy Policy => policy.Value;

    /// <summary>The bound of the arms as they stand, without the error of the models that they are finite versions of.</summary>
    internal Evaluation OfFiniteArms { get; }

    /// <summary>That error of the models.</summary>
    internal double ModelError => modelError.Value;

    /// <summary>For <see cref="Rule.Doubt"/>, in a rule that uses the charge or the policy.</summary>
    internal string? Doubt => OfFiniteArms.Converged
        ? null
        : $"The policy rests on the bound's charge, and the bound was found only to within {OfFiniteArms.Error:G2}.";

    /// <summary>Solves the relaxation of a problem, or gives it at once if that has been done.</summary>
    /// <exception cref="ModelException">No policy meets the budget, even on average.</exception>
    public static Relaxation Of(Problem problem, ComputeOptions? compute = null)
    {
        using var call = Call.Enter(compute);
        return problem.Unrestricted.Derived(Solve).Value;
    }

    /// <summary>
    /// The chance that the policy which attains the bound takes an action. It is 0 or 1 except in states that are tied at the charge.
    /// </summary>
    /// <param name="armClass">The position of the arm, or class of copies, in the problem.</param>
    /// <param name="state">Its state.</param>
    /// <param name="action">The action.</param>
    /// <param name="step">The step, if there is a horizon.</param>
    public double ChanceOf(int armClass, int state, int action = 1, int step = 0) => Policy.ChanceOf(armClass, state, action, step);

    private static Relaxation Solve(Problem problem) => new(problem, new BoundSearch(problem).Run());
}
