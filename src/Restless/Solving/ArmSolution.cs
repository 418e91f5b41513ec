namespace Restless;

/// <summary>How an arm is solved. Either way, an arm that the method cannot settle passes to a more general one.</summary>
public enum SolveMethod
{
    /// <summary>Policy iteration, after a few sweeps of value iteration. Small arms come out exact to rounding.</summary>
    PolicyIteration,

    /// <summary>Value iteration, until its two-sided bounds meet the tolerance.</summary>
    ValueIteration,
}

/// <summary>The best that one arm can do alone when each unit of work costs a charge.</summary>
public sealed class ArmSolution
{
    private ArmSolution(in ChargedArm solved, bool converged) =>
        (Values, Actions, Error, Converged) = (solved.Value.ToArray(), solved.Action.ToArray(), solved.Error, converged);

    /// <summary>By state: the discounted value, or the long-run average.</summary>
    public IReadOnlyList<double> Values { get; }

    /// <summary>An optimal action by state; with a horizon, by step and then state.</summary>
    public IReadOnlyList<int> Actions { get; }

    /// <summary>No value is further than this from the truth.</summary>
    public double Error { get; }

    /// <summary>Whether the error is within the tolerance, relative to the largest value.</summary>
    public bool Converged { get; }

    /// <summary>Solves one arm.</summary>
    public static ArmSolution Of(Arm arm, Criterion criterion, double charge = 0, double tolerance = 1e-7, SolveMethod method = SolveMethod.PolicyIteration) =>
        OfEach([arm], criterion, charge, tolerance, method)[0];

    /// <summary>Solves many arms, of any sizes, on vectors and threads.</summary>
    public static IReadOnlyList<ArmSolution> OfEach(
        IReadOnlyList<Arm> arms, Criterion criterion, double charge = 0, double tolerance = 1e-7, SolveMethod method = SolveMethod.PolicyIteration)
    {
        var solutions = new ArmSolution[arms.Count];
        new BatchSolver(new ArmList(arms), criterion, charge, tolerance, method, needsWork: false, (int arm, in ChargedArm solved) =>
            solutions[arm] = new(solved, solved.IsWithin(tolerance, ChargedArm.Zero(arms[arm].Rewards, arms[arm].Work, charge, criterion)))).Run();
        return solutions;
    }

    /// <summary>Solves a batch into the caller's buffers.</summary>
    /// <param name="batch">The arms.</param>
    /// <param name="criterion">Their criterion.</param>
    /// <param name="charge">The price of a unit of work.</param>
    /// <param name="values">Receives [arm][state].</param>
    /// <param name="actions">Receives [arm][state]; with a horizon, the actions of the first step.</param>
    /// <param name="errors">Receives each arm's bound on the error of its values.</param>
    /// <param name="tolerance">The relative error to reach.</param>
    /// <param name="method">The method to try first.</param>
    /// <exception cref="ModelException">The message names the arm, action and state at fault.</exception>
    public static unsafe void OfBatch(
        ArmBatch batch, Criterion criterion, double charge, Span<double> values, Span<int> actions, Span<double> errors,
        double tolerance = 1e-7, SolveMethod method = SolveMethod.PolicyIteration)
    {
        int n = batch.States;
        ArmBatch.RequireLength(values.Length, (long)batch.Count * n, nameof(values));
        ArmBatch.RequireLength(actions.Length, values.Length, nameof(actions));
        ArmBatch.RequireLength(errors.Length, batch.Count, nameof(errors));
        fixed (double* firstValue = values, firstError = errors)
        fixed (int* firstAction = actions)
        {
            PinnedSpan<double> toValues = new(firstValue, values.Length), toErrors = new(firstError, errors.Length);
            PinnedSpan<int> toActions = new(firstAction, actions.Length);
            PinnedBatch.Use(batch, source => new BatchSolver(source, criterion, charge, tolerance, method, needsWork: false, (int arm, in ChargedArm solved) =>
            {
                solved.Value.CopyTo(toValues.Slice(arm * n, n));
                solved.Action[..n].CopyTo(toActions.Slice(arm * n, n));
                toErrors[arm] = solved.Error;
            }).Run());
        }
    }
}
