using Restless.Lp;

namespace Restless.Studies;

/// <summary>The policies that a study can name. A new one is a line in <see cref="All"/>.</summary>
internal static class PolicyCatalogue
{
    /// <summary>The most steps that lp-update may plan ahead. Its linear program, solved in every step, grows with them.</summary>
    private const int LongestLookahead = 1000;

    public static readonly Policy[] All =
    [
        Policy.Optimal,
        Policy.Index,
        Policy.IndexKnapsack,
        Policy.Myopic,
        Policy.OneStep,
        Policy.SmallestState,
        Policy.LargestState,
        Policy.Random,
        Policy.RoundRobin,
        Policy.None,
        LpPolicies.LpPriority,
        Policy.LpKnapsack,
        LpPolicies.PrimalDual,
        Policy.Id,
        Policy.Ftva,
        Policy.SetExpansion,
        LpPolicies.LpUpdate(),
        Policy.IndexWithBias,
        .. LearnersWith(new()),
    ];

    /// <summary>Stored studies may have policies of their own by these names, so they stay free for that.</summary>
    private static readonly string[] NotReserved =
        ["lp-knapsack", "one-step", "round-robin", "none", "set-expansion", "plug-in", "thompson", "ucwhittle", "wiql"];

    public static Policy Named(string name, Place place)
    {
        if (BuiltIn(name) is { } found)
            return found;
        string[] names = Array.ConvertAll(All, policy => policy.Name);
        throw place.Refuse($"there is no policy {Wording.Quote(name)}; {Wording.Suggest(name, names)}");
    }

    /// <summary>One item of the key policies: a name, or a table with a name and options.</summary>
    public static PolicyChoice Read(Section root, Node node)
    {
        var choice = ReadPlain(root, node);
        return choice.Policy.Learns ? choice with { Policy = Array.Find(LearnersWith(ReadLearning(root)), own => own.Name == choice.Policy.Name)! } : choice;
    }

    /// <summary>Whether a cell has a learner, or options for one. Nothing is checked yet.</summary>
    public static bool Learns(Section root)
    {
        static bool IsLearner(Node? node) => node switch
        {
            ListNode list => list.Items.Exists(IsLearner),
            TableNode { Keys: var keys } => !keys.ContainsKey("priorities") && !keys.ContainsKey("function") && IsLearner(keys.GetValueOrDefault("name")),
            _ => node is Scalar { Value: string name } && BuiltIn(name) is { Learns: true },
        };
        return root.Has("learn") || IsLearner(root["policies"]);
    }

    private static Policy[] LearnersWith(LearningOptions options) =>
        [Learners.PlugIn(options), Learners.Thompson(options), Learners.UcWhittle(options), Learners.Wiql()];

    private static LearningOptions ReadLearning(Section root)
    {
        var usual = new LearningOptions();
        var learn = root.Table("learn");
        return new()
        {
            Episode = learn?.Count("episode", 1, int.MaxValue) ?? usual.Episode,
            Prior = learn?.Number("prior"),
            Optimism = learn?.Number("optimism") ?? usual.Optimism,
        };
    }

    private static PolicyChoice ReadPlain(Section root, Node node)
    {
        if (node is not TableNode)
            return new(Named(root.Text("policies", node), root.At("policies", node)));
        var table = root.Table("policies", node).Allow("name", "priorities", "up_to", "lookahead", "function");
        var policy = FromTable(table);
        long upTo = table.Whole("up_to", 1, Limits.Copies) ?? long.MaxValue;
        return new(policy, upTo);
    }

    private static Policy? BuiltIn(string name) => Array.Find(All, policy => policy.Name == name);

    /// <summary>With priorities it is a policy of the user's own.</summary>
    private static Policy FromTable(Section table)
    {
        string name = table.Text("name", table.Required("name"));
        if (name != "lp-update")
            table.Forbid("is an option of lp-update alone", "lookahead");
        if ((table.Has("priorities") || table.Has("function")) && BuiltIn(name) is not null && !NotReserved.Contains(name))
            throw table.At("name").Refuse($"{name} is a built-in policy; give your priorities another name");
        if (table["priorities"] is { } priorities)
            return Policy.FromPriorities(name, ReadPriorities(table, priorities));
        if (table.Text("function") is { } function)
            return Policy.FromPriorityRule(name, ReadFunction(table, function));

        if (table.Count("lookahead", 1, LongestLookahead) is { } steps)
            return LpPolicies.LpUpdate(steps);
        return Named(name, table.At("name"));
    }

    private static PriorityRule ReadFunction(Section table, string function)
    {
        Refusal Refuse() => table.At("function").Refuse("a policy can be a function only in a study that Python gives as a dictionary");

        // The journal of such a study is merged without its functions, and none is called then.
        if (!table.Study.Held.ContainsKey(function))
            return (_, _) => throw Refuse();
        return table.Study.Load<PriorityRule>(table, "function", (_, _) => throw Refuse());
    }

    /// <summary>A list of rows, or a single row for all arms.</summary>
    private static List<double[]> ReadPriorities(Section table, Node priorities)
    {
        var items = table.List("priorities", priorities);
        bool hasRows = items is [ListNode, ..];
        return hasRows ? items.ConvertAll(row => ReadRow(table, row)) : [ReadRow(table, priorities)];
    }

    private static double[] ReadRow(Section table, Node row) => [.. table.List("priorities", row).Select(item => table.Number("priorities", item))];
}
