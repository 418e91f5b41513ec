namespace Restless.Tests;

/// <summary>Holds every method that one policy has on one scenario to the brute force, or where that cannot follow the policy, to each other.</summary>
/// <remarks>A comparison with chance in it is a fault only if it fails again with more samples and other seeds.</remarks>
internal sealed class ConformanceCheck(Scenario scenario, Problem problem, Policy policy, Rule rule, Action<string> covered, Action<string, string> fault)
{
    private const long ManyCopies = 1_000_000_000;

    /// <summary>The sweeps of the brute force: at first, and where it seems to disagree, since it may be on a plateau.</summary>
    private static readonly int[] Sweeps = [60, 1500, 40_000];

    private readonly PolicyViews views = new(scenario, policy, rule);
    private readonly Random random = new(scenario.Seed);

    /// <summary>Gives the exact value, if there is one. The ceiling is a value that no policy exceeds.</summary>
    public Evaluation Run(Evaluation ceiling)
    {
        if (!rule.HasExactValue)
        {
            CheckWithoutExactValue(ceiling);
            return null;
        }

        var process = rule.AttainsBound ? null : new PlainProcess(scenario, views.Defined);
        var exact = Attempt(() => ExactSolver.Evaluate(problem, policy));
        covered("exact");
        if (process is not null && process.IsFeasible != (exact is not null))
            fault("refusal", exact is null ? "it is refused, and can meet the budget" : $"it cannot meet the budget, and is given {exact}");
        if (exact is null || process?.IsFeasible == false)
            return null;

        CheckExact(exact, process, ceiling);
        if (rule.TakesBest)
            return exact;
        foreach (var moment in random.Shuffled(process?.Moments.Where(own => own.Step != scenario.Criterion.Steps) ?? []).Take(2))
            CheckDecisions(moment);
        if (!rule.AttainsBound || Relaxation.Of(problem).Policy.IsStationary)
            CheckSimulations(exact);
        CheckFluid();
        return exact;
    }

    /// <summary>Null if the budget is not met, or a learner finds that it cannot index its model.</summary>
    private static T Attempt<T>(Func<T> evaluate)
        where T : class
    {
        try
        {
            return evaluate();
        }
        catch (ModelException error) when (error.Status is Status.BudgetNotMet or Status.NotIndexable)
        {
            return null;
        }
    }

    /// <summary>Within six standard errors for each joint action, and never one that has no chance.</summary>
    private static bool Follows(Dictionary<string, double> law, Dictionary<string, double> seen, int draws, bool isLawDrawn)
    {
        double Allowed(double chance) => (isLawDrawn ? 9 : 6) * Math.Sqrt(((chance * (1 - chance)) + (isLawDrawn ? 1.0 / draws : 1e-15)) / draws);

        return law.Keys.Union(seen.Keys).All(key => Math.Abs(seen.GetValueOrDefault(key) - law.GetValueOrDefault(key)) <= Allowed(Math.Min(1, law.GetValueOrDefault(key))));
    }

    private static string Show(Dictionary<string, double> law) => string.Join(", ", law.OrderBy(pair => pair.Key).Select(pair => $"{pair.Key}: {pair.Value:G3}"));

    private void CheckExact(Evaluation exact, PlainProcess process, Evaluation ceiling)
    {
        if (!exact.Converged && scenario.Variant != "hidden")
            fault("not ok", $"{exact}: {exact.Note}");
        if (process is not null && !Array.Exists(Sweeps, sweeps => Math.Abs(process.Value(sweeps) - exact.Value) <= exact.Error + 1e-9))
            fault("exact", $"{exact}, for {process.Value(Sweeps[^1])}");
        if (!rule.IgnoresBudget && exact.Value - exact.Error > ceiling.Value + ceiling.Error)
            fault("out of order", $"{exact} is above {ceiling}");
    }

    private void CheckDecisions(Moment moment)
    {
        var amounts = scenario.AmountsAt(moment.Step);
        Dictionary<string, double> LawAt((double Amount, double Chance)[] levels, bool sortsCopies) => levels
            .SelectMany(level => views.Defined(moment, level.Amount).Single().Select(own => (own.Key, Chance: level.Chance * own.Value)))
            .GroupBy(own => views.Spell(moment, own.Key.Select(digit => digit - '0'), sortsCopies))
            .ToDictionary(same => same.Key, same => same.Sum(own => own.Chance));

        double amount = random.Pick(amounts).Amount;
        CheckDraws("by arm", moment, _ => LawAt([(amount, 1)], sortsCopies: false), views.ByArm(moment, amount));
        CheckDraws("allocate", moment, _ => LawAt(amounts, sortsCopies: false), views.Allocated(moment));
        if (views.HasCounts)
            CheckDraws("by count", moment, _ => LawAt([(amount, 1)], sortsCopies: true), views.ByCount(moment, amount), sortsCopies: true);
    }

    private Dictionary<string, double> Frequencies(Moment moment, Func<int, int[]> draw, int draws, bool sortsCopies) => Enumerable.Range(0, draws)
        .CountBy(_ => views.Spell(moment, draw(random.Next()), sortsCopies))
        .ToDictionary(own => own.Key, own => (double)own.Value / draws);

    private void CheckDraws(
        string method, Moment moment, Func<int, Dictionary<string, double>> lawOf, Func<int, int[]> draw, bool sortsCopies = false, bool isLawDrawn = false)
    {
        covered(method);
        var law = lawOf(100);
        int draws = law.Count == 1 ? 8 : 300;
        if (Follows(law, Frequencies(moment, draw, draws, sortsCopies), draws, isLawDrawn))
            return;
        law = lawOf(5000);
        var seen = Frequencies(moment, draw, 5000, sortsCopies);
        if (!Follows(law, seen, 5000, isLawDrawn))
            fault($"decision {method}", $"in step {moment.Step} and the states {string.Join(' ', moment.States)} it draws {Show(seen)}, for {Show(law)}");
    }

    /// <summary>Each simulates at an effort; null if it misses the budget.</summary>
    private IEnumerable<(string Method, Func<int, Evaluation> Simulate)> Simulations()
    {
        Evaluation By(int effort, Func<Payoff, StreamKey, Walk> newWalk)
        {
            var key = new StreamKey(random.Next());
            int replications = effort * (rule.HasExactValue ? 32 : rule.NeedsCounts ? 2 : 8);
            var options = scenario.Criterion.IsAverage
                ? new SimulationOptions { Steps = effort > 1 ? 400 : 40, Replications = Math.Max(2, replications / 4) }
                : new SimulationOptions { Replications = replications };
            return Attempt(() => new SimulationSession(problem, key, options).Evaluate(rule, (payoff, _) => newWalk(payoff, key)));
        }

        Walk ByArm(Payoff payoff, StreamKey key) =>
            scenario.IsContinuous ? new UniformisedWalk(rule, new(problem), payoff, key) : new ArmWalk(rule, new(problem), payoff, key, threads: 1);

        if (!rule.NeedsCounts)
            yield return ("simulated by arm", effort => By(effort, ByArm));
        if (!scenario.IsContinuous && views.HasCounts)
            yield return ("simulated by count", effort => By(effort, (payoff, key) => new CountWalk(problem, payoff, rule.NewCountDecider(), key)));
        if (scenario.IsContinuous && rule.StrictOrder is { } ranking && problem.Census.SlotWork is not null)
            yield return ("simulated by count", effort => By(effort, (payoff, key) => new RankedJumpWalk(ranking, payoff, key)));
    }

    private void CheckSimulations(Evaluation exact)
    {
        bool Covers(Evaluation found, double errors) => found is not null && Math.Abs(found.Value - exact.Value) <= (errors * found.Error) + exact.Error;

        foreach (var (method, simulate) in Simulations())
        {
            covered(method);
            if (!Covers(simulate(1), errors: 1) && simulate(40) is var found && !Covers(found, errors: 2.5))
                fault(method, $"{found?.ToString() ?? "refused"}, for {exact}");
        }
    }

    /// <summary>Such a policy has a memory, so only its first decision is a function of the states.</summary>
    private void CheckWithoutExactValue(Evaluation ceiling)
    {
        var simulations = Simulations().ToArray();
        Evaluation[] values = Array.ConvertAll(simulations, own => own.Simulate(1));
        if (Array.Exists(values, value => value is null))
            return;
        bool Exceeds(Evaluation value, Evaluation other, double errors) => value?.Value - other?.Value > errors * (value?.Error + other?.Error);

        for (int at = 0; at < values.Length; at++)
        {
            var (method, simulate) = simulations[at];
            covered(method);
            if (Exceeds(values[at], ceiling, 1) && simulate(20) is var found && Exceeds(found, ceiling, 2.5))
                fault(method, $"{found} is above {ceiling}");
            if (Exceeds(values[at], values[^(at + 1)], 1) && (simulate(20), simulations[^(at + 1)].Simulate(20)) is var (own, other) && Exceeds(own, other, 2))
                fault(method, $"{own}, and {other} the other way");
        }

        var start = new Moment(0, Array.ConvertAll(scenario.Arms, arm => Enumerable.Range(0, arm.States).MaxBy(arm.StartOf)));
        if (policy.Learns || scenario.AmountsAt(0) is not [var (amount, _)])
            return;
        var first = rule.NeedsCounts ? views.ByCount(start, amount) : views.ByArm(start, amount);
        Attempt(() =>
        {
            CheckDraws("allocate", start, draws => Frequencies(start, first, draws, sortsCopies: true), views.Allocated(start), sortsCopies: true, isLawDrawn: true);
            return this;
        });
    }

    /// <summary>The fluid against the counts of a billion times the copies: in one decision from any shares, and over a whole run.</summary>
    private void CheckFluid()
    {
        if (rule.LimitOrder is null || scenario.BudgetKind == "resources")
            return;
        var large = scenario.Build(ManyCopies);
        var own = policy.For(large);
        var map = FluidLimit.MapOf(own);
        covered("fluid");

        int width = large.Census.Actions;
        int step = random.Next(scenario.Criterion.Steps ?? 2);
        double[] masses = [.. scenario.Classes.SelectMany(copies => Stochastic(random, 1, copies.Arm.States).Select(share => Math.Round(share * copies.Count * ManyCopies)))];
        long[] taking = [.. masses.SelectMany(mass => (long[])[(long)mass, .. new long[width - 1]])];
        bool isCounted = Succeeds(() => own.NewCountDecider().Decide(taking, large.Schedule.Amount(step), step, new(new(scenario.Seed))));
        bool isSpread = Succeeds(() => map.Allocate(masses, step));
        double Miss(int at) => Math.Abs(taking[at] - (masses[at / width] * map.SharesOf(at / width)[at % width])) / ManyCopies;

        // Whole arms may miss an exact budget by less than one arm's work, which the fluid cannot.
        if (isCounted ? !isSpread || Enumerable.Range(0, taking.Length).Max(Miss) > 1e-3 : isSpread && !scenario.IsExact)
            fault("fluid decision", $"in step {step}, {string.Join(' ', masses)} give {(isCounted ? string.Join(' ', taking) : "a refusal")} as counts");
        if (scenario.Criterion.IsAverage || scenario.IsContinuous || scenario.Variant == "hidden")
            return;

        var fluid = Attempt(() => FluidLimit.Of(own, default))?.Value;
        var counted = Attempt(() => new SimulationSession(large, new(scenario.Seed), new() { Replications = 2 }).Evaluate(own));
        bool isAtAJump = fluid?.Note?.Contains("runs out just before", StringComparison.Ordinal) == true;
        if (counted is not null && !isAtAJump && !(Math.Abs(counted.Value - (fluid?.Value ?? double.NaN)) <= 1e-3 * ManyCopies))
            fault("fluid", $"{fluid?.ToString() ?? "refused"}, for {counted}");
    }

    private static bool Succeeds(Action decide) => Attempt(() =>
    {
        decide();
        return decide;
    }) is not null;
}
