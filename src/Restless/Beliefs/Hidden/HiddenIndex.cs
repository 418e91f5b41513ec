namespace Restless;

/// <summary>
/// The Whittle index of a <see cref="HiddenArm"/> at today's belief: the charge below which acting now is optimal for the arm alone.
/// </summary>
public sealed class HiddenIndex
{
    internal const string Task = "index of a hidden arm";

    /// <summary>Of an arm that has an index.</summary>
    internal HiddenIndex(HiddenModel model, double value, double low, double high, IndexVerdict verdict)
    {
        Value = value;
        Low = low;
        High = high;
        Verdict = verdict;
        Error = double.IsInfinity(value) ? 0 : Math.Max(high - value, value - low);
        Status = Error <= model.Tolerance * Math.Max(model.Range, Math.Abs(value)) ? Status.Ok : Status.NotConverged;
    }

    /// <summary>Of an arm that has none.</summary>
    internal HiddenIndex(IndexVerdict verdict, double[] witnessBelief)
    {
        Verdict = verdict;
        WitnessBelief = witnessBelief;
        Status = Status.NotIndexable;
    }

    /// <summary>The index; with a horizon, that of the first step. It and its bounds are NaN if the arm has none.</summary>
    public double Value { get; } = double.NaN;

    /// <summary>The index is at least this. Under the average criterion the bounds are estimates.</summary>
    public double Low { get; } = double.NaN;

    /// <summary>The index is at most this.</summary>
    public double High { get; } = double.NaN;

    /// <summary>How far the further bound is from <see cref="Value"/>.</summary>
    public double Error { get; } = double.NaN;

    /// <summary>
    /// Ok if the error is within the arm's tolerance, relative to the index or to the range of the rewards; else not converged, or not
    /// indexable.
    /// </summary>
    public Status Status { get; }

    /// <summary>Whether the arm has an index, as tested on a finite chain of the beliefs that it can reach.</summary>
    public IndexVerdict Verdict { get; }

    /// <summary>
    /// If the arm has no index, the belief that acts at the witness's higher charge and rests at its lower one; else null.
    /// </summary>
    public IReadOnlyList<double>? WitnessBelief { get; }

    /// <summary>With a horizon, the index of the same belief at each step; else null.</summary>
    public IReadOnlyList<double>? ByStep { get; internal init; }

    /// <summary>Tests one arm for indexability and finds its index.</summary>
    public static HiddenIndex Of(HiddenArm arm, ComputeOptions? compute = null) => OfEach([arm], compute)[0];

    /// <summary>
    /// The same for many arms, on threads. Discounted arms of two states that acting reveals without delay also share vectors.
    /// </summary>
    public static IReadOnlyList<HiddenIndex> OfEach(IReadOnlyList<HiddenArm> arms, ComputeOptions? compute = null)
    {
        using var call = Call.Enter(compute);
        ArgumentNullException.ThrowIfNull(arms);
        var models = new HiddenModel[arms.Count];
        for (int arm = 0; arm < models.Length; arm++)
            models[arm] = arms[arm]?.Model ?? throw new ArgumentNullException(nameof(arms), $"Arm {arm} is null.");
        return RevealedBatch.Index(models);
    }

    /// <inheritdoc/>
    public override string ToString()
    {
        if (!Verdict.IsIndexable)
            return Status.Word();
        return $"{Value} ± {Error:G2}" + (Status == Status.Ok ? "" : $" ({Status.Word()})");
    }

    /// <summary>An index whose bounds lie equally far on either side.</summary>
    internal static HiddenIndex Around(HiddenModel model, double value, double error, IndexVerdict verdict, double[]? byStep = null) =>
        new(model, value, value - error, value + error, verdict) { ByStep = byStep };
}
