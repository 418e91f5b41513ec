namespace Restless;

/// <summary>
/// An arm whose rewards are normal with an unknown mean, for use in a <see cref="Problem"/>. Its states are the further observations and the
/// posterior mean, rounded to a twentieth of the standard error that it starts with. For its indices alone, <see cref="NormalTable"/> needs no arm.
/// </summary>
/// <remarks>
/// A simulation follows the exact posterior, and only the policy sees it rounded. The bound includes the rounding in its error. The exact method
/// and the fluid know only the rounded arm, and their errors are too wide to be of use.
/// </remarks>
public static class NormalArm
{
    /// <summary>Makes an arm that learns until that no longer matters beside the rounding, or for as long as its states allow.</summary>
    /// <param name="mean">The mean of the observations so far.</param>
    /// <param name="deviation">The standard deviation of one observation.</param>
    /// <param name="observations">Their number.</param>
    /// <param name="criterion">The discount that the arm will be used under.</param>
    /// <param name="mostStates">A limit on the states, beside <see cref="Limits.States"/>. The arm learns from one observation at least.</param>
    /// <exception cref="ModelException">An argument is out of range, or the criterion is not a discount.</exception>
    public static Arm Of(double mean, double deviation, double observations, Criterion criterion, int mostStates = int.MaxValue)
    {
        ArgumentNullException.ThrowIfNull(criterion);
        Checks.InRange(mean, -Limits.Magnitude, Limits.Magnitude, "mean");
        Checks.Positive(deviation, "sd");
        Checks.Positive(observations, "observations");
        if (criterion.IsAverage || criterion.Continuous == true || criterion.Steps is not null)
            throw new ModelException("family", "a normal arm in a problem takes a discount, without a horizon");
        int levels = NormalOrigin.LevelsFor(observations, criterion, Math.Min(mostStates, Limits.States));
        return new NormalOrigin(mean, deviation, observations, criterion, levels).Arm;
    }
}
