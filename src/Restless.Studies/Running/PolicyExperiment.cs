namespace Restless.Studies;

/// <summary>The main kind of study: each policy's value and gap on each instance.</summary>
internal sealed class PolicyExperiment(Study study) : Experiment(study)
{
    /// <summary>A terminal cannot usefully show more rows than this.</summary>
    private const int MostRowsShown = 400;

    private const string TrendNote = "The mean gap to the reference in percent, with its 95% interval. "
        + "A decay rate of 0.5 means a gap of order 1 / √copies.";

    /// <summary>These would make the terminal's table too wide. They are in the files.</summary>
    private static readonly string[] NotShown =
        ["instance", "gap_error", "bound_error", "bound_status", "tighter_bound_error", "note", "samples", "fixed_point"];

    public override Column[] Columns { get; } = Column.Parse("""
        policy:t method:t value:n error:n bound:n charge:n gap_percent:n gap_to:t status:t
        attractor:t? fixed_point:t? degenerate:f? locally_stable:f? growth:n? starts_attracted:n? starts_cycling:n?
        gap_error:n? samples:w? difference:n? difference_error:n? difference_to:t?
        spending:n? threshold_arm:w? threshold_state:w? threshold_chance:n? charges:t? tighter_bound:n? model_error:n?
        bound_error:n? bound_status:t? tighter_bound_error:n? note:t?
        """);

    public override Column[] SummaryColumns { get; } = Column.Parse("""
        policy:t instances:w min:n q1:n median:n q3:n max:n mean:n
        mean_error:n? without_value:w? not_ok:w? decay_rate:n? verdict:t?
        """);

    public override IEnumerable<IRow> Summarise(IEnumerable<Fields> rows)
    {
        OrderedDictionary<string, GapTally> byPolicy = [];
        foreach (var row in rows)
        {
            string policy = (string)row["policy"]!;
            if (!byPolicy.TryGetValue(policy, out var tally))
                byPolicy[policy] = tally = new(policy);
            tally.Add(row);
        }

        bool isOfSizes = SizeTrend.AxisOf(Study) is not null;
        return byPolicy.Values.Select(tally => tally.Summarise(withMeanError: isOfSizes));
    }

    public override void Conclude(Results results, string? folder)
    {
        foreach (var trend in SizeTrend.Of(results))
            trend.Rows.ForEach(row => row.AddRange(("decay_rate", trend.DecayRate), ("verdict", trend.Verdict)));
    }

    public override IEnumerable<Chart> Charts(Results results) => ChartsOfRows(results).Concat(ArmCharts.IfAvailable(Study));

    public override IEnumerable<Chart> ChartsOfRows(Results results) => GapCharts.Of(results);

    public override IEnumerable<TextTable> Tables(Results results)
    {
        string[] notes = results.Census.StatusNotes;
        if (SizeTrend.Of(results) is [_, ..] trends)
            return [SizeTrend.Table(Study, trends) with { Notes = [TrendNote, .. notes] }];
        if (IsSummarised(results))
            return [QuartileTable.Of(Study, results.SummaryRows, results.Reference, notes)];
        return [TextTable.Of(Study.Title, [.. results.Rows(labels: true)], notes).Without(Study.Grid.Cells > 1 ? NotShown : [.. NotShown, "cell"])];
    }

    /// <summary>A table of gaps alone comes after one of the values and statuses.</summary>
    public override IEnumerable<TextTable> ReportTables(Results results) => SizeTrend.AxisOf(Study) is not null || IsSummarised(results)
        ? [ValueTable.Of(results), .. Tables(results).Select(table => table with { Title = "Gaps" })]
        : Tables(results);

    protected override ICellRun Read(int cell) => new PolicyCell(new(Study, cell), Profile, isSweep: Units > 1);

    private static bool IsSummarised(Results results)
    {
        var summary = results.SummaryRows;
        return summary.Sum(row => GapSummary.Of(row).Instances) > summary.Count || summary.Count > MostRowsShown;
    }
}
