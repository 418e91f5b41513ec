namespace Restless.Studies;

/// <summary>
/// A host's arrays that fit the documented layout have it, where <see cref="FileArrays"/> would be in doubt. This says so in their entries.
/// The keys that it adds, and their order, are part of the study's fingerprint.
/// </summary>
internal static class HostAxes
{
    public static void Settle(TableNode root, IReadOnlyDictionary<string, HeldData> held, Action<string> warn)
    {
        object? HeldAs(Node? name) => name is Scalar { Value: string file } ? held.GetValueOrDefault(file)?.Value : null;

        foreach (var entry in (root.Keys.GetValueOrDefault("arms") as ListNode)?.Items.OfType<TableNode>() ?? [])
        {
            var file = entry.Keys.GetValueOrDefault("file");
            if (HeldAs(file) is Dictionary<string, StoredArray?> arrays)
                SettleDense(entry, arrays, warn);
            else if (file is ListNode { Items: [var first, ..] matrices } && HeldAs(first) is SparseMatrix)
                SettleSparse(entry, actions: matrices.Count);
        }
    }

    private static string? TextOf(TableNode entry, string key) => (entry.Keys.GetValueOrDefault(key) as Scalar)?.Value as string;

    private static void SettleDense(TableNode entry, Dictionary<string, StoredArray?> arrays, Action<string> warn)
    {
        bool Say(string key, string reading) => entry.Keys.TryAdd(key, new Scalar(reading, 0, entry.Offset));
        bool Has(string name, int[] shape) => arrays.GetValueOrDefault(name)?.Shape.SequenceEqual(shape) == true;

        if ((arrays.GetValueOrDefault("transitions") ?? arrays.GetValueOrDefault("rates")) is not { Shape: { Length: 3 or 4 } shape } moves)
            return;
        bool isCube = shape[^3..].Distinct().Count() == 1;
        if (isCube && TextOf(entry, "family") == "matrix" && Say("axes", FileArrays.ActionFirst))
        {
            warn("the moves have as many actions as states, and were read as [action][state][next]; "
                + $"say so with axes=\"{FileArrays.ActionFirst}\", or else give axes=\"{FileArrays.StateFirst}\"");
        }

        // A table with the shape of the moves, less their next states, has their axes.
        string order = TextOf(entry, "axes") ?? FileArrays.ReadingByLengths(shape);
        string[] axes = order.Split(',');
        int fromEnd = Array.FindIndex([.. Enumerable.Reverse(axes)], axis => axis.Trim() == "next") + 1;
        if (fromEnd == 0 || fromEnd > shape.Length)
            return;
        var rows = axes.Where(axis => axis.Trim() != "next").SkipWhile(axis => axis.Trim() == "arm");
        foreach (var (_, key) in FileArrays.AxesKeys.Where(pair => Has(pair.Table, [.. shape[..^fromEnd], .. shape[^(fromEnd - 1)..]])))
            Say(key, string.Join(',', rows));
        if (shape.Length == 3 && Has("rewards", shape) && Say("reward_axes", order) && isCube)
            warn($"rewards has the shape {moves.ShapeText}, and was read as {order}; say so with reward_axes, or give \"arm,action,state\"");
    }

    /// <summary>Beside sparse moves the tables stand in the entry, which takes them with the actions first.</summary>
    private static void SettleSparse(TableNode entry, int actions)
    {
        string said = TextOf(entry, "axes") ?? "";
        entry.Keys.Remove("axes");
        foreach (var (table, key) in FileArrays.AxesKeys)
        {
            string order = (TextOf(entry, key) ?? said).Replace(" ", "", StringComparison.Ordinal);
            if (entry.Keys.GetValueOrDefault(table) is not ListNode { Items: [ListNode { Items.Count: int width }, ..] rows } given)
                continue;
            bool IsRow(Node row) => row is ListNode { Items: var cells } && cells.Count == width && cells.TrueForAll(cell => cell is Scalar { Value: double });
            if (!rows.TrueForAll(IsRow) || (entry.Keys.ContainsKey(key) && order is not ("state,action" or "action,state")))
                continue;
            entry.Keys.Remove(key);
            Node Column(int at) => given with { Items = rows.ConvertAll(row => ((ListNode)row).Items[at]) };
            if (order.StartsWith("state", StringComparison.Ordinal) || (order == "" && rows.Count != actions && width == actions))
                entry.Keys[table] = given with { Items = [.. Enumerable.Range(0, width).Select(Column)] };
        }
    }
}
