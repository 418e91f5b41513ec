namespace Restless.Studies;

/// <summary>
/// Arms' reports as tables for people: a row for each of the first arms, and below it the findings that are too long for a row.
/// </summary>
internal static class ArmTables
{
    /// <summary>About a screen.</summary>
    private const int MostShown = 40;

    private const int MostDetailed = 4;

    /// <summary>A group of more findings than this gets a line for each.</summary>
    private const int MostOnOneLine = 2;

    /// <summary>The findings that are short enough for an arm's row.</summary>
    private static readonly string[] Inline = ["method", "plan", "plan_value", "status"];

    /// <summary><paramref name="cellOf"/> gives the fields that an arm's row begins with.</summary>
    public static IEnumerable<TextTable> Of(string title, IEnumerable<ReportBlock> blocks, bool isIndex, Func<ArmReport, Fields> cellOf)
    {
        var count = new ArmCount();
        List<ArmReport> shown = [];
        foreach (var block in count.Counting(blocks))
            shown.AddRange(block.Reports.Take(MostShown - shown.Count));

        var rows = shown.ConvertAll(report => RowOf(report, cellOf(report)));
        yield return TextTable.Of(title, rows, NoteOn(count, isIndex));

        var lines = DetailLines(shown);
        if (lines.Count > 0)
        {
            string note = "Up to four arms whose findings differ; --json gives them for every arm.";
            yield return new("Conditions and details", ["arm", "item", "finding"], lines, note);
        }
    }

    private static string NoteOn(ArmCount count, bool isIndex)
    {
        string note = "";
        if (count.Arms > MostShown)
            note += $"The first {MostShown} of {count.Arms:N0} arms; --out or --json gives them all. ";
        if (isIndex && count.Arms > 1)
            note += $"{count.WithIndex:N0} of {count.Arms:N0} have an index.";
        return note;
    }

    /// <summary>The verdict already says whether the arm is indexable.</summary>
    private static Fields RowOf(ArmReport report, Fields cell)
    {
        var details = DetailsOf(report);
        var row = new Fields(report.ToJson(cell).Where(field => field.Name != "indexable" && details[field.Name] is null));
        if (report.WitnessBelief is not null && row["witness"] is Fields witness)
            witness.RemoveAll(field => field.Name == "state");
        return row;
    }

    private static Fields DetailsOf(ArmReport report) => new(report.FindingFields().Where(field => !Inline.Contains(field.Name)));

    private static List<string[]> DetailLines(List<ArmReport> reports)
    {
        List<string[]> lines = [];
        HashSet<string> seen = [];
        foreach (var report in reports)
        {
            var details = DetailsOf(report);
            if (details.Count > 0 && seen.Count < MostDetailed && seen.Add(TextTable.Show(details)))
                AddLines(lines, report.Name ?? $"{report.Arm}", path: "", details);
        }

        return lines;
    }

    /// <summary>An item is named by the path of its groups, less those whose names add nothing.</summary>
    private static void AddLines(List<string[]> lines, string arm, string path, Fields details)
    {
        foreach (var (name, value) in details)
        {
            if (value is Fields group && (group.Count > MostOnOneLine || name is "structure"))
                AddLines(lines, arm, name is "structure" or "conditions" ? path : $"{path}{name}: ", group);
            else
                lines.Add([arm, path + name, TextTable.Show(value)]);
        }
    }
}
