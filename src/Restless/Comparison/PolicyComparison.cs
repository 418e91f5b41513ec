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
        Attempt[] attempts = [.. policies.Select(evaluator.Evaluate)];
        ModelError = attempts.Select(attempt => attempt.ModelError).Append(problem.ModelError).Max();
        var optimum = Array.Find(attempts, attempt => attempt.Policy == Policy.Optimal && attempt.Method == EvaluationMethod.Exact);
        var baseline = Array.Find(attempts, attempt => attempt.Value?.Samples.Length > 1);
        var gapReference = new GapReference(Bound, TighterBound, optimum?.Value);
        IsAgainstOptimum = gapReference.IsOptimum;
        Baseline = baseline?.Policy;
        Results = Array.ConvertAll(attempts, attempt => Place(attempt, gapReference, baseline));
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

    private static PolicyResult Place(Attempt attempt, GapReference gapReference, Attempt? baseline)
    {
        if (attempt.Value is null)
            return new(attempt.Policy, attempt.Refusal!);
        var standing = gapReference.Place(attempt.Value, attempt.IgnoresBudget);
        bool isPaired = attempt.Method == EvaluationMethod.Simulate && baseline is not null && !ReferenceEquals(attempt, baseline);
        return new(attempt.Policy, standing.Value)
        {
            Method = attempt.Method,
            GapPercent = standing.GapPercent,
            GapError = standing.GapError,
            Difference = isPaired ? Intervals.Difference(attempt.Value, baseline!.Value!) : null,
            Fluid = attempt.Fluid,
            Attained = attempt.Attained,
            Effort = attempt.Effort,
        };
    }
}
