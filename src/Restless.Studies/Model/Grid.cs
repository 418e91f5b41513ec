namespace Restless.Studies;

/// <summary>A setting written as { each = [...] }.</summary>
internal sealed record Axis(string Name, string Key, TableNode Node, List<Node> Values)
{
    public bool IsNumeric => Values.TrueForAll(value => value is Scalar { Number: not null });

    /// <summary>A number as itself; anything else in short, such as "uniform(0, 5)".</summary>
    public object Label(int choice) => IsNumeric ? Values[choice].Plain : Short(Values[choice]);

    private static string Short(Node node) => node switch
    {
        Scalar { Value: string text } => text,
        TableNode { Keys.Count: 1 } table when table.Keys.GetAt(0) is { Value: ListNode list } pair => $"{pair.Key}({list.Text[1..^1]})",
        TableNode table => table.Text[2..^2],
        _ => node.Text,
    };
}

/// <summary>The axes of a study, which multiply into cells. The first in the file changes slowest.</summary>
internal sealed class Grid
{
    private static readonly string[] Reserved = ["cell", "instance", "instances", "policy", "method", "value", "error", "bound", "charge", "status", "arm", "arms", "name", "state", "step", "index", "action", "min", "max", "mean", "median", "q1", "q3", "note", "verdict"];

    private readonly TableNode root;

    public Grid(Section top, TableNode root)
    {
        this.root = root;
        List<Axis> found = [];
        Find(top, root, "", "", found);
        double cells = found.Aggregate(1.0, (count, axis) => count * axis.Values.Count);
        if (cells > InputLimits.Cells)
            throw top.At("each", found[^1].Node).Refuse($"the axes multiply into {cells:N0} cells; the limit is {InputLimits.Cells:N0}");

        // An axis goes by its key where that is clear, and by its whole path otherwise.
        Axes = [.. found.OrderBy(axis => axis.Node.Offset).Select(axis => axis with
        {
            Name = found.Count(other => other.Key == axis.Key) == 1 && !Reserved.Contains(axis.Key) ? axis.Key : Reserved.Contains(axis.Name) ? $"study.{axis.Name}" : axis.Name,
        })];
        Cells = (int)cells;
    }

    public Axis[] Axes { get; }

    public int Cells { get; }

    /// <summary>The cell and the axes.</summary>
    public Column[] Columns => [new("cell", CellKind.Whole), .. Axes.Select(axis =>
        new Column(axis.Name, !axis.IsNumeric ? CellKind.Text : axis.Values.TrueForAll(value => value.Plain is long) ? CellKind.Whole : CellKind.Number))];

    /// <summary>The cell and the axes' values: as short <paramref name="labels"/>, or as they were written.</summary>
    public Fields Fields(int cell, bool labels) => [("cell", cell), .. Axes.Zip(Choices(cell), (axis, choice) => (axis.Name, labels ? axis.Label(choice) : axis.Values[choice].Plain))];

    /// <summary>Which value each axis has in a cell.</summary>
    public int[] Choices(int cell)
    {
        var choices = new int[Axes.Length];
        for (int axis = Axes.Length - 1; axis >= 0; axis--)
            (cell, choices[axis]) = Math.DivRem(cell, Axes[axis].Values.Count);
        return choices;
    }

    public string Describe(int cell, Axis? except = null) =>
        string.Join(", ", Axes.Zip(Choices(cell)).Where(pair => pair.First != except).Select(pair => $"{pair.First.Name}: {pair.First.Label(pair.Second)}"));

    public TableNode Resolve(int cell) => Axes.Length == 0 ? root : (TableNode)Resolve(root, Choices(cell));

    private static void Find(Section top, Node node, string path, string key, List<Axis> found)
    {
        if (node is TableNode table && table.Keys.TryGetValue("each", out var each) && path.Length > 0)
        {
            var axis = new Axis(path, key, table, top.Table(key, table).Allow("each").List("each", each));
            int before = found.Count;
            Find(top, each, path, key, found);
            found.Add(found.Count == before ? axis : throw top.At(key, found[^1].Node).Refuse("an axis stands inside another; list its values in the outer one"));
        }
        else if (node is TableNode plain)
        {
            foreach (var (name, value) in plain.Keys)
                Find(top, value, path.Length == 0 ? name : $"{path}.{name}", name, found);
        }

        for (int i = 0; node is ListNode list && i < list.Items.Count; i++)
        {
            if (list.Items[i] is not Scalar)
                Find(top, list.Items[i], $"{path}[{i}]", key, found);
        }
    }

    private Node Resolve(Node node, int[] choices) => node switch
    {
        TableNode when Array.FindIndex(Axes, axis => ReferenceEquals(axis.Node, node)) is >= 0 and int axis => Axes[axis].Values[choices[axis]],
        TableNode table => table with { Keys = new(table.Keys.Select(pair => KeyValuePair.Create(pair.Key, Resolve(pair.Value, choices)))) },
        ListNode list when !list.Items.TrueForAll(item => item is Scalar) => list with { Items = list.Items.ConvertAll(item => Resolve(item, choices)) },
        _ => node,
    };
}
