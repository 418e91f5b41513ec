using Restless.Lp;

namespace Restless.Studies;

/// <summary>The method that `restless solvency` was asked for, and how it went. Policy iteration always runs first.</summary>
/// <param name="Name">As it was asked for.</param>
/// <param name="Curve">The probabilities to show.</param>
/// <param name="Diagnostics">What the method says of its own work.</param>
/// <param name="Shortfall">Why the command should end with exit code 1; null if it should not.</param>
internal sealed record SolvencyMethod(string Name, RuinCurve Curve, Fields Diagnostics, string? Shortfall)
{
    private const string Difference = "relative_difference_from_policy_iteration";

    public static SolvencyMethod Run(string name, SolvencySolution solution)
    {
        Fields diagnostics = [("wealths_solved", solution.Wealths), ("certified", solution.IsCertified)];
        if (name == "value-iteration" && !solution.IsTrivial)
        {
            const string TooLow = "value iteration did not converge; its probabilities are too low. Use policy iteration";
            var iteration = GameValueIteration.Of(solution);
            diagnostics.Add((Difference, iteration.DifferenceFromPolicyIteration));
            diagnostics.Add(("sweeps", iteration.Sweeps));
            diagnostics.Add(("converged", iteration.Status == Status.Ok));
            diagnostics.Add(("observed_rate", iteration.ObservedRate));
            diagnostics.Add(("rate_bound", iteration.RateBound));
            return new(name, iteration.Curve, diagnostics, iteration.Status == Status.Ok ? null : TooLow);
        }

        if (name == "linear-programming" && !solution.IsTrivial)
        {
            const string Unsolved = "the linear program could not be solved to its tolerance; the probabilities shown are those of policy iteration";
            var program = GameProgram.Of(solution);
            diagnostics.Add((Difference, program.DifferenceFromPolicyIteration));
            diagnostics.Add(("residual", program.Residual));
            diagnostics.Add(("converged", program.Status == Status.Ok));
            return new(name, program.Curve ?? solution.Curve, diagnostics, program.Status == Status.Ok ? null : Unsolved);
        }

        return new(name, solution.Curve, diagnostics, Shortfall: null);
    }
}
