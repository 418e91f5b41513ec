namespace Restless.Studies;

/// <summary>The arms of one entry from <paramref name="First"/> up to <paramref name="End"/>, by their numbers in the instance.</summary>
internal sealed record ArmChunk(Settings Settings, int Instance, ArmEntry Entry, int First, int End)
{
    public ArmPlaces Places => new(
        Settings.Cell, Instance, First, End - First, position => Entry.NameOf(FirstNumber + position), Entry.StateNames?.Names, Entry.ActionNames?.Names);

    /// <summary>All the entry's arms, if they can be had in bulk.</summary>
    public StackedArms? Stack { get; init; }

    /// <summary>The first arm's number within its entry.</summary>
    private int FirstNumber => First - Settings.Arms.FirstOf(Entry);

    /// <summary>Where an entry's arms are all the same, the first stands for them.</summary>
    public ArmChunk Distinct() => Entry.IsConstant ? this with { End = First + 1 } : this;

    public Arm[] DrawArms() => Array.ConvertAll(Settings.Arms.Make(Instance, First, End), copies => copies.Arm);

    /// <summary>Null unless the arms are from a log, and have posterior draws.</summary>
    public IReadOnlyList<IndexInterval>? Intervals()
    {
        if (Entry.Recipe.Logged is not { Draws: > 0 and int draws })
            return null;
        var posterior = new PosteriorArms(Settings, Instance);
        return Uncertainty.OfIndices(draw => posterior.Of(Entry, FirstNumber, End - First, draw), draws, Settings.Criterion);
    }

    /// <summary>Something else for each arm, from the same draws.</summary>
    public T[] Make<T>(Func<Draws, ArmEntry, T> make) =>
        [.. Enumerable.Range(First, End - First).Select(arm => Settings.Arms.With(Instance, arm, make))];

    /// <summary>Makes a call on the arms as a stack. Null if they are in none or are refused: see <see cref="ArmEntry.TryStack"/>.</summary>
    public ReportBlock? TryBatch(Func<StackedArms, Settings, ComputeOptions, ReportBlock> call)
    {
        try
        {
            return Stack is null ? null : call(Stack.Slice(FirstNumber, End - First), Settings, Settings.Arms.WarningsFrom(Instance, First));
        }
        catch (ModelException)
        {
            return null;
        }
    }
}
