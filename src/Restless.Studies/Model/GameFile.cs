namespace Restless.Studies;

/// <summary>A solvency game as its file gives it.</summary>
internal sealed class GameFile
{
    public GameFile(Study study)
    {
        if (study.Grid.Axes is [var axis, ..])
            throw new Place(study.Name, axis.Node.Line, axis.Key).Refuse("a game has no axes; give one value");
        Root = study.Cell(0);
        if (Root.Has("arms") || Root.Has("games"))
            throw Root.At(Root.Has("arms") ? "arms" : "games").Refuse("this is a study for `restless run`; a solvency game has [[actions]] entries");
        var entries = Root.Allow("actions", "no_overdraft", "strategy", "seed", "title", "format").Tables("actions");
        (NoOverdraft, Seed) = (Root.Flag("no_overdraft") == true, Root.Whole("seed", long.MinValue, long.MaxValue) ?? 0);
        if (entries.Length > Limits.Actions)
            throw Root.At("actions").Refuse($"the game has {entries.Length} actions; the limit is {Limits.Actions}");
        Names = [.. entries.Select((entry, at) => entry.Allow("name", "payoffs", "probabilities").Text("name") ?? $"{at}")];
        foreach (var (at, name) in Names.Index().Where(name => Array.IndexOf(Names, name.Item) < name.Index))
            throw entries[at].At("name").Refuse($"the name {Wording.Quote(name)} is repeated; every action needs its own");
        Gambles = Array.ConvertAll(entries, Read);
        Strategy = Root["strategy"] is { } listed ? [.. (listed is ListNode ? Root.List("strategy", listed) : [listed]).Select(item => Named(Root.Text("strategy", item), Root.At("strategy", item)))] : null;
    }

    public Section Root { get; }

    public string[] Names { get; }

    public Gamble[] Gambles { get; }

    public bool NoOverdraft { get; }

    public long Seed { get; }

    /// <summary>The user's gamble at the wealths 1, 2, ...; the last repeats.</summary>
    public Gamble[]? Strategy { get; }

    public Gamble Named(string name, Place place) => Array.IndexOf(Names, name) is >= 0 and int at ? Gambles[at] : throw place.Refuse($"there is no action {Wording.Quote(name)}; {Wording.Suggest(name, Names)}");

    /// <summary>At each wealth, the allowed gamble of highest drift.</summary>
    public RuinCurve MostProfit() => RuinCurve.Of(
        [.. Enumerable.Range(1, NoOverdraft ? Math.Max(1, Gambles.Max(gamble => gamble.Loss)) : 1).Select(wealth => Gambles.Where(gamble => !NoOverdraft || gamble.Loss <= wealth).MaxBy(gamble => gamble.Drift) ?? Gambles[0])],
        NoOverdraft);

    private static Gamble Read(Section entry)
    {
        Checks.OnRescale = error => entry.Study.Warn("rescaled", entry.At(error).Describe(error.Message));
        try
        {
            return new(
                [.. entry.List("payoffs", entry.Required("payoffs")).Select(item => (item as Scalar)?.Number is { } number && double.IsInteger(number)
                    ? (int)Math.Clamp(number, -int.MaxValue, int.MaxValue) : throw entry.Wrong("payoffs", item, "an integer: payoffs are whole numbers"))],
                [.. entry.List("probabilities", entry.Required("probabilities")).Select(item => item is Scalar { Value: string text }
                    ? new Formula(text, [], entry.At("probabilities", item)).Compile()([]) : entry.Number("probabilities", item))]);
        }
        catch (ModelException error)
        {
            throw entry.At(error).Refuse(error.Message);
        }
        finally
        {
            Checks.OnRescale = null;
        }
    }
}
