using System.Diagnostics;

namespace Restless;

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

    /// <summary>A policy's value before it is compared with anything, or the refusal that says why it has none.</summary>
    public PolicyResult Evaluate(Policy policy)
    {
        try
        {
            long start = Stopwatch.GetTimestamp();
            var rule = policy.For(problem);
            var preparing = Stopwatch.GetElapsedTime(start);
            var (method, why) = MethodFor(policy, rule);
            var result = new PolicyResult(policy) { Method = method, IgnoresBudget = rule.IgnoresBudget };
            ApplyOrSimulate(result, rule, why);
            result.Effort = new(preparing, Stopwatch.GetElapsedTime(start) - preparing, SizeOf(result, rule));
            if (rule.AttainsBound)
                AddRelaxation(result, rule);
            result.ModelError = rule.Problem.ModelError;
            return result;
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
    private void ApplyOrSimulate(PolicyResult result, Rule rule, string why)
    {
        try
        {
            Apply(result, rule, why);
        }
        catch (ModelException) when (result.Method == EvaluationMethod.Exact && options.Method is null && !rule.HasExactValue)
        {
            result.Method = EvaluationMethod.Simulate;
            Apply(result, rule, "the policy's code is random");
            result.Value = result.Value!.With(result.Status, result.Note ?? UserCodeRule.WhySimulated);
        }
    }

    private void Apply(PolicyResult result, Rule rule, string why)
    {
        using var trial = Trial.Begin("value of a policy", NameOf(result.Method), why);
        result.Fluid = result.Method == EvaluationMethod.Fluid ? FluidLimit.Of(rule, options.Key, options.Tolerance) : null;
        result.Value = result.Method switch
        {
            EvaluationMethod.Exact => ExactFor(rule.Problem).Evaluate(rule),
            EvaluationMethod.Simulate => Simulation.Evaluate(rule),
            _ => result.Fluid!.Value,
        };
        trial?.End();
    }

    private static string NameOf(EvaluationMethod? method) => method switch
    {
        EvaluationMethod.Exact => "exact",
        EvaluationMethod.Simulate => "simulation",
        _ => "fluid limit",
    };

    private double SizeOf(PolicyResult result, Rule rule) => result.Method switch
    {
        EvaluationMethod.Exact => rule.AttainsBound ? 0 : ExactSize.Of(rule.Problem).JointStates,
        EvaluationMethod.Simulate => problem.ArmCount * Simulation.Length.StepsPerSample * result.Value!.Samples.Length,
        _ => 1,
    };

    /// <summary>
    /// The exact value of such a rule is the bound however it is attained. A simulation randomises in each step, and may earn something
    /// else.
    /// </summary>
    private static void AddRelaxation(PolicyResult result, Rule rule)
    {
        result.Attained = Relaxation.Of(rule.Problem);
        if (result.Attained.Policy.IsStationary)
            return;
        var value = result.Value!;
        result.Value = result.Method == EvaluationMethod.Exact
            ? value.With(value.Status, value.Note ?? ChosenAtTheStart)
            : value.RestingOn(ChosenAtTheStart);
    }
}
