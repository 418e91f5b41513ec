namespace Restless.Studies;

/// <summary>The arrays of an entry's .npz or .npy file, or of a host, and the one place that decides what their axes mean.</summary>
/// <remarks>
/// A reading of an array names its axes, as in "arm,state". An array without an axis of arms serves them all. A key of the entry may give the
/// reading, and otherwise the lengths usually leave one. Where they leave several, moves are refused; of a table the first is taken, and a
/// warning names the key that settles it.
/// </remarks>
internal sealed class FileArrays
{
    public const string ActionFirst = "action,state,next";
    public const string StateFirst = "state,action,next";

    /// <summary>A message lists no more of a file's arrays than this.</summary>
    private const int MostListed = 20;

    private static readonly string[] Axes = ["arm", "action", "state", "next"];

    private readonly Section section;
    private readonly string file;
    private readonly string needed;

    /// <summary>By name. An array whose name means nothing here is not read, and is null.</summary>
    private readonly Dictionary<string, StoredArray?> arrays;

    /// <summary>The arrays that give each arm its start or its copies. The entry must ask for them, since a stored study's file may hold such arrays unused.</summary>
    private readonly string[] columns;

    /// <summary>The axes of the moves. A table is read in their order before any other.</summary>
    private string[] order = ActionFirst.Split(',');

    /// <summary>The length of the axis of arms, once an array has shown one.</summary>
    private int? armCount;

    /// <summary>Reads the <paramref name="known"/> arrays. A bare one goes by the first of those names. Messages say what is <paramref name="needed"/>.</summary>
    public FileArrays(Section section, string[] known, string needed)
    {
        this.section = section;
        this.needed = needed;
        file = section.Text("file")!;
        Dictionary<string, StoredArray?> Read(Stream stream, string name) => NpzReader.IsBareArray(stream)
            ? new() { [known[0]] = NpzReader.ReadBareArray(stream, name) }
            : NpzReader.Read(stream, name, known);

        // The names are those of the family, so a file that two families share is read for each.
        arrays = section.Study.Load(section, "file", Read, purpose: string.Join(' ', known));
        columns = [.. EntryColumns.ArrayNames.Intersect(known).Where(name => section[name] is Scalar { Value: "file" })];
    }

    /// <summary>By table, the key that gives its reading.</summary>
    public static (string Table, string Key)[] AxesKeys { get; } = [("rewards", "reward_axes"), ("work", "work_axes"), ("allowed", "allowed_axes")];

    /// <summary>Those of the moves, once they are read.</summary>
    public int States { get; set; }

    /// <inheritdoc cref="States"/>
    public int Actions { get; private set; } = 2;

    /// <summary>Whether the file is one array without a name.</summary>
    public bool IsBare => file.EndsWith(".npy", StringComparison.OrdinalIgnoreCase);

    public IEnumerable<string> Names => arrays.Keys;

    /// <summary>Of moves whose axes nobody has named.</summary>
    public static string ReadingByLengths(int[] shape) => shape[^2] == shape[^1] ? ActionFirst : StateFirst;

    public bool Has(string name) => arrays.ContainsKey(name);

    public StoredArray Get(string name, string advice = "") => arrays.GetValueOrDefault(name)
        ?? throw Refuse($"there is no array {name}; the file has {string.Join(", ", arrays.Keys.Take(MostListed))}, and needs {needed}{advice}");

    public void WarnOfUnused(IEnumerable<string> used)
    {
        foreach (string name in arrays.Keys.Except(used).Except(columns))
            section.Study.Warn($"{file} {name}", section.At("file").Describe($"the array {Wording.Quote(name)} of {file} is not used"));
    }

    /// <summary>Reads the moves of all the actions, or of one if they are split, by the key axes or else the usual reading or else their lengths.</summary>
    public NamedArray Moves(string name, bool isSplit, string? usual = null)
    {
        var array = Get(name);
        string[] own = isSplit ? ["state", "next"] : ["action", "state", "next"];
        if (array.Shape.Length - own.Length is not (0 or 1))
            throw Refuse($"{name} has the shape {array.ShapeText}; it must be [{string.Join("][", own)}], with or without a leading axis of arms");
        order = (StatedReading("axes") ?? (isSplit ? ActionFirst : usual) ?? ReadingOfMoves(name, array)).Split(',');
        if (own.Except(order).Any())
            throw section.Wrong("axes", section["axes"]!, $"{string.Join(", ", own)} and perhaps arm, in any order, such as \"{StateFirst}\"");

        bool hasArms = array.Shape.Length > own.Length;
        string[] axes = [.. order.Where(axis => own.Contains(axis) || (axis == "arm" && hasArms))];
        var moves = Named(name, axes.Length < array.Shape.Length ? ["arm", .. axes] : axes);
        States = States > 0 ? States : moves.LengthOf("next")!.Value;
        Actions = moves.LengthOf("action") ?? 2;
        if (moves.LengthOf("state") == States && moves.LengthOf("next") == States)
            return moves;
        throw Refuse($"{name} has the shape {array.ShapeText}; for {Actions} actions and {States} states it must be "
            + $"({string.Join(", ", axes.Except(["arm"]).Select(LengthOf))}), with or without a leading axis of arms, or axes must name its axes");
    }

    /// <summary>Reads rewards, work or allowed from the arrays of these names: one for all actions, or one for each. Empty if the file has none.</summary>
    public NamedArray[] Tables(string table, params string[] names)
    {
        string axesKey = Array.Find(AxesKeys, pair => pair.Table == table).Key;
        if (!names.Any(Has))
        {
            section.Forbid($"is for an array {table} in a file", axesKey);
            return [];
        }

        // Actions that the entry bars are barred beside those of the file.
        if (table != "allowed")
            section.Forbid("is in the file too", table);
        return Array.ConvertAll(names, name => Table(name, axesKey, names.Length > 1 ? WithArms("state", "state,next") : ReadingsOf(table)));
    }

    /// <summary>An array with these axes. Arrays that have one of arms must agree on its length.</summary>
    public NamedArray Named(string name, string[] axes)
    {
        var named = new NamedArray(Get(name), axes);
        armCount ??= named.LengthOf("arm");
        if (named.LengthOf("arm") is { } arms && arms != armCount)
            throw Refuse($"{name} has {arms} arms and an array before it has {armCount}; they must agree");
        return named;
    }

    /// <summary>Adds what the file says of its arms beside their models, once those are read.</summary>
    public Recipe Complete(Recipe recipe) =>
        recipe with { Columns = columns.ToDictionary(name => name, Column), Count = armCount, Source = ("file", _ => new(file)) };

    public Refusal Refuse(string cause) => section.At("file").Refuse($"{file}: {cause}");

    /// <summary>Each reading without an axis of arms, and then with one.</summary>
    private static string[] WithArms(params string[] readings) => [.. readings.SelectMany(reading => new[] { reading, $"arm,{reading}" })];

    private int LengthOf(string axis) => axis == "action" ? Actions : States;

    private string ReadingOfMoves(string name, StoredArray array)
    {
        if (array.Shape[^3..].Distinct().Count() > 1)
            return ReadingByLengths(array.Shape);
        throw Refuse($"{name} has the shape {array.ShapeText}, so the order of its axes is ambiguous; "
            + $"add axes = \"{ActionFirst}\" or axes = \"{StateFirst}\"");
    }

    /// <summary>In order of preference.</summary>
    private string[] ReadingsOf(string table)
    {
        string Without(params string[] axes) => string.Join(',', order.Union(["action"]).Except(axes));
        string own = Without("arm", "next");
        string other = own == "action,state" ? "state,action" : "action,state";
        return table switch
        {
            "rewards" when section.Text("family") == "hidden" => WithArms(own, Without("arm"), "state"),
            "rewards" => [.. WithArms(own, Without("arm"), other, "state").Union([Without("next"), Without()])],
            "work" => [.. WithArms(own, other).Union([Without("next"), "action", "state", "arm,action"])],
            _ => [.. WithArms(own, other).Union([Without("next")])],
        };
    }

    /// <summary>Reads a table by the first of the <paramref name="readings"/> that fits, unless a key of the entry gives one.</summary>
    private NamedArray Table(string name, string axesKey, string[] readings)
    {
        var array = Get(name);
        bool Fits(string reading) => reading.Split(',') is var axes
            && axes.Length == array.Shape.Length
            && axes.Zip(array.Shape).All(axis => axis.First == "arm" || axis.Second == LengthOf(axis.First));
        bool Agrees(string reading) => armCount is null || (new NamedArray(array, reading.Split(',')).LengthOf("arm") ?? armCount) == armCount;

        string? stated = StatedReading(axesKey);
        string[] fitting = Array.FindAll(stated is null ? readings : stated.Split(',').Contains("arm") ? [stated] : WithArms(stated), Fits);
        string[] agreeing = Array.FindAll(fitting, Agrees);
        if (fitting.Length == 0)
        {
            string wanted = stated ?? readings[0];
            throw Refuse($"{name} has the shape {array.ShapeText}; for {Actions} actions and {States} states it must be "
                + $"[{wanted.Replace(",", "][", StringComparison.Ordinal)}], with or without a leading axis of arms, or {axesKey} must name its axes");
        }

        string chosen = agreeing.FirstOrDefault() ?? fitting[0];
        if (stated is null)
            WarnOfRivals(name, axesKey, chosen, agreeing);
        if (stated is null && chosen.EndsWith("next", StringComparison.Ordinal) && agreeing.Intersect(["arm,action,state", "arm,state,action"]).Any())
            section.Study.NoteReading(file, $" {name} by next state");
        return Named(name, chosen.Split(','));
    }

    /// <summary>By arm: a number of copies, or a first state or a law over the states.</summary>
    private StoredArray Column(string name)
    {
        var array = Get(name);
        bool areLaws = name == "starts" && array.Shape is [_, int states] && states == States;
        if (!areLaws && array.Shape.Length != 1)
            throw Refuse($"{name} has the shape {array.ShapeText}; it must be [arm]{(name == "starts" ? $", or [arm][state] with {States} states" : "")}");
        Named(name, areLaws ? ["arm", "state"] : ["arm"]);
        var (least, most) = name == "starts" ? (0, States - 1) : (1, Limits.Copies);
        for (int arm = 0; arm < array.Shape[0] && !areLaws; arm++)
        {
            if (!double.IsInteger(array[arm]) || array[arm] < least || array[arm] > most)
                throw Refuse($"arm {arm}: {name} is {array[arm]}; it must be a whole number from {least} to {most:N0}");
        }

        return array;
    }

    private string? StatedReading(string key)
    {
        if (section.Text(key)?.Replace(" ", "", StringComparison.Ordinal) is not { } reading)
            return null;
        string[] axes = reading.Split(',');
        if (axes.All(Axes.Contains) && axes.Distinct().Count() == axes.Length)
            return reading;
        throw section.Wrong(key, section[key]!, $"axes from {string.Join(", ", Axes)}, each at most once, such as \"arm,{ActionFirst}\" or \"arm,state\"");
    }

    private void WarnOfRivals(string name, string axesKey, string chosen, string[] fitting)
    {
        // Any table by action and state could be one by arm and state. That is worth a word only if there are that many arms.
        string[] rivals = [.. fitting.Where(reading => reading != chosen && (armCount is not null || reading is not ("arm,state" or "arm,action")))];
        if (rivals.Length == 0)
            return;
        section.Study.Warn($"{file} {axesKey}", section.At("file").Describe(
            $"{name} of {file} has the shape {arrays[name]!.ShapeText}, and was read as {chosen}, but it could be {string.Join(" or ", rivals)}; "
            + $"say which with {axesKey}, as in {axesKey} = \"{chosen}\""));
    }
}
