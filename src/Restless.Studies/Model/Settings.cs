namespace Restless.Studies;

/// <summary>The top-level keys of a study of arms, in one cell. Making it reads and checks them all, but draws no arm.</summary>
internal sealed class Settings
{
    /// <summary>The linear program of a relaxation grows exponentially with its order.</summary>
    private const int HighestRelaxationOrder = 8;

    private static readonly string[] Keys =
    [
        "criterion", "discount", "discount_rate", "horizon", "seed", "instances", "budget", "policies", "method", "tolerance",
        "simulate", "arms", "title", "format", "same_draws", "survey", "resources", "relaxation_order", "learn",
    ];

    public Settings(Study study, int cell)
    {
        Root = study.Cell(cell);
        Cell = cell;
        if (Root.Has("actions"))
            throw Root.At("actions").Refuse("this is a solvency game; give it to `restless solvency` or `restless run`");
        Root.Allow(Keys);

        // The study has read the title already; here it is only checked.
        Root.Text("title");
        Seed = Root.Whole("seed", long.MinValue, long.MaxValue) ?? 0;
        Instances = InstancesOf(Root);
        Method = Root.Choice("method", "exact", "simulate", "fluid");
        RelaxationOrder = Root.Count("relaxation_order", 1, HighestRelaxationOrder) ?? 1;
        Resources = Root.Table("resources") is { } limits ? [.. limits.Keys] : [];
        Simulation = ReadSimulation();
        Root.Table("learn")?.Allow("episode", "prior", "optimism", "points");
        try
        {
            Criterion = ReadCriterion();
            Tolerance = Tolerances.Check(Root.Number("tolerance") ?? Tolerances.Default);
            Budget = BudgetReader.Read(Root);
            Policies = ReadPolicies();
        }
        catch (ModelException error)
        {
            throw Refuse(error);
        }

        // The arms come last, because their families read the settings above.
        Arms = new(this);
    }

    public Section Root { get; }

    public int Cell { get; }

    public long Seed { get; }

    public int Instances { get; }

    public Criterion Criterion { get; }

    public double Tolerance { get; }

    /// <summary>Null if the study has none, as indices need none.</summary>
    public Budget? Budget { get; }

    /// <summary>The names of the resources other than work.</summary>
    public string[] Resources { get; }

    /// <summary>Null if the study leaves the choice open.</summary>
    public string? Method { get; }

    public int RelaxationOrder { get; }

    public SimulationOptions Simulation { get; }

    public PolicyChoice[] Policies { get; }

    public Population Arms { get; }

    public static int InstancesOf(Section root) => root.Count("instances", 1, InputLimits.Instances) ?? 1;

    /// <summary>Fixes an instance's random numbers. With same_draws, every cell uses those of cell 0.</summary>
    public StreamKey Key(int instance)
    {
        int drawingCell = Root.Flag("same_draws") == true ? 0 : Cell;
        return new(Seed, drawingCell, instance);
    }

    /// <summary>Draws an instance.</summary>
    public Problem Problem(int instance) => Arms.ProblemOf(instance);

    /// <summary>Refuses a sweep, for a purpose such as "an allocation".</summary>
    public void RequireOneSetOfArms(string purpose)
    {
        string cause = $"{purpose} is for one set of arms; give one value";
        if (Root.Study.Grid is { Cells: > 1, Axes: [var axis, ..] })
            throw new Place(Root.Study.Name, axis.Node.Line, axis.Key).Refuse(cause);
        if (Instances > 1)
            throw Root.At("instances").Refuse(cause);
    }

    /// <summary>Warns of a policy that is surely not what was meant for the problem.</summary>
    public void WarnIfUnsuited(Policy policy, Problem problem)
    {
        if (policy.CautionFor(problem) is { } caution)
            Root.Study.Warn(caution, Root.At("policies").Describe(caution));
    }

    public Budget RequiredBudget() =>
        Budget ?? throw Root.At("budget").Refuse("the key budget is missing; add one, such as budget = { exactly = 1 }");

    /// <summary>Does some work, and gives any fault that the library finds its place in the file.</summary>
    public T Guard<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (ModelException error)
        {
            throw Refuse(error);
        }
    }

    public void Guard(Action work) => Guard(() =>
    {
        work();
        return true;
    });

    /// <summary>The library names a key. Its place is in the first table that has it: the top, simulate, learn, or an entry of arms.</summary>
    public Refusal Refuse(ModelException error)
    {
        List<Section> sections = [Root];
        foreach (string table in (string[])["simulate", "learn"])
            sections.AddRange(Root[table] is TableNode node ? [Root.Table(table, node)] : []);
        if (Root["arms"] is ListNode)
            sections.AddRange(Root.Tables("arms"));
        string key = error.Place.Key;
        var owner = sections.Find(section => section.Has(key)) ?? Root;
        return owner.At(key).Refuse(error.Message);
    }

    private SimulationOptions ReadSimulation()
    {
        if (Root.Table("simulate") is not { } simulate)
            return new();
        simulate.Allow("steps", "warmup", "replications", "precision");
        return new()
        {
            Steps = simulate.Whole("steps", 1, SimulationOptions.MostSteps),
            Warmup = simulate.Whole("warmup", 0, SimulationOptions.MostSteps),
            Replications = simulate.Count("replications", 1, SimulationOptions.MostReplications),
            Precision = simulate.Number("precision"),
        };
    }

    private Criterion ReadCriterion()
    {
        if (Root.Count("horizon", 1, Criterion.LongestHorizon) is { } steps)
        {
            const string Reason = "does not go with a horizon, which adds up a finite number of steps with a discount of at most 1";
            Root.Forbid(Reason, "criterion", "discount_rate");
            return Criterion.Horizon(steps, Root.Number("discount") ?? 1);
        }

        string key = Root.OneOf("criterion", "discount", "discount_rate");
        var value = Root.Required(key);
        return key switch
        {
            "discount" => Criterion.Discounted(Root.Number(key, value)),
            "discount_rate" => Criterion.DiscountRate(Root.Number(key, value)),
            _ when Root.Text(key, value) == "average" => Criterion.Average,
            _ => throw Root.Wrong(key, value, "\"average\"; for discounting, give discount or discount_rate instead"),
        };
    }

    /// <summary>One policy may be given without an array round it.</summary>
    private PolicyChoice[] ReadPolicies()
    {
        if (Root["policies"] is not { } node)
            return [new(Policy.Index)];
        List<Node> items = node is ListNode ? Root.List("policies", node) : [node];
        PolicyChoice[] policies = [.. items.Select(item => PolicyCatalogue.Read(Root, item))];
        foreach (var (name, count) in policies.CountBy(choice => choice.Policy.Name))
        {
            if (count > 1)
                throw Root.At("policies").Refuse($"the policy {Wording.Quote(name)} is listed twice; keep one");
        }

        return policies;
    }
}
