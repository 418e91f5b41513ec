using Restless.Lp;

namespace Restless.Studies;

/// <summary>The policies that a study can name. A new one is a line in <see cref="All"/>.</summary>
internal static class PolicyCatalogue
{
    private static readonly Policy[] All =
    [
        Policy.Optimal,
        Policy.Index,
        Policy.IndexKnapsack,
        Policy.Myopic,
        Policy.SmallestState,
        Policy.LargestState,
        Policy.Random,
        LpPolicies.LpPriority,
        LpPolicies.PrimalDual,
        Policy.Id,
        Policy.Ftva,
        LpPolicies.LpUpdate(),
        Policy.IndexWithBias,
    ];

    public static Policy Named(string name, Place place) => Array.Find(All, policy => policy.Name == name)
        ?? throw place.Refuse($"there is no policy {Wording.Quote(name)}; {Wording.Suggest(name, Array.ConvertAll(All, policy => policy.Name))}");

    /// <summary>A name, or a table with a name and options. With priorities it is a policy of the user's own.</summary>
    public static PolicyChoice Read(Section root, Node node)
    {
        if (node is not TableNode)
            return new(Named(root.Text("policies", node), root.At("policies", node)));
        var table = root.Table("policies", node).Allow("name", "priorities", "up_to", "lookahead");
        string name = table.Text("name", table.Required("name"));
        if (name != "lp-update")
            table.Forbid("is an option of lp-update alone", "lookahead");
        if (table.Has("priorities") && Array.Exists(All, policy => policy.Name == name))
            throw table.At("name").Refuse($"{name} is a built-in policy; give your priorities another name");
        var policy = table["priorities"] is { } rows ? Policy.FromPriorities(name, Priorities(table, rows))
            : table.Count("lookahead", 1, 1000) is { } steps ? LpPolicies.LpUpdate(steps)
            : Named(name, table.At("name"));
        return new(policy, table.Whole("up_to", 1, Limits.Copies) ?? long.MaxValue);
    }

    private static List<double[]> Priorities(Section table, Node rows) => (table.List("priorities", rows) is [ListNode, ..] nested ? nested : [rows])
        .ConvertAll(row => table.List("priorities", row).Select(item => table.Number("priorities", item)).ToArray());
}
