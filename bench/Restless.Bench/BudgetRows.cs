using System.Text.Json.Nodes;

namespace Restless.Bench;

/// <summary>Arms that share a budget.</summary>
internal static class BudgetRows
{
    private static readonly Budget FourInTen = Budget.Exactly(0.4).PerArm();

    /// <summary>From the arms to the value: indexing, ranking and the tables are included.</summary>
    public static IEnumerable<Row> Simulate()
    {
        const int Arms = 100_000;
        const int StepsInAll = 8000;
        const int PeerArmSteps = 10_000_000;

        // A step reads 21 words of an arm's tables: 18 for its move, and 3 for its priority.
        const int BytesPerArmStep = 21 * sizeof(uint);
        var drawn = RandomArms(101_000, 3);
        var indices = WhittleIndex.OfEach(drawn, Criterion.Average);
        Arm[] arms = [.. drawn.Where((_, arm) => indices[arm].IsIndexable).Take(Arms)];
        double Own(int replications) =>
            Time(() => SimulateIndex(new(arms, FourInTen, Criterion.Average), StepsInAll / replications, replications), budget: 3)
            / ((double)StepsInAll * arms.Length);
        double own = Own(4);
        double single = Own(1);
        double theirs = Rivals.Python("focus_set", Rivals.Arms(arms[..1]), []) / PeerArmSteps;
        yield return new("An arm-step, 10⁵ distinct 3-state arms, index policy", own, "rb-focus-set, on identical arms", theirs, "25×")
        {
            Variants = VariantsOf(() => Own(4)),
            Limit = OfBandwidth(BytesPerArmStep, own) + " (from cache)",
        };
        yield return new("The same as one replication", single, "one thread", OnOneThread(() => Own(1)), "");
    }

    /// <summary>
    /// The same study by this build and by the tool that RESTLESS_EARLIER names: the mean half-width of ten instances, and the time of
    /// an arm-step.
    /// </summary>
    public static IEnumerable<Row> Intervals()
    {
        const int Arms = 200;
        const int Instances = 10;

        // Both studies take this many steps in all their replications.
        const int StepsInAll = 384_000;
        (string Name, string Criterion, string Length)[] studies =
        [
            ("average", "criterion = \"average\"", "steps = 20000, warmup = 4000, replications = 16"),
            ("discounted", "discount = 0.95", "steps = 320, replications = 1200"),
        ];
        foreach (var (name, criterion, length) in studies)
        {
            string study = StudyRows.Write($$"""
                {{criterion}}
                instances = {{Instances}}
                budget = { exactly = 0.4, per_arm = true }
                policies = ["lp-priority"]
                simulate = { {{length}} }
                {{StudyRows.RandomEntry(states: 3, Arms)}}
                """);
            var own = MeasureStudy(Command.Tool, study);
            var earlier = MeasureStudy(Command.Earlier, study);
            double armSteps = (double)Instances * Arms * StepsInAll;
            yield return new($"The 95% half-width, 200 distinct 3-state arms, {name}", own.Width, CommandRows.Release, earlier.Width, "8×")
            {
                IsTime = false,
            };
            yield return new(
                $"An arm-step of that run, {name}", own.Seconds / armSteps, CommandRows.Release, earlier.Seconds / armSteps, "1×");
        }
    }

    public static IEnumerable<Row> Copies()
    {
        const int Steps = 20_000;
        const int Replications = 16;
        var arm = new Settings(Study.Open("asymptotic-gap"), 0).Arms.Make(0, 0).Arm;
        foreach (var policy in (Policy[])[Policy.Index, Policy.Ftva, Policy.SetExpansion])
        {
            var options = new SimulationOptions { Steps = Steps, Warmup = 0, Replications = Replications };
            double Step(long copies) =>
                Time(() => Simulator.Evaluate(new(arm.Copies(copies), FourInTen, Criterion.Average), policy, 1, options)) / (Replications * Steps);
            yield return new($"A step of 10⁹ copies of a 3-state arm, `{policy}`", Step(1_000_000_000), "10³ copies", Step(1000), "at most 3×")
            {
                IsCost = true,
            };
        }
    }

    public static IEnumerable<Row> Bound()
    {
        var arms = RandomArms(100_000, 10);
        var criterion = Criterion.Discounted(0.95);
        static void Ignore(int arm, in ChargedArm solved)
        {
        }

        void Solve() => new BatchSolver(ArmChunk.Of(arms), new(criterion, 0, 1e-7, SolveMethod.PolicyIteration, NeedsWork: false), Ignore).Run();
        double solve = Time(Solve);
        double bound = Time(() => _ = new Problem(arms, FourInTen, criterion).Relaxation);
        yield return new("The bound for 10⁵ distinct 10-state arms", bound, "one batch solve", solve, "at most 20×") { IsCost = true };
    }

    public static IEnumerable<Row> Allocate()
    {
        double million = AllocationTime(1_000_000);
        yield return new("Allocation among 10⁶ indexed arms", million, "10⁵ arms", AllocationTime(100_000), "about 10×") { IsCost = true };
    }

    public static IEnumerable<Row> Joint()
    {
        var arms = RandomArms(6, 8);
        double Optimum() => ExactSolver.Evaluate(new(arms, Budget.Exactly(2), Criterion.Discounted(0.95)), Policy.Optimal).Value;
        double Own() => Time(() => Optimum());
        double own = Own();
        double theirs = Rivals.Python("joint", Rivals.Arms(arms), [Optimum()]);
        yield return new(
            "The optimum of six 8-state arms, two active", own, "NumPy's tensor contractions", theirs, "20×")
        { Variants = VariantsOf(Own) };
    }

    private static void SimulateIndex(Problem problem, int steps, int replications) =>
        Simulator.Evaluate(problem, Policy.Index, 1, new() { Steps = steps, Warmup = 0, Replications = replications });

    /// <summary>The mean error of the study's rows, and its time. Both are NaN if the tool is not there.</summary>
    private static (double Width, double Seconds) MeasureStudy(string? tool, string study)
    {
        if (tool is null)
            return (double.NaN, double.NaN);
        string? output = null;
        double seconds = Time(() => output = Rivals.Output(tool, ["run", study, "--json"]));
        if (output is null)
            return (double.NaN, double.NaN);
        var rows = JsonNode.Parse(output)!["rows"]!.AsArray();
        return (rows.Average(row => (double)row!["error"]!), seconds);
    }

    private static double AllocationTime(int count)
    {
        const int Seeds = 8;
        var allocator = new Allocator(new(RandomArms(count, 2), FourInTen, Criterion.Discounted(0.9)), Policy.Index);
        int[] states = [.. Enumerable.Range(0, count).Select(arm => arm % 2)];
        var actions = new int[count];
        void AllocateWithEachSeed()
        {
            for (int seed = 0; seed < Seeds; seed++)
                allocator.Allocate(states, actions, seed: seed);
        }

        return Time(AllocateWithEachSeed) / Seeds;
    }
}
