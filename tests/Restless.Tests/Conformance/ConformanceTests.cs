using System.Collections.Concurrent;

namespace Restless.Tests;

/// <summary>
/// Every registered policy, by every method that it has, under every kind of budget, criterion and variant. The variable RESTLESS_SCENARIOS sets
/// the length of a run, and RESTLESS_FIRST_SEED its first seed.
/// </summary>
public class ConformanceTests
{
    private const int DefaultScenarios = 300;
    private const int FaultsShown = 12;

    private readonly ConcurrentDictionary<string, bool> covered = [];
    private readonly ConcurrentBag<(int Seed, string Kind, string Detail)> faults = [];

    [Fact]
    public void EveryMethodOfEveryPolicyGivesTheSameAnswer()
    {
        int first = Trial.Setting("RESTLESS_FIRST_SEED", 0);
        int count = Trial.Setting("RESTLESS_SCENARIOS", DefaultScenarios);
        Parallelism.For(count, number => Check(new(first + number)));

        Assert.True(faults.IsEmpty, Report(count));
        string[] names = [.. PolicyCatalogue.All.Select(policy => policy.Name), .. Scenario.BudgetKinds, .. Scenario.Criteria, .. Scenario.Variants];
        string[] methods = ["exact", "simulated by arm", "simulated by count", "by arm", "by count", "fluid", "allocate"];
        Assert.Empty(count < DefaultScenarios ? [] : names.Concat(methods).Except(covered.Keys));
    }

    /// <summary>Null if the product refuses it.</summary>
    private static T UnlessRefused<T>(Func<T> make)
        where T : class
    {
        try
        {
            return make();
        }
        catch (ModelException)
        {
            return null;
        }
    }

    /// <summary>The user's priorities, as a table and as a function.</summary>
    private static Policy[] OwnPolicies(Scenario scenario)
    {
        int[] classOf = scenario.ClassOfArm;
        void Score(ReadOnlySpan<int> states, Span<double> priorities)
        {
            for (int arm = 0; arm < states.Length; arm++)
                priorities[arm] = scenario.Priorities[classOf[arm]][states[arm]];
        }

        return [Policy.FromPriorities("table", scenario.Priorities), Policy.FromPriorityRule("function", Score)];
    }

    private void Check(Scenario scenario)
    {
        void Fault(string kind, string detail) => faults.Add((scenario.Seed, kind, $"{detail}\n  {scenario}"));

        var problem = UnlessRefused(() => scenario.Build());
        var bound = problem is null ? null : UnlessRefused(() => Relaxation.Of(problem).Value);
        if (bound is null)
        {
            // A limit above the number of arms is taken for a slip, and an amount is checked even if the horizon ends before it.
            bool isSlip = scenario.Amounts.Max() > scenario.Arms.Length || scenario.Amounts.Length > scenario.Criterion.Steps;
            if (!isSlip && new PlainProcess(scenario, (moment, amount) => new PlainChoices(scenario, moment.States, amount).All()).IsFeasible)
                Fault("refusal", "the problem is refused, and can meet the budget");
            return;
        }

        if (!bound.Converged && scenario.Variant != "hidden")
            Fault("bound not ok", bound.ToString());
        Dictionary<string, Evaluation> values = [];
        foreach (var policy in PolicyCatalogue.All.Concat(OwnPolicies(scenario)))
            values[policy.Name] = Check(scenario, problem, policy, values.GetValueOrDefault("optimal") ?? bound, Fault);
        if (values["function"] is { } function && !(Math.Abs(function.Value - (values["table"]?.Value ?? double.NaN)) <= 1e-6))
            Fault("function", $"{function}, and {values["table"]} as a table");
    }

    private Evaluation Check(Scenario scenario, Problem problem, Policy policy, Evaluation ceiling, Action<string, string> fault)
    {
        void Cover(string method)
        {
            foreach (string name in (string[])[method, policy.Name, scenario.BudgetKind, scenario.CriterionKind, scenario.Variant])
                covered[name] = true;
        }

        try
        {
            var rule = UnlessRefused(() => policy.For(problem));
            return rule is null ? null : new ConformanceCheck(scenario, problem, policy, rule, Cover, (kind, detail) => fault($"{kind} of {policy}", detail)).Run(ceiling);
        }
        catch (Exception error)
        {
            fault($"exception of {policy}", error.ToString());
            return null;
        }
    }

    private string Report(int count)
    {
        var kinds = faults.OrderBy(fault => fault.Seed).GroupBy(fault => fault.Kind).OrderBy(kind => kind.Key).ToArray();
        var tally = kinds.Select(kind => $"{kind.Key}: {kind.Count()}, at the seeds {string.Join(' ', kind.Select(fault => fault.Seed).Distinct().Take(8))}");
        var examples = kinds.Select(kind => kind.First()).DistinctBy(fault => fault.Seed).Take(FaultsShown).Select(fault => $"{fault.Kind}: {fault.Detail}");
        return string.Join('\n', [$"{faults.DistinctBy(fault => fault.Seed).Count()} of {count} scenarios failed.", .. tally, .. examples]);
    }
}
