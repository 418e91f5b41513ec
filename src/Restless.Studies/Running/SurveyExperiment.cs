namespace Restless.Studies;

/// <summary>A study of the arms themselves: how many have an index, an unstable fluid, or the conjectured condition; or simply their indices.</summary>
internal sealed class SurveyExperiment(Study study) : Experiment(study)
{
    private const string Counts = """
        weakly_indexable:w partially_indexable:w unstable:w? condition_holds:w? holds_without_index:w? index_without_condition:w?
        """;

    private const string Listing = "arm:w name:t? state:w index:n verdict:t";

    private readonly bool listsIndices = study.Cell(0).Table("survey")!["indices"] is Scalar { Value: true };

    public override Column[] Columns => Column.Parse(listsIndices ? $"{Listing} status:t note:t?"
        : $"arms:w indexable:w {Counts} least_indexable_arm:w? least_indexable_width:n? most_unstable_arm:w? most_unstable_growth:n? status:t note:t?");

    public override Column[] SummaryColumns => Column.Parse(listsIndices ? Listing : $"arms:w indexable:w indexable_percent:n percent_error:n {Counts} saved:t?");

    public override IEnumerable<Fields> Summarise(IEnumerable<Fields> rows)
    {
        if (listsIndices)
            return rows.Take(1000).Select(row => new Fields(row.Where(field => field.Name is not ("status" or "note"))));
        var total = Totals(rows, Column.Parse($"arms:w indexable:w {Counts}"));
        return [[.. total.Take(2), .. Share("indexable_percent", total["indexable"], total["arms"]), .. total.Skip(2)]];
    }

    /// <summary>The sum of each column that some row has.</summary>
    public static Fields Totals(IEnumerable<Fields> rows, Column[] columns)
    {
        var sums = new long?[columns.Length];
        foreach (var row in rows)
        {
            for (int i = 0; i < sums.Length; i++)
                sums[i] = row[columns[i].Name] is long count ? (sums[i] ?? 0) + count : sums[i];
        }

        return new(columns.Zip(sums, (column, sum) => (column.Name, (object?)sum)));
    }

    /// <summary>A percentage, and the distance to the further end of Wilson's 95% interval.</summary>
    public static Fields Share(string name, object? part, object? whole)
    {
        if (part is not long count || whole is not (long trials and > 0))
            return [];
        double share = (double)count / trials, weight = 1.96 * 1.96 / trials;
        double reach = (Math.Abs(0.5 - share) * weight) + Math.Sqrt((weight * share * (1 - share)) + (weight * weight / 4));
        return [(name, 100 * share), ("percent_error", 100 * reach / (1 + weight))];
    }

    /// <summary>Saves the worst arms, each the worst of its instance, as studies that run again.</summary>
    public override void Conclude(Results results, string? folder)
    {
        foreach (var summary in results.Summary.Where(_ => !listsIndices))
        {
            int cell = (int)summary["cell"]!;
            var survey = (SurveyCell)Cell(cell);
            if (survey.SaveTo is null)
                continue;
            string target = Path.Combine(folder ?? "", survey.SaveTo);
            AtomicFile.MakeFolder(target);
            foreach (var (kind, score, label) in new[] { ("least_indexable", "width", "not-indexable"), ("most_unstable", "growth", "unstable") })
            {
                foreach (var (rank, row) in results.RowsOf(cell).Where(row => row[$"{kind}_arm"] is long).OrderByDescending(row => (double)row[$"{kind}_{score}"]!).Take(survey.Keep).Index())
                    AtomicFile.Write(Path.Combine(target, $"{label}{(Study.Grid.Cells > 1 ? $"-cell-{cell}" : "")}-{rank + 1}.toml"), survey.StudyOf((int)row["instance"]!, (int)(long)row[$"{kind}_arm"]!));
            }

            summary.Add(("saved", survey.SaveTo));
        }
    }

    public override IEnumerable<TextTable> Tables(Results results)
    {
        if (!listsIndices)
            return base.Tables(results);

        // A row for each cell, and a column for each state of each arm.
        return [TextTable.Of(Study.Title, [.. results.Summary.GroupBy(row => (int)row["cell"]!).Select(cell => new Fields(
            [.. Study.Grid.Fields(cell.Key, labels: true), .. cell.Take(12).Select(row => ($"{row["name"] ?? $"arm {row["arm"]}"}, state {row["state"]}", row["index"]))]))], "The indices.")];
    }

    public override IEnumerable<Chart> Charts(Results results) => ArmCharts.IfAvailable(Study);

    protected override ICellRun Read(int cell) => new SurveyCell(new(Study, cell), Profile);
}
