namespace Restless.Studies;

/// <summary>What an entry says of each of its arms beside the model: starts, copies and group. The first two may be arrays of its file.</summary>
internal sealed class EntryColumns
{
    private readonly Parameters parameters;
    private readonly Section section;
    private readonly int count;

    /// <summary>One for all, or one for each.</summary>
    private readonly long[] copies;

    /// <summary>By arm, a state; or [arm][state], a law. Null without starts.</summary>
    private readonly StoredArray? starts;

    public EntryColumns(Parameters parameters, Recipe recipe, int count)
    {
        this.parameters = parameters;
        this.count = count;
        section = parameters.Section;
        if (section.Has("start"))
            section.Forbid("does not go with start, which is one for all the arms", "starts");
        starts = recipe.Columns.GetValueOrDefault("starts") ?? ReadStarts();
        copies = recipe.Columns.GetValueOrDefault("copies") is { } inFile
            ? Array.ConvertAll(inFile.Values.ToArray(), number => (long)number)
            : OneOrEach("copies", item => section.Whole("copies", item, 1, Limits.Copies)) ?? [1];
        ArmCount = copies is [long same] ? (double)same * count : copies.Sum(number => (double)number);
        if (recipe.Groups is not null)
            section.Forbid("is in the log too", "group");
        Groups = recipe.Groups ?? OneOrEach("group", GroupOf);
    }

    public static string[] ArrayNames { get; } = ["starts", "copies"];

    /// <summary>The entry's arms, copies included.</summary>
    public double ArmCount { get; }

    /// <summary>One label for all, or one for each. Null if the arms have none.</summary>
    public IReadOnlyList<string>? Groups { get; }

    public bool HasStarts => starts is not null;

    public long CopiesOf(int number) => copies[copies.Length == 1 ? 0 : number];

    /// <summary>Gives an arm its own start, if it has one.</summary>
    public Arm Start(Draws draws, Arm arm)
    {
        try
        {
            return starts?.Shape switch
            {
                null => arm,
                [_, int states] => arm.StartingFrom(starts.Values.Span.Slice(draws.Number * states, states), draws.Compute),
                _ => arm.StartingAt((int)starts[draws.Number]),
            };
        }
        catch (ModelException error)
        {
            throw new ModelException("starts", error.Message);
        }
    }

    /// <summary>Gives the arms of a stack their starts and copies.</summary>
    public StackedArms Apply(StackedArms stack) => starts?.Shape switch
    {
        null => stack.Copies(copies),
        [_, _] => stack.Copies(copies).StartingFrom(starts.Values.Span, parameters.Compute),
        _ => stack.Copies(copies).StartingAt(Array.ConvertAll(starts.Values.ToArray(), state => (int)state)),
    };

    /// <summary>Where some arm has a law, the states of the others become laws too.</summary>
    private StoredArray? ReadStarts()
    {
        const string Key = "starts";
        if (section[Key] is not { } node)
            return null;
        var items = ForEachArm(Key, node);
        if (items.Find(item => item is ListNode) is not { } firstLaw)
            return new([count], items.Select(item => (double)parameters.State(Key, item)).ToArray());

        int states = section.List(Key, firstLaw).Count;
        var laws = new double[count * states];
        foreach (var (arm, item) in items.Index())
        {
            if (item is ListNode { Items: var law } && law.Count == states)
                law.ConvertAll(chance => section.Number(Key, chance)).CopyTo(laws, arm * states);
            else if (item is not ListNode && parameters.State(Key, item) is int state && state < states)
                laws[(arm * states) + state] = 1;
            else
                throw section.Wrong(Key, item, $"one of the {states} states of the first law, or a law over as many");
        }

        return new([count, states], laws);
    }

    private string GroupOf(Node item) =>
        item is Scalar { Value: not bool } label ? label.Value as string ?? label.Text : throw section.Wrong("group", item, "text in quotes, or a number");

    private T[]? OneOrEach<T>(string key, Func<Node, T> read) => section[key] switch
    {
        null => null,
        ListNode list => [.. ForEachArm(key, list).Select(read)],
        var one => [read(one)],
    };

    private List<Node> ForEachArm(string key, Node node) => node is ListNode { Items: var items } && items.Count == count
        ? items
        : throw section.Wrong(key, node, $"an array with an entry for each of the {count:N0} arm(s) that count or the data file gives");
}
