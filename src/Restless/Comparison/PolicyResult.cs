namespace Restless;

/// <summary>One policy's part of a <see cref="PolicyComparison"/>.</summary>
public sealed class PolicyResult
{
    internal PolicyResult(Policy policy) => Policy = policy;

    /// <summary>The policy.</summary>
    public Policy Policy { get; }

    /// <summary>Null if the policy does not apply. Its status also answers for the bounds that it is compared with.</summary>
    public Evaluation? Value { get; internal set; }

    /// <summary>That of the value, or why there is none.</summary>
    public Status Status => Value?.Status ?? Refusal?.Status ?? Status.Failed;

    /// <summary>What there is to say about the status, if anything.</summary>
    public string? Note => Value is null ? Refusal?.Message : Value.Note;

    /// <summary>How the value was found.</summary>
    public EvaluationMethod? Method { get; internal set; }

    /// <summary>
    /// 100 × (reference − value) / |reference|, where the reference is the optimum or the bound. Null if the two contradict each other.
    /// </summary>
    public double? GapPercent { get; internal set; }

    /// <summary>What the errors of the value and the reference allow the gap to be off by.</summary>
    public double? GapError { get; internal set; }

    /// <summary>The independent samples of a simulated value; else 0.</summary>
    public int Samples => Value?.Samples.Length ?? 0;

    /// <summary>The value less that of <see cref="PolicyComparison.Baseline"/>, from paired samples, if both were simulated.</summary>
    public Evaluation? Difference { get; internal set; }

    /// <summary>All that the fluid showed, if that was the method.</summary>
    public FluidLimit? Fluid { get; internal set; }

    /// <summary>The relaxation, if the budget holds on average and the policy is the one that attains it.</summary>
    public Relaxation? Attained { get; internal set; }

    /// <summary>What it took.</summary>
    public Effort Effort { get; internal set; }

    internal ModelException? Refusal { get; init; }

    internal bool IgnoresBudget { get; init; }

    internal double ModelError { get; set; }
}

/// <summary>The time that the value of a policy took.</summary>
/// <param name="Preparing">To find its priorities.</param>
/// <param name="Evaluating">To find its value from them.</param>
/// <param name="Size">The joint states of an exact value, the arm-steps of a simulated one, and 1 for the fluid.</param>
public readonly record struct Effort(TimeSpan Preparing, TimeSpan Evaluating, double Size);
