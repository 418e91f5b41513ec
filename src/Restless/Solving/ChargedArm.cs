namespace Restless;

/// <summary>One arm solved at a charge. The spans are by state and last only until the receiver returns.</summary>
internal ref struct ChargedArm
{
    /// <summary>An error of some hundred roundings, relative to the largest reward, which no solver in doubles can be sure to beat.</summary>
    private const double NearRounding = 1e-13;

    /// <summary>An error this small, relative to the least reward, cannot hide that reward.</summary>
    private const double FarBelowAnyReward = 1e-10;

    /// <summary>The discounted value, or the long-run average.</summary>
    public required ReadOnlySpan<double> Value { get; init; }

    /// <summary>
    /// The values up to a constant, or under the average criterion the bias, which may be huge or not finite. With a horizon: by step, then
    /// state.
    /// </summary>
    public required ReadOnlySpan<double> Relative { get; init; }

    /// <summary>The work done, on the scale of the values. It may be empty unless the task needs it.</summary>
    public required ReadOnlySpan<double> Work { get; init; }

    /// <summary>With a horizon: by step, then state.</summary>
    public required ReadOnlySpan<int> Action { get; init; }

    /// <summary>
    /// [action][state], preceded by the step if there is a horizon: the worth of an action, up to a constant for each state.
    /// </summary>
    public required ReadOnlySpan<double> ActionValue { get; init; }

    /// <summary>No value is further than this from the optimum, or from the value of the actions.</summary>
    public required double Error { get; set; }

    /// <summary>The same by state, where some values are known far better than others; else empty.</summary>
    public ReadOnlySpan<double> Errors { get; init; }

    /// <summary>A bound on the error of the work.</summary>
    public double WorkError { get; set; }

    /// <summary>Whether rounding may have changed the order of the actions' worths, even if the values are right.</summary>
    public bool AreWorthsInDoubt { get; init; }

    /// <summary>The size of the smallest reward that is not 0; infinite if all are.</summary>
    public static double LeastReward(ReadOnlySpan<double> rewards)
    {
        double least = double.PositiveInfinity;
        foreach (double reward in rewards)
        {
            if (reward != 0)
                least = double.MinNative(least, Math.Abs(reward));
        }

        return least;
    }

    /// <summary>No value of the arm is larger.</summary>
    public static double Ceiling(ReadOnlySpan<double> rewards, ReadOnlySpan<double> work, double charge, Criterion criterion) =>
        criterion.Duration * (Math.Abs(TensorPrimitives.MaxMagnitude(rewards)) + Math.Abs(charge * TensorPrimitives.MaxMagnitude(work)));

    /// <summary>
    /// An error that is negligible whatever the values: near the rounding of the largest reward, unless that would swamp the smallest.
    /// </summary>
    public static double Zero(ReadOnlySpan<double> rewards, ReadOnlySpan<double> work, double charge, Criterion criterion)
    {
        double reward = Math.Min(NearRounding * Math.Abs(TensorPrimitives.MaxMagnitude(rewards)), FarBelowAnyReward * LeastReward(rewards));
        return criterion.Duration * (reward + (NearRounding * Math.Abs(charge * TensorPrimitives.MaxMagnitude(work))));
    }

    /// <summary>Whether the error is within the relative tolerance, or the values are 0 to within rounding.</summary>
    public readonly bool IsWithin(double tolerance, double zero) =>
        double.IsFinite(Error) && Error <= Math.Max(tolerance * Math.Abs(TensorPrimitives.MaxMagnitude(Value)), zero);

    /// <summary>The error of the value from a start.</summary>
    public readonly double ErrorFrom(ReadOnlySpan<double> start) => Errors.IsEmpty ? Error : ArmView.MeanOver(start, Errors);
}

internal delegate void ChargedArmReceiver(int arm, in ChargedArm solved);

internal delegate void SolvedArmReceiver(int armClass, in ArmView arm, in ChargedArm solved);
