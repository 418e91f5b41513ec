namespace Restless.Studies;

/// <summary>An allocation as `restless allocate` writes it. An arm's row is made only when it is written.</summary>
/// <param name="Allocation">The decision.</param>
/// <param name="Names">The arms' names.</param>
/// <param name="Describe">The columns that say where an arm stands: its state, or its belief and plan.</param>
/// <param name="Save">Makes the file for --out from the rows in the order of the arms, if that file is not the ranked list.</param>
internal sealed record RankedList(Allocation Allocation, NameRoll Names, Func<int, Fields> Describe, Func<Fields[], Sheet>? Save = null)
{
    /// <summary>The rows of the table for people: about a screenful.</summary>
    private const int MostShown = 60;

    private const string FileColumns = "rank:w name:t state:w action:w priority:n work:n budget_left:n";

    /// <summary>Whether states or actions have names, which the file then has in two more columns.</summary>
    public bool HasNames { get; init; }

    /// <summary>By arm, if some are from a log.</summary>
    public IReadOnlyList<ListingChance>? Chances { get; init; }

    /// <summary>By arm, if some are projects: the plan of a project that is present.</summary>
    public IReadOnlyList<ProjectPlan?>? Plans { get; init; }

    /// <summary>For people, under the table.</summary>
    public string[] Notes { get; init; } = [];

    private int Count => Allocation.Order.Count;

    public Fields ToJson() =>
    [
        ("format", 1),
        ("policy", Allocation.Policy.Name),
        ("budget", Allocation.Amount),
        ("budget_left", Allocation.Unspent),
        ("arms", RowsByArm()),
    ];

    public Sheet ToSheet()
    {
        if (Save is not null)
            return Save([.. RowsByArm()]);
        string names = HasNames ? "state_name:t action_name:t" : "";
        string chances = Chances is null ? "" : "chance_on_list:n priority_low:n priority_high:n";
        return new(Column.Parse($"{FileColumns} {names} {chances}"), Allocation.Order.Select(arm => new Line(this, arm)));
    }

    /// <summary>The top of the list. People know arms, states and actions by name, so those stand in place of their numbers.</summary>
    public TextTable ToTable(string title)
    {
        static Fields Named(Fields row) => new(row
            .Where(field => field.Name is not ("arm" or "state_name" or "action_name"))
            .Select(field => (field.Name, row[$"{field.Name}_name"] ?? field.Value)));
        return TextTable.Of(title, [.. Allocation.Order.Take(MostShown).Select(Row).Select(Named)], [Summary(), .. Notes]);
    }

    private string Summary()
    {
        int acting = Allocation.Actions.Count(action => action > 0);
        string summary = $"The policy {Allocation.Policy.Name} acts on {acting:N0} of {Count:N0} arms, "
            + $"and leaves {TextTable.Show(Allocation.Unspent)} of the budget of {TextTable.Show(Allocation.Amount)}.";
        return Count > MostShown ? $"{summary} The first {MostShown} are shown; --out or --json gives them all." : summary;
    }

    private IEnumerable<Fields> RowsByArm() => Enumerable.Range(0, Count).Select(Row);

    private Fields Row(int arm)
    {
        Fields row =
        [
            ("arm", arm),
            ("rank", Allocation.Ranks[arm]),
            ("name", Names[arm]),
            .. Describe(arm),
            ("action", Allocation.Actions[arm]),
            ("priority", Allocation.Priorities[arm]),
            ("work", Allocation.Work[arm]),
            ("budget_left", Allocation.BudgetLeft[arm]),
        ];
        if (Allocation.PartlyActive is { } partly && partly.Arm == arm)
            row.Add(("fraction", partly.Fraction));
        row.AddIfAny("chance", Allocation.Chances?[arm]);
        row.AddIfAny("critical_index", Allocation.CriticalIndices?[arm]);
        if (Plans is not null && Allocation.CriticalIndices is { } critical)
            row.Add(("critical_wait", Plans[arm]?.CriticalWait(critical[arm])));
        if (Chances?[arm] is { } sure)
            row.AddRange(("chance_on_list", sure.ChanceOnList), ("priority_low", sure.Low), ("priority_high", sure.High));
        return row;
    }

    /// <summary>A row that is made by whichever thread writes it.</summary>
    private sealed record Line(RankedList List, int Arm) : IRow
    {
        public Fields Flatten() => List.Row(Arm);
    }
}
