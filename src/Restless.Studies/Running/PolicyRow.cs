namespace Restless.Studies;

/// <summary>A row of `restless run`: one policy on one instance.</summary>
/// <param name="Policy">The policy's name.</param>
/// <param name="Result">Null if the study skips the policy on a problem of this size.</param>
/// <param name="Comparison">What the instance's rows have in common.</param>
/// <param name="Charges">The bound's price of each resource, work first.</param>
internal sealed record PolicyRow(string Policy, PolicyResult? Result, PolicyComparison Comparison, IReadOnlyList<double> Charges) : IRow
{
    /// <summary>A longer fixed point would swamp its cell.</summary>
    private const int MostListedShares = 1000;

    /// <summary>The journal makes no difference between a null and a field that is left out.</summary>
    public Fields Flatten()
    {
        var simulated = Result?.Method == EvaluationMethod.Simulate ? Result : null;
        var fluid = Result?.Fluid;
        var threshold = Result?.Attained?.Threshold;
        return
        [
            ("policy", Policy),
            ("method", WordFor(Result?.Method)),
            ("value", Result?.Value?.Value),
            ("error", Result?.Value?.Error),
            ("gap_percent", Result?.GapPercent),
            ("gap_error", Result?.GapError),
            ("gap_to", Comparison.IsAgainstOptimum ? "optimal" : "bound"),
            ("status", (Result?.Status ?? Status.Skipped).Word()),
            ("note", Result?.Note),

            ("bound", Comparison.Bound.Value),
            ("bound_error", Comparison.Bound.Error),
            ("bound_status", Comparison.Bound.Status.Word()),
            ("charge", Charges[0]),
            ("charges", Charges.Count > 1 ? Charges.ToArray() : null),
            ("tighter_bound", Comparison.TighterBound?.Value),
            ("tighter_bound_error", Comparison.TighterBound?.Error),
            ("model_error", Comparison.ModelError > 0 ? Comparison.ModelError : null),

            ("samples", simulated?.Samples),
            ("difference", simulated?.Difference?.Value),
            ("difference_error", simulated?.Difference?.Error),
            ("difference_to", simulated?.Difference is null ? null : Comparison.Baseline?.Name),

            ("attractor", fluid is null ? null : WordFor(fluid.Attractor)),
            ("fixed_point", fluid?.FixedPoint.Count is > 0 and <= MostListedShares ? fluid.FixedPoint.ToArray() : null),
            ("degenerate", fluid?.IsDegenerate),
            ("locally_stable", fluid?.Growth is { } growth ? growth < 1 : null),
            ("growth", fluid?.Growth),
            ("starts_attracted", fluid?.ShareAttracted),
            ("starts_cycling", fluid?.ShareCycling),

            ("spending", Result?.Attained?.Spending),
            ("threshold_arm", threshold?.ArmClass),
            ("threshold_state", threshold?.State),
            ("threshold_chance", threshold?.Chance),
        ];
    }

    private static string? WordFor(EvaluationMethod? method) => method switch
    {
        EvaluationMethod.Exact => "exact",
        EvaluationMethod.Simulate => "simulate",
        EvaluationMethod.Fluid => "fluid",
        _ => null,
    };

    private static string WordFor(Attractor attractor) => attractor switch
    {
        Attractor.FixedPoint => "fixed-point",
        Attractor.Cycle => "cycle",
        _ => "other",
    };
}
