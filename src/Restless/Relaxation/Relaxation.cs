namespace Restless;

/// <summary>
/// The problem in which the budget holds only on discounted or long-run average. Its value is the least, over the charge, of the arms'
/// separate values plus charge × budget. It needs no indexability. Under <see cref="Budget.OnAverage"/> it is the optimum.
/// </summary>
public sealed class Relaxation
{
    private readonly Lazy<RelaxedPolicy> policy;

    private Relaxation(Problem problem, ChargeSearch.Result found)
    {
        double duration = problem.Criterion.Duration;
        (Bound, Charge, Error, Spending) = (found.Bound, found.Charge, found.Error, found.Work / duration);
        policy = new(() => new RelaxedPolicy(problem, found));
    }

    /// <summary>No policy has a higher value.</summary>
    public double Bound { get; }

    /// <summary>The minimising price of a unit of work; of several, the nearest to 0. Acting is optimal in states whose index is above it.</summary>
    public double Charge { get; }

    /// <summary>A bound on the error of <see cref="Bound"/>.</summary>
    public double Error { get; }

    /// <summary>The work per step, on average, of the policy that attains the bound.</summary>
    public double Spending { get; }

    internal RelaxedPolicy Policy => policy.Value;

    /// <summary>The chance that the policy which attains the bound takes an action. It is 0 or 1 except in states that are tied at the charge.</summary>
    /// <param name="armClass">The position of the arm, or class of copies, in the problem.</param>
    /// <param name="state">Its state.</param>
    /// <param name="action">The action.</param>
    /// <param name="step">The step, if there is a horizon.</param>
    public double ChanceOf(int armClass, int state, int action = 1, int step = 0) => Policy.ChanceOf(armClass, state, action, step);

    internal static Relaxation Solve(Problem problem) => new(problem, new ChargeSearch(problem).Run());
}
