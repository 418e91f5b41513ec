namespace Restless.Studies;

/// <summary>
/// One [[arms]] entry: a family's recipe, the keys that every family takes, and the variants applied on top.
/// Its arms have a <c>number</c> within the entry, which fixes their draws, and one among all the study's arms, <c>arm</c>, for messages.
/// </summary>
internal sealed class ArmEntry
{
    private static readonly string[] CommonKeys = ["family", "count", "copies", "start", "starts", "group", "name", "let", "state_names", "action_names"];

    private readonly Parameters parameters;
    private readonly string? name;

    /// <summary>What is done to the family's arm, in order: the start for all, and then the variants.</summary>
    private readonly Func<Draws, Arm, Arm>[] changes;

    /// <summary>The entry's one arm, once it is made, if <see cref="IsConstant"/>.</summary>
    private Arm? constant;

    public ArmEntry(Section section, Settings settings, int position)
    {
        Section = section;
        Position = position;
        var catalogue = section.Study.Catalogue;
        var family = ReadFamily(catalogue);
        section.Allow([.. CommonKeys, .. family.Keys, .. catalogue.VariantKeys]);
        parameters = new(section, settings);
        Recipe = ReadRecipe(family);
        if (Recipe.Count is not null)
            section.Forbid("does not go with a file of several arms, which gives their number", "count");
        if (!Recipe.ListsStates)
            section.Forbid($"does not apply to the family {family.Name}", ["start", "starts", "state_names", "action_names", .. catalogue.VariantKeys]);

        Count = Recipe.Count ?? section.Count("count", 1, Limits.DistinctArms) ?? 1;
        name = section.Text("name");
        parameters.StateNames = Labels.Read(section, "state_names") ?? Recipe.StateNames;
        ActionNames = Labels.Read(section, "action_names");
        Columns = new(parameters, Recipe, Count);
        ActiveSets = ActiveSetFamily.Read(parameters);
        changes = [.. ReadStart(), .. catalogue.ReadVariants(parameters)];
        foreach (string unused in parameters.UnusedNames)
            section.Study.Warn($"let {unused}", section.Table("let")!.At(unused).Describe("no formula uses this name"));
    }

    public Section Section { get; }

    /// <summary>Its place among the entries.</summary>
    public int Position { get; }

    public Recipe Recipe { get; }

    /// <summary>The distinct arms.</summary>
    public int Count { get; }

    public EntryColumns Columns { get; }

    public Labels? StateNames => parameters.RewrittenStateNames ?? parameters.StateNames;

    public Labels? ActionNames { get; }

    /// <summary>The family of active sets that the user asks about, if any.</summary>
    public ActiveSetFamily? ActiveSets { get; }

    /// <summary>Whether all the entry's arms are the same, in every instance.</summary>
    public bool IsConstant => !parameters.IsRandom && Recipe.Count is null && !Columns.HasStarts;

    /// <summary>The name from a data file, or else the entry's, numbered if several arms share it. Null if there is neither.</summary>
    public string? NameOf(int number)
    {
        if (Recipe.Names is { } names)
            return names[number];
        return name is not null && Count > 1 ? $"{name}-{number}" : name;
    }

    /// <summary>Gives a run of all the entry's arms their groups and names.</summary>
    public ArmRun Label(ArmRun run)
    {
        run = Columns.Groups is { } groups ? run.InGroups(groups) : run;
        return NameOf(0) is null ? run : run.Named(new ComputedList<string>(Count, number => NameOf(number)!));
    }

    /// <summary>
    /// The arms of an instance without an object for each. Null if they have variants, if anything is drawn beside them, or if their starts are
    /// at fault. The library knows neither second readings, such as percent, nor places in files: where it refuses one, make them one by one.
    /// </summary>
    public StackedArms? TryStack(StreamKey key, int firstArm)
    {
        var start = Section["start"];
        if (Recipe.Stack is null || changes.Length > (start is null ? 0 : 1) || ActiveSets is not null || Section.Has("let"))
            return null;

        // Making an arm checks what a stack would not: the names of its states, and its kind of time.
        Make(new(key), number: 0, firstArm);
        try
        {
            var stack = Columns.Apply(Recipe.Stack(this, key));
            return start switch
            {
                null => stack,
                ListNode { Items: var law } when law.TrueForAll(item => item is Scalar { Number: not null }) =>
                    stack.StartingFrom([.. law.Select(item => Section.Number("start", item))]),
                Scalar scalar when (parameters.NamedState(scalar) ?? scalar.Number) is { } state => stack.StartingAt((int)state),
                _ => null,
            };
        }
        catch (ModelException)
        {
            return null;
        }
    }

    public Arm Make(RandomStream random, int number, int arm)
    {
        if (constant is not null)
            return constant;
        var made = With(random, number, arm, static (draws, entry) => entry.Finish(draws, entry.Recipe.Make(draws)));
        if (IsConstant)
            constant = made;
        return made;
    }

    /// <summary>Makes something from an arm's draws, and gives a fault its place in the file.</summary>
    public T With<T>(RandomStream random, int number, int arm, Func<Draws, ArmEntry, T> make)
    {
        try
        {
            var draws = parameters.Draw(random.For(Position, number), number);
            return make(draws, this);
        }
        catch (ModelException error)
        {
            throw RefuseArm(error, number, arm);
        }
    }

    /// <summary>Gives the family's arm its start and its variants.</summary>
    public Arm Finish(Draws draws, Arm arm)
    {
        RequireOneEach(parameters.StateNames, arm.States, "state");
        RequireOneEach(ActionNames, arm.Actions, "action");
        arm = Columns.Start(draws, arm);
        foreach (var change in changes)
            arm = change(draws, arm);
        parameters.Settings.Criterion.RequireTime(arm.IsContinuous);
        return arm;
    }

    private static void RequireOneEach(Labels? labels, int count, string thing)
    {
        if (labels is null || labels.Names.Count == count)
            return;
        string key = $"{thing}_names";
        throw new ModelException(key, $"{key} has {labels.Names.Count} names; it needs one for each of the {count} {thing}s");
    }

    private Family ReadFamily(IArmCatalogue catalogue)
    {
        // If the key seems to be missing it may be misspelt, so look first for a key that no family has.
        if (!Section.Has("family"))
        {
            var familyKeys = catalogue.Families.SelectMany(family => family.Keys).Distinct();
            Section.Allow([.. CommonKeys, .. catalogue.VariantKeys, .. familyKeys]);
        }

        Section.Required("family");
        string? chosen = Section.Choice("family", [.. catalogue.Families.Select(family => family.Name)]);
        return catalogue.Families.Single(family => family.Name == chosen);
    }

    private Recipe ReadRecipe(Family family)
    {
        try
        {
            return family.Read(parameters);
        }
        catch (ModelException error)
        {
            var place = PlaceOfGivenKey(error) ?? Section.At(error);
            throw place.Refuse(error.Message);
        }
    }

    /// <summary>The key start is a state, or a distribution over the states. This gives one change, or none.</summary>
    private IEnumerable<Func<Draws, Arm, Arm>> ReadStart()
    {
        if (Section["start"] is ListNode)
        {
            var distribution = parameters.Array("start", "state");

            yield return (draws, arm) => arm.StartingFrom(distribution(draws).Values, draws.Compute);
        }
        else if (parameters.NamedState(Section["start"]) is { } named)
        {
            yield return (_, arm) => arm.StartingAt(named);
        }
        else if (Section.Has("start"))
        {
            var state = parameters.Whole("start", 0, Limits.States - 1);
            yield return (draws, arm) => arm.StartingAt(state(draws));
        }
    }

    private Refusal RefuseArm(ModelException error, int number, int arm)
    {
        string cause = $"arm {arm}: {error.Message}";
        if (PlaceOfGivenKey(error) is { } given)
            return given.Refuse(cause);

        // A value that is not in the study came from the data file, if there is one.
        if (Recipe.Source is { } source)
            return Section.At(source.Key).Refuse(source.Place(number).Describe(cause));
        return Section.At(error).Refuse(cause);
    }

    /// <summary>Where the key that the library blames stands: in this entry, or at the top of the study. Null if it is in neither.</summary>
    private Place? PlaceOfGivenKey(ModelException error)
    {
        string key = error.Place.Key;
        if (Section.Has(key))
            return Section.At(error);
        var root = parameters.Settings.Root;
        return root.Has(key) ? root.At(key) : null;
    }
}
