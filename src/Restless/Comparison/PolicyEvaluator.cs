using System.Diagnostics;

namespace Restless;

/// <summary>A policy's value before it is compared with anything, or the refusal that says why it has none.</summary>
internal sealed record Attempt(Policy Policy)
{
    public ModelException? Refusal { get; init; }

    public EvaluationMethod? Method { get; init; }

    public Evaluation? Value { get; init; }

    public FluidLimit? Fluid { get; init; }

    public Relaxation? Attained { get; init; }

    public bool IgnoresBudget { get; init; }

    public Effort Effort { get; init; }

    public double ModelError { get; init; }
}

/// <summary>Chooses a method for each policy of a comparison and applies it. The policies share the solvers' tables and the random numbers.</summary>
internal sealed class PolicyEvaluator(Problem problem, IReadOnlyList<Policy> policies, ComparisonOptions options) : IDisposable
{
    private const string ChosenAtTheStart = "The arms have several closed classes. "
        + "The bound is attained by choosing between two policies once, at the start, and not by randomising in each step.";

    /// <summary>One for each version of the problem that a rule was prepared for. Their scratch memory is given back in reverse.</summary>
    private readonly OrderedDictionary<Problem, ExactSession> exact = [];

    private SimulationSession Simulation => field ??= new(problem, options.Key, options.Simulation)
    {
        AvoidsCounts = problem.ArmCount <= Limits.DistinctArms && policies.Any(policy => policy.PairsByArm),
    };

    public void Check()
    {
        Tolerances.Check(options.Tolerance);
        _ = new RunLength(problem, options.Simulation);
        foreach (var policy in policies)
        {
            try
            {
                MethodFor(policy, policy.For(problem));
            }
            catch (ModelException error) when (IsTolerated(error))
            {
                // Its result will have the status.
            }
        }
    }

    public Attempt Evaluate(Policy policy)
    {
        try
        {
            long start = Stopwatch.GetTimestamp();
            var rule = policy.For(problem);
            var preparing = Stopwatch.GetElapsedTime(start);
            var (method, why) = MethodFor(policy, rule);
            var attempt = ApplyOrSimulate(new(policy) { Method = method, IgnoresBudget = rule.IgnoresBudget }, rule, why);
            var effort = new Effort(preparing, Stopwatch.GetElapsedTime(start) - preparing, SizeOf(attempt, rule));
            return (rule.AttainsBound ? WithRelaxation(attempt, rule) : attempt) with { Effort = effort, ModelError = rule.Problem.ModelError };
        }
        catch (ModelException error) when (IsTolerated(error))
        {
            return new(policy) { Refusal = error };
        }
        catch (ModelException error) when (error.Status == Status.BudgetNotMet)
        {
            throw new ModelException(error.Place, $"policy {policy.Name}: {error.Message}") { Status = error.Status };
        }
    }

    public void Dispose()
    {
        foreach (var session in exact.Values.Reverse())
            session.Dispose();
    }

    private ExactSession ExactFor(Problem version)
    {
        if (!exact.ContainsKey(version))
            exact[version] = new(version, options.Tolerance);
        return exact[version];
    }

    private bool IsTolerated(ModelException error) => options.KeepsGoing && error.Status is not null;

    /// <summary>Refuses a method that cannot take the rule.</summary>
    private (EvaluationMethod Method, string Why) MethodFor(Policy policy, Rule rule)
    {
        var (method, why) = Choose(rule);
        if (method == EvaluationMethod.Exact && !rule.HasExactValue)
            throw new ModelException("policies", $"the policy {policy.Name} has no exact value; use method = \"simulate\"");
        if (method == EvaluationMethod.Exact && !rule.AttainsBound)
            ExactSize.Of(rule.Problem).RequireFit();
        if (method == EvaluationMethod.Fluid)
            FluidLimit.MapOf(rule);
        return (method, why);
    }

    /// <summary>Hidden arms are simulated, since the exact method would see only their chains of beliefs.</summary>
    private (EvaluationMethod Method, string Why) Choose(Rule rule)
    {
        if (rule.TakesBest)
            return (EvaluationMethod.Exact, "the optimum has no other method");
        if (options.Method is { } asked)
            return (asked, "it was asked for");
        if (rule.AttainsBound)
            return (EvaluationMethod.Exact, "the policy attains the bound");
        bool isSmall = ExactSize.Of(rule.Problem).IsSmall;
        if (!isSmall && !policies.Contains(Policy.Optimal))
            return (EvaluationMethod.Simulate, "the joint space is large");
        if (!rule.HasExactValue || problem.Census.Totals.IsHidden)
            return (EvaluationMethod.Simulate, rule.HasExactValue ? "the arms are hidden" : "the policy has no exact value");
        return (EvaluationMethod.Exact, isSmall ? "the joint space is small" : "the optimum is found too");
    }

    /// <summary>A user's code shows that it is random only once the exact method has begun to ask it.</summary>
    private Attempt ApplyOrSimulate(Attempt attempt, Rule rule, string why)
    {
        try
        {
            return Apply(attempt, rule, why);
        }
        catch (ModelException) when (attempt.Method == EvaluationMethod.Exact && options.Method is null && !rule.HasExactValue)
        {
            var simulated = Apply(attempt with { Method = EvaluationMethod.Simulate }, rule, "the policy's code is random");
            var value = simulated.Value!;
            return simulated with { Value = value.With(value.Status, value.Note ?? UserCodeRule.WhySimulated) };
        }
    }

    private Attempt Apply(Attempt attempt, Rule rule, string why)
    {
        using var trial = Trial.Begin("value of a policy", NameOf(attempt.Method), why);
        var limit = attempt.Method == EvaluationMethod.Fluid ? FluidLimit.Of(rule, options.Key, options.Tolerance) : null;
        var value = attempt.Method switch
        {
            EvaluationMethod.Exact => ExactFor(rule.Problem).Evaluate(rule),
            EvaluationMethod.Simulate => Simulation.Evaluate(rule),
            _ => limit!.Value,
        };
        trial?.End();
        return attempt with { Value = value, Fluid = limit };
    }

    private static string NameOf(EvaluationMethod? method) => method switch
    {
        EvaluationMethod.Exact => "exact",
        EvaluationMethod.Simulate => "simulation",
        _ => "fluid limit",
    };

    private double SizeOf(Attempt attempt, Rule rule) => attempt.Method switch
    {
        EvaluationMethod.Exact => rule.AttainsBound ? 0 : ExactSize.Of(rule.Problem).JointStates,
        EvaluationMethod.Simulate => problem.ArmCount * Simulation.Length.StepsPerSample * attempt.Value!.Samples.Length,
        _ => 1,
    };

    /// <summary>
    /// The exact value of such a rule is the bound however it is attained. A simulation randomises in each step, and may earn something
    /// else.
    /// </summary>
    private static Attempt WithRelaxation(Attempt attempt, Rule rule)
    {
        var relaxation = Relaxation.Of(rule.Problem);
        var value = attempt.Value!;
        if (!relaxation.Policy.IsStationary)
        {
            value = attempt.Method == EvaluationMethod.Exact
                ? value.With(value.Status, value.Note ?? ChosenAtTheStart)
                : value.RestingOn(ChosenAtTheStart);
        }

        return attempt with { Value = value, Attained = relaxation };
    }
}
