using System.Diagnostics;

namespace Restless.Studies;

/// <summary>`restless index` and `restless solve`: a report for every arm of every instance, printed or saved as it is made.</summary>
internal sealed class ArmCommands(
    Study study, bool isIndex, IProgress<WorkProgress>? progress, Func<Settings, int, IEnumerable<ReportBlock>> reportsOf)
{
    /// <summary>What index may say of an arm, beside what all results do. No axis may be named after these.</summary>
    private static readonly string[] IndexFields =
    [
        "indexable", "witness", "witness_state", "witness_acts_at", "witness_rests_at", "witness_action", "witness_belief", "least_charge",
        "conditions", "roi", "index_low", "index_high", "draws_without_index",
        "index_bounds", "plan", "plan_value", "plan_value_bounds", "structure", "adaptive_greedy", "next_term", "frontier",
    ];

    private static readonly TimeSpan BetweenProgress = TimeSpan.FromSeconds(0.1);

    private readonly Lazy<bool> isSweep = new(() => study.Grid.Cells > 1 || Settings.InstancesOf(study.Cell(0)) > 1);

    /// <summary>Most studies have no other, and a large one takes long to read.</summary>
    private Settings? firstCell;

    private double allArms;

    public static Answer Index(Study study, string? output, string? charts, IndexExtras extras, IProgress<WorkProgress>? progress = null)
    {
        bool isSavedAsTable = output is not null && !output.EndsWith(".json", StringComparison.OrdinalIgnoreCase);
        if (extras.Option is not null && isSavedAsTable)
            throw new Place(output!, 0, "--out").Refuse($"{extras.Option} needs JSON; name a .json file, or drop it");
        var answer = Indexing(study, extras, progress).Run(output);
        if (charts is not null)
            HtmlReport.Write(charts, study, ArmCharts.Of(new(study, 0)), []);
        return answer;
    }

    public static ArmCommands Indexing(Study study, IndexExtras extras, IProgress<WorkProgress>? progress) =>
        new(study.Avoiding(IndexFields), isIndex: true, progress, (settings, instance) => ArmReports.Index(settings, instance, extras));

    public static ArmCommands Solving(Study study, double charge, SolveMethod method, IProgress<WorkProgress>? progress) =>
        new(study, isIndex: false, progress, (settings, instance) => ArmReports.Solve(settings, instance, charge, method));

    public Answer Run(string? output)
    {
        ReadCells();
        if (output is null)
            return new(() => Document(Reports()), () => ArmTables.Of(study.Title, Reports(), isIndex, report => CellOf(report, labels: true)));

        OutputPath.Check(output, study.Files, ".csv", ".json", ".parquet", ".npz");
        var count = new ArmCount();
        var reports = count.Counting(Reports());
        OutputFile.Write(output, () => SheetOf(reports), file => new ArmArrays(reports).Write(file, isIndex, isSweep.Value), () => Document(reports));
        return Answer.OfRow(study.Title, [("out", output), ("count", count.Arms), ("indexable", isIndex ? count.WithIndex : null)]);
    }

    /// <summary>Gives a host the arrays that an .npz file would hold.</summary>
    public void Send(IArrayOutput arrays)
    {
        ReadCells();
        new ArmArrays(Reports()).Write(arrays, isIndex, isSweep.Value);
    }

    /// <summary>Reading all cells first refuses a fault in a later one before anything is written, and makes the data files known.</summary>
    private void ReadCells()
    {
        foreach (var settings in Cells())
        {
            allArms += (double)settings.Instances * settings.Arms.Count;
            firstCell ??= settings;
        }
    }

    private IEnumerable<Settings> Cells() => Enumerable.Range(0, study.Grid.Cells).Select(SettingsOf);

    private Settings SettingsOf(int cell) => (cell == 0 ? firstCell : null) ?? new(study, cell);

    private IEnumerable<ReportBlock> Reports()
    {
        long done = 0;
        long lastTold = Stopwatch.GetTimestamp();
        foreach (var block in Cells().SelectMany(ReportsOf))
        {
            yield return block;
            done += block.Count;
            if (Stopwatch.GetElapsedTime(lastTold) < BetweenProgress)
                continue;
            lastTold = Stopwatch.GetTimestamp();
            progress?.Report(new("arms", done, allArms));
        }
    }

    private IEnumerable<ReportBlock> ReportsOf(Settings settings) =>
        Enumerable.Range(0, settings.Instances).SelectMany(instance => reportsOf(settings, instance));

    private Fields Document(IEnumerable<ReportBlock> reports) =>
        [("format", 1), ("arms", reports.SelectMany(block => block.Reports).Select(report => report.ToJson(CellOf(report, labels: false))))];

    private Sheet SheetOf(IEnumerable<ReportBlock> reports)
    {
        bool hasLevels = isIndex && Cells().Any(settings => settings.Arms.MayHaveSeveralActions());
        var rows = reports.SelectMany(block => block.Reports).Select(report => report.ToRows(CellOf(report, labels: true), hasLevels));
        return new(Columns(hasLevels), rows);
    }

    /// <summary>
    /// In a sweep, an arm's fields begin with its cell and instance. The axes are short <paramref name="labels"/>, or as written.
    /// </summary>
    private Fields CellOf(ArmReport report, bool labels) =>
        isSweep.Value ? [.. study.Grid.Fields(report.Cell, labels), ("instance", report.Instance)] : [];

    /// <summary>Rows are written as they come, so the columns must follow from the study alone.</summary>
    private Column[] Columns(bool hasLevels)
    {
        ArmEntry[] entries = [.. Cells().SelectMany(settings => settings.Arms.Entries)];
        bool hasNames = entries.Any(entry => entry.NameOf(0) is not null);
        bool hasSteps = entries.Any(entry => entry.Section.Has("deadline")) || study.Cell(0).Has("horizon");
        bool hasModels = entries.Any(entry => !entry.Recipe.ListsStates);
        bool hasProjects = entries.Any(entry => entry.Recipe.Project is not null);

        List<Column> columns = isSweep.Value ? [.. study.Grid.Columns, new("instance", CellKind.Whole)] : [];
        void Add(string words, bool when = true) => columns.AddRange(when ? Column.Parse(words) : []);

        Add("arm:w");
        Add("name:t", when: hasNames);
        Add("step:w", when: hasSteps);
        Add("state:w");
        Add("state_name:t", when: entries.Any(entry => entry.StateNames is not null));
        Add("action:w", when: hasLevels);
        Add("index:n indexable:f verdict:t witness_state:w witness_acts_at:n witness_rests_at:n", when: isIndex);
        Add("witness_action:w", when: hasLevels);
        Add("index_low:n index_high:n draws_without_index:w", when: isIndex && entries.Any(entry => entry.Recipe.Logged?.Draws > 0));
        Add("value:n action:w", when: !isIndex);
        Add("action_name:t", when: !isIndex && entries.Any(entry => entry.ActionNames is not null));
        Add("error:n", when: !isIndex || hasModels);
        Add("plan:t plan_value:n", when: isIndex && hasProjects);
        Add("status:t", when: !isIndex || hasModels);
        Add("witness_belief:t", when: isIndex && entries.Any(entry => entry.Recipe.Hidden is not null));
        return [.. columns];
    }
}
