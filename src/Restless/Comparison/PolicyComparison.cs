namespace Restless;

/// <summary>
/// Several policies on one problem: each one's value by a method that suits it, and its gap to the optimum or to the bound.
/// It checks that policy ≤ optimum ≤ bound within the errors, and fails a result that breaks this.
/// </summary>
public sealed class PolicyComparison
{
    private PolicyComparison(Problem problem, IReadOnlyList<Policy> policies, ComparisonOptions options)
    {
        // A bound is held to the default tolerance, unless less is asked for.
        var accuracy = problem.AccuracyAt(Math.Max(Tolerances.Check(options.Tolerance), Accuracy.DefaultTolerance));
        Bound = accuracy.Loosened(options.Bound ?? Relaxation.Of(problem).Value);
        TighterBound = options.TighterBound is null ? null : accuracy.Loosened(options.TighterBound);

        using var evaluator = new PolicyEvaluator(problem, policies, options);
        PolicyResult[] results = [.. policies.Select(evaluator.Evaluate)];
        ModelError = results.Select(result => result.ModelError).Append(problem.ModelError).Max();
        var optimum = Array.Find(results, result => result.Policy == Policy.Optimal && result.Method == EvaluationMethod.Exact);
        var baseline = Array.Find(results, result => result.Value?.Samples.Length > 1);
        var gapReference = new GapReference(Bound, TighterBound, optimum?.Value);
        IsAgainstOptimum = gapReference.IsOptimum;
        Baseline = baseline?.Policy;
        Results = results;

        // Placing a value may change its status, and differences are between the values as they were found.
        var baselineValue = baseline?.Value;
        foreach (var result in results)
        {
            if (result.Value is not { } value)
                continue;
            (result.Value, result.GapPercent, result.GapError) = gapReference.Place(value, result.IgnoresBudget);
            if (result.Method == EvaluationMethod.Simulate && baselineValue is not null && result != baseline)
                result.Difference = Intervals.Difference(value, baselineValue);
        }
    }

    /// <summary>No policy has a higher value.</summary>
    public Evaluation Bound { get; }

    /// <summary>The further bound that was given, if any.</summary>
    public Evaluation? TighterBound { get; }

    /// <summary>How far finite versions of the arms, such as chains of beliefs, may be from their models. The errors include it.</summary>
    public double ModelError { get; }

    /// <summary>Whether gaps are to the optimum, as they are if that was found to its tolerance. Otherwise they are to the bound.</summary>
    public bool IsAgainstOptimum { get; }

    /// <summary>The first policy that was simulated, from which the others' paired differences are taken.</summary>
    public Policy? Baseline { get; }

    /// <summary>In the order of the policies.</summary>
    public IReadOnlyList<PolicyResult> Results { get; }

    /// <summary>Evaluates and compares the policies.</summary>
    /// <exception cref="ModelException">The options make no sense, or a policy does not apply and they do not say to keep going.</exception>
    public static PolicyComparison Of(
        Problem problem, IReadOnlyList<Policy> policies, ComparisonOptions? options = null, ComputeOptions? compute = null)
    {
        using var call = Call.Enter(compute);
        return new(problem, policies, options ?? new());
    }

    /// <summary>Refuses what <see cref="Of"/> would refuse at the outset. It prepares the policies, and evaluates none.</summary>
    /// <exception cref="ModelException">The options make no sense, or a policy does not apply and they do not say to keep going.</exception>
    public static void Check(Problem problem, IReadOnlyList<Policy> policies, ComparisonOptions? options = null, ComputeOptions? compute = null)
    {
        using var call = Call.Enter(compute);
        using var evaluator = new PolicyEvaluator(problem, policies, options ?? new());
        evaluator.Check();
    }
}
