namespace Restless.Studies;

/// <summary>
/// A study of the arms themselves: how many have an index, an unstable fluid, or the conjectured condition; or simply their indices.
/// </summary>
internal sealed class SurveyExperiment(Study study) : Experiment(study)
{
    // Columns, in the words of Column.Parse.
    private const string MainCounts = "arms:w indexable:w";
    private const string OtherCounts =
        "weakly_indexable:w partially_indexable:w unstable:w? condition_holds:w? holds_without_index:w? index_without_condition:w?";
    private const string WorstArms = "least_indexable_arm:w? least_indexable_width:n? most_unstable_arm:w? most_unstable_growth:n?";
    private const string Listing = "arm:w name:t? state:w action:w? index:n verdict:t";
    private const string Outcome = "status:t note:t?";

    /// <summary>The indices of a cell that the summary keeps, since it is held in memory. The rows have them all.</summary>
    private const int MostSummarised = 1000;

    /// <summary>The indices of a cell that fit across a printed table.</summary>
    private const int MostPrinted = 12;

    /// <summary>The standard deviations on each side of a 95% interval.</summary>
    private const double NormalQuantile = 1.96;

    private static readonly Fault[] Faults =
    [
        new("not-indexable", "least_indexable_arm", "least_indexable_width"),
        new("unstable", "most_unstable_arm", "most_unstable_growth"),
    ];

    private readonly bool listsIndices = study.Cell(0).Table("survey")!["indices"] is Scalar { Value: true };

    public override Column[] Columns =>
        Column.Parse(listsIndices ? $"{Listing} {Outcome}" : $"{MainCounts} {OtherCounts} {WorstArms} {Outcome}");

    public override Column[] SummaryColumns =>
        Column.Parse(listsIndices ? Listing : $"{MainCounts} indexable_percent:n percent_error:n {OtherCounts} saved:t?");

    /// <summary>The sum of each column; null for one that no row has.</summary>
    public static Fields Totals(IEnumerable<Fields> rows, Column[] columns)
    {
        var sums = new long?[columns.Length];
        foreach (var row in rows)
        {
            for (int i = 0; i < sums.Length; i++)
            {
                if (row[columns[i].Name] is long count)
                    sums[i] = (sums[i] ?? 0) + count;
            }
        }

        return new(columns.Zip(sums, (column, sum) => (column.Name, (object?)sum)));
    }

    /// <summary>A percentage, and the distance to the further end of its 95% interval (Wilson, 1927). Nothing if a count is missing.</summary>
    public static Fields Share(string name, object? part, object? whole)
    {
        if (part is not long count || whole is not long trials || trials <= 0)
            return [];

        // The interval's centre is a mean of the share and ½, with the weights 1 and `weight`.
        double share = (double)count / trials;
        double weight = NormalQuantile * NormalQuantile / trials;
        double toCentre = Math.Abs(0.5 - share) * weight;
        double halfWidth = Math.Sqrt((weight * share * (1 - share)) + (weight * weight / 4));
        return [(name, 100 * share), ("percent_error", 100 * (toCentre + halfWidth) / (1 + weight))];
    }

    public override IEnumerable<Fields> Summarise(IEnumerable<Fields> rows)
    {
        if (listsIndices)
            return rows.Take(MostSummarised).Select(WithoutOutcome);
        var summary = Totals(rows, Column.Parse($"{MainCounts} {OtherCounts}"));
        int afterMainCounts = Column.Parse(MainCounts).Length;
        summary.InsertRange(afterMainCounts, Share("indexable_percent", summary["indexable"], summary["arms"]));
        return [summary];
    }

    /// <summary>Saves the worst arms, each the worst of its instance, as studies that run again.</summary>
    public override void Conclude(Results results, string? folder)
    {
        if (listsIndices)
            return;
        foreach (var summary in results.SummaryRows)
        {
            int cell = summary.Cell;
            var survey = (SurveyCell)Cell(cell);
            if (survey.SaveTo is null)
                continue;
            string target = Path.Combine(folder ?? "", survey.SaveTo);
            AtomicFile.MakeFolder(target);
            string ofCell = Study.Grid.Cells > 1 ? $"-cell-{cell}" : "";
            foreach (var fault in Faults)
                SaveWorst(survey, results.RowsOf(cell), fault, Path.Combine(target, fault.FileName + ofCell));
            summary.Written.Add(("saved", survey.SaveTo));
        }
    }

    public override IEnumerable<TextTable> Tables(Results results)
    {
        if (!listsIndices)
            return base.Tables(results);
        var byCell = results.SummaryRows.GroupBy(row => row.Cell, row => row.Written);
        return [TextTable.Of(Study.Title, [.. byCell.Select(rows => IndicesAcross(rows.Key, rows))], "The indices.")];
    }

    public override IEnumerable<Chart> Charts(Results results) => ArmCharts.IfAvailable(Study);

    protected override ICellRun Read(int cell) => new SurveyCell(new(Study, cell), Profile);

    private static Fields WithoutOutcome(Fields row) => new(row.Where(field => field.Name is not ("status" or "note")));

    private static void SaveWorst(SurveyCell survey, IEnumerable<Fields> rows, Fault fault, string stem)
    {
        var worstFirst = rows.Where(row => row[fault.ArmColumn] is long).OrderByDescending(row => (double)row[fault.ScoreColumn]!);
        foreach (var (rank, row) in worstFirst.Take(survey.Keep).Index())
        {
            int instance = (int)row["instance"]!;
            int arm = (int)(long)row[fault.ArmColumn]!;
            AtomicFile.Write($"{stem}-{rank + 1}.toml", survey.StudyOf(instance, arm));
        }
    }

    /// <summary>A cell's row of the printed table, with a column for each state of each arm.</summary>
    private Fields IndicesAcross(int cell, IEnumerable<Fields> rows)
    {
        Fields across = [.. Study.Grid.Fields(cell, labels: true)];
        foreach (var row in rows.Take(MostPrinted))
        {
            object arm = row["name"] ?? $"arm {row["arm"]}";
            across.Add(($"{arm}, state {row["state"]}", row["index"]));
        }

        return across;
    }

    /// <summary>A way in which an arm can be the worst: what its files are called, and the columns with its number and its score.</summary>
    private sealed record Fault(string FileName, string ArmColumn, string ScoreColumn);
}
