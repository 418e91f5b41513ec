namespace Restless.Studies;

/// <summary>The name of every arm, copies included. An arm without one goes by its number.</summary>
internal sealed class NameRoll
{
    /// <summary>The names that are searched for a near miss. More would make a refusal slow.</summary>
    private const int MostSuggested = 10_000;

    /// <summary>The column by which a host's table says that its rows are in the order of the arms.</summary>
    private const string Position = "position";

    /// <summary>The headers that a column of names may have, in order of preference.</summary>
    private static readonly string[] NameColumns = ["name", "company", "arm"];

    private readonly Population arms;
    private readonly int[] firstOfClass;
    private readonly Study study;

    public NameRoll(Settings settings)
    {
        double all = settings.Arms.ArmCount;
        if (all > Limits.DistinctArms)
            throw settings.Root.At("arms").Refuse($"the study has {all:N0} arms; an allocation lists at most {Limits.DistinctArms:N0}");
        study = settings.Root.Study;
        arms = settings.Arms;
        Classes = new int[(int)all];
        firstOfClass = new int[arms.Count];
        int arm = 0;
        for (int armClass = 0; armClass < arms.Count; armClass++)
        {
            var (entry, number) = arms.Find(armClass);
            int copies = (int)entry.Columns.CopiesOf(number);
            firstOfClass[armClass] = arm;
            Classes.AsSpan(arm, copies).Fill(armClass);
            arm += copies;
        }

        // Numbers never repeat, and nor do the names within one entry unless only some of its arms have copies.
        if ((arms.Entries.Length > 1 || arms.Entries[0].Section["copies"] is ListNode) && arms.Entries.Any(entry => entry.NameOf(0) is not null))
            RequireUnique();
    }

    /// <summary>The text to take in place of any file's.</summary>
    public string? HeldTable { get; init; }

    /// <summary>The number of arms.</summary>
    public int Count => Classes.Length;

    /// <summary>The class of copies that each arm belongs to.</summary>
    public int[] Classes { get; }

    /// <summary>A name is made when it is asked for, so that millions of copies need no room for theirs.</summary>
    public string this[int arm]
    {
        get
        {
            var (entry, number) = arms.Find(Classes[arm]);
            return NameOfCopy(entry, number, copy: arm - firstOfClass[Classes[arm]]) ?? $"{arm}";
        }
    }

    /// <summary>Whether the states are given as a file rather than a list, in which 1.0 or a name may look like an extension.</summary>
    public static bool IsFile(string states) => File.Exists(states)
        || TextFile.HasTableExtension(states)
        || (!states.Contains(',', StringComparison.Ordinal) && Path.GetExtension(states).Any(char.IsLetter));

    /// <summary>Reads a CSV file with a row for every arm, and gives the rows in the order of the arms.</summary>
    /// <param name="file">Its path. A built-in study may name one of the built-in files.</param>
    /// <param name="known">The columns that it may have beside the names, by which its header is found.</param>
    /// <param name="required">Those that it must have.</param>
    public (CsvTable Table, CsvTable.Row[] Rows) Read(string file, string[] known, params string[] required)
    {
        var table = new CsvTable(file, HeldTable ?? TextOf(file), [.. NameColumns, Position, .. known]);
        if (HeldTable is not null && table.Has(Position) && !NameColumns.Any(table.Has))
            return (table, InOrder(table, required));
        string column = Array.Find(NameColumns, table.Has) ?? NameColumns[0];
        table.Require([column, .. required]);
        var rows = RowsByArm(table, column);
        int missing = Array.IndexOf(rows, null);
        if (missing >= 0)
            throw new Place(file).Refuse($"there is no row for {Wording.Quote(this[missing])}; every arm needs one");
        return (table, rows);
    }

    /// <summary>Null if the entry names no arms.</summary>
    private static string? NameOfCopy(ArmEntry entry, int number, int copy)
    {
        string? name = entry.NameOf(number);
        return name is not null && entry.Columns.CopiesOf(number) > 1 ? $"{name}-{copy}" : name;
    }

    private CsvTable.Row[] InOrder(CsvTable table, string[] required)
    {
        if (required is ["state"] && !table.Has("state"))
            throw new ModelException("states", "these arms can be seen, so give one state for each, on a single axis or in a column state");
        table.Require(required);
        if (table.Rows.Count != Count)
            throw new ModelException("states", $"there are {table.Rows.Count} states for {Count} arms; give one for each");
        return [.. table.Rows];
    }

    private void RequireUnique()
    {
        HashSet<string> seen = [];
        for (int arm = 0; arm < Count; arm++)
        {
            if (seen.Add(this[arm]))
                continue;
            var place = arms.Find(Classes[arm]).Entry.Section.At("name");
            throw place.Refuse($"the name {Wording.Quote(this[arm])} is repeated; every arm needs its own");
        }
    }

    private string TextOf(string file)
    {
        bool mayBeBuiltIn = study.Folder is null && !File.Exists(file);
        if (mayBeBuiltIn && Examples.Text(file) is { } builtIn)
            return builtIn;
        return TextFile.Read(file, InputLimits.TableBytes, message => study.Warn(file, message));
    }

    /// <summary>An arm without a row is left null.</summary>
    private CsvTable.Row[] RowsByArm(CsvTable table, string column)
    {
        string[] names = [.. Enumerable.Range(0, Count).Select(arm => this[arm])];
        var armOfName = new Dictionary<string, int>(names.Length);
        for (int arm = 0; arm < names.Length; arm++)
            armOfName.Add(names[arm], arm);

        var rows = new CsvTable.Row[names.Length];
        foreach (var (name, row) in table.UniqueNames(column).Zip(table.Rows))
        {
            // An arm that goes by its number may have been saved as 2.0.
            if (!armOfName.TryGetValue(name, out int arm) && !armOfName.TryGetValue($"{Labels.AsNumber(name)}", out arm))
            {
                string advice = Wording.Suggest(name, names[..Math.Min(names.Length, MostSuggested)]);
                throw table.At(row, column).Refuse($"the name {Wording.Quote(name)} is unknown; {advice}");
            }

            if (rows[arm] is not null)
                throw table.At(row, column).Refuse($"the arm {Wording.Quote(names[arm])} has a row already; keep one");
            rows[arm] = row;
        }

        return rows;
    }
}
