namespace Restless;

/// <summary>What is wanted of each arm of a batch.</summary>
/// <param name="Criterion">The arms' criterion.</param>
/// <param name="Charge">The price of a unit of work.</param>
/// <param name="Tolerance">The error to reach, relative to an arm's largest value.</param>
/// <param name="Method">The method to try first.</param>
/// <param name="NeedsWork">Whether the work done and the worth of each action are wanted too.</param>
internal sealed record ArmTask(Criterion Criterion, double Charge, double Tolerance, SolveMethod Method, bool NeedsWork)
{
    /// <summary>Its name in a <see cref="MethodLog"/>.</summary>
    public const string Name = "arm at a charge";

    /// <summary>A further limit, on the error of the value from the start and on the charge for the error of the work.</summary>
    public double MostErrorFromStart { get; init; } = double.PositiveInfinity;

    public double Zero(ReadOnlySpan<double> rewards, ReadOnlySpan<double> work) => ChargedArm.Zero(rewards, work, Charge, Criterion);

    /// <summary>Whether the errors are within the tolerance and the limit.</summary>
    public bool IsMetBy(in ChargedArm solved, Arm arm) =>
        solved.IsWithin(Tolerance, Zero(arm.Rewards, arm.Work)) && IsWithinLimit(solved.ErrorFrom(arm.Start), solved.WorkError);

    /// <summary>Why a solution will not do, or null if it will.</summary>
    public string? FaultOf(in ChargedArm solved, Arm arm, bool heedsSmallValues = false)
    {
        if (!IsMetBy(solved, arm))
            return Tolerances.Missed;
        return heedsSmallValues && !KeepsSmallValues(solved, arm.Rewards) ? "the error hides the smallest values" : null;
    }

    public bool IsWithinLimit(double error, double workError) => !(error + Math.Abs(Charge * workError) > MostErrorFromStart);

    /// <summary>
    /// Whether a small arm's least value, or else its least reward, is clear of the error too. Value iteration and the relaxation do
    /// without.
    /// </summary>
    public bool KeepsSmallValues(in ChargedArm solved, ReadOnlySpan<double> rewards)
    {
        if (NeedsWork || Method == SolveMethod.ValueIteration || solved.Value.Length > Limits.LaneStates)
            return true;
        double leastValue = Math.Abs(TensorPrimitives.MinMagnitude(solved.Value));
        return solved.Error <= Tolerance * Math.Max(ChargedArm.LeastReward(rewards), leastValue);
    }
}
