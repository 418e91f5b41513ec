namespace Restless;

/// <summary>Exact values on the joint state space, with two-sided error bounds. A large joint matrix is never built.</summary>
public static class ExactSolver
{
    /// <summary>The value of a policy, or with <see cref="Policy.Optimal"/> the optimum.</summary>
    /// <param name="problem">The problem.</param>
    /// <param name="policy">The policy.</param>
    /// <param name="tolerance">The relative error to reach.</param>
    /// <exception cref="ModelException">The joint space is too large, or the policy does not apply.</exception>
    public static Evaluation Evaluate(Problem problem, Policy policy, double tolerance = 1e-7) =>
        Evaluate(problem, policy, new ComputeOptions(), tolerance);

    /// <summary>The same, with options for the call.</summary>
    /// <exception cref="ModelException">The joint space is too large, or the policy does not apply.</exception>
    public static Evaluation Evaluate(Problem problem, Policy policy, ComputeOptions compute, double tolerance = 1e-7)
    {
        using var call = Call.Enter(compute);
        Tolerances.Check(tolerance);
        var rule = policy.For(problem);
        using var session = new ExactSession(rule.Problem, tolerance);
        return session.Evaluate(rule);
    }
}
