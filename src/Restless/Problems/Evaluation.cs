namespace Restless;

/// <summary>The value of a policy: the reward of all arms together, from their start states.</summary>
public sealed class Evaluation
{
    internal Evaluation(double value, double error, string status = Restless.Status.Ok) => (Value, Error, Status) = (value, error, status);

    /// <summary>The discounted or total reward, or the long-run average.</summary>
    public double Value { get; }

    /// <summary>A bound on the error of an exact value; the half-width of the 95% interval of a simulated one, or NaN if there are too few samples.</summary>
    public double Error { get; }

    /// <summary>Whether the value has the precision that was asked for, and a simulated long-run average has left its start behind.</summary>
    public bool Converged => Status == Restless.Status.Ok;

    internal string Status { get; }

    /// <summary>The independent values that a simulated one is the mean of.</summary>
    internal double[] Samples { get; init; } = [];

    /// <summary>The part of a simulated error that more samples would not reduce.</summary>
    internal double Bias { get; init; }

    /// <inheritdoc/>
    public override string ToString() => $"{Value} ± {Error:G2}" + (Converged ? "" : $" ({Status})");
}

/// <summary>The statuses of a row of results.</summary>
internal static class Status
{
    public const string Ok = "ok", NotConverged = "not-converged", TooFewSamples = "too-few-samples", NotStationary = "not-stationary", NotIndexable = "not-indexable",
        BudgetNotMet = "budget-not-met", TooLarge = "too-large", Skipped = "skipped", Failed = "failed";
}
