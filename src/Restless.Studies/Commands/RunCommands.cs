namespace Restless.Studies;

/// <summary>Runs some work while showing its progress. It gets the units in all and those already done; the work calls back after each further one.</summary>
internal delegate void ProgressDisplay(int total, int done, Action<Action> work);

/// <summary>`restless run`, `merge` and `report`.</summary>
internal static class RunCommands
{
    public static Answer Run(Experiment experiment, string? output, Shard shard, string? only, ProgressDisplay progress)
    {
        var (study, scheduler) = (experiment.Study, new Scheduler(experiment));
        if (only is not null && (output is not null || shard.Count > 1))
            throw new Place("--only").Refuse("it prints one instance, and does not go with --out or --shard");
        int[] units = only is null ? [.. shard.Units(experiment.Units)] : [UnitOf(experiment, only)];
        scheduler.Check();
        var header = new JournalHeader(study.Fingerprint, shard.Index, shard.Count, study.Name, study.Text, study.Folder, Array.ConvertAll(experiment.Columns, column => column.Name));
        var folder = output is null ? null : new ResultFolder(output);
        var journal = folder is null ? Journal.Open(units.Length > 10_000 ? AtomicFile.Temporary() : new MemoryStream(), "") : null;
        IDisposable resources = folder ?? (IDisposable)journal!;
        try
        {
            journal?.BeginAppending(header);
            journal ??= folder!.Resume(header, study);
            var done = new System.Collections.BitArray(experiment.Units);
            foreach (var (unit, _) in journal.Records)
                done[unit] = true;
            int[] left = Array.FindAll(units, unit => !done[unit]);
            progress(units.Length, units.Length - left.Length, finished => scheduler.Run(left, journal, isAlone: only is not null || experiment.Units == 1, finished));
            if (folder is not null)
                journal.Sync();
            var results = new Results(experiment, [journal], output);
            if (shard.Count == 1)
                folder?.WriteResults(experiment, results, header);
            return AnswerOf(experiment, results, withRows: folder is null, resources);
        }
        catch
        {
            resources.Dispose();
            throw;
        }
    }

    public static Answer Merge(string path, bool reportOnly)
    {
        var folder = new ResultFolder(path);
        try
        {
            var (experiment, results) = folder.Merge();
            if (reportOnly)
                folder.WriteReport(experiment, results);
            else
                folder.WriteResults(experiment, results);
            Fields written = [("report", Path.Combine(path, HtmlReport.FileName))];
            return reportOnly ? new(() => written, () => [TextTable.Of(experiment.Study.Title, [written])]) { Resources = folder } : AnswerOf(experiment, results, withRows: false, folder);
        }
        catch
        {
            folder.Dispose();
            throw;
        }
    }

    private static Answer AnswerOf(Experiment experiment, Results results, bool withRows, IDisposable resources) =>
        new(() => results.ToJson(withRows), () => results.Summary.Count > 0 ? experiment.Tables(results) : []) { Shortfall = results.Shortfall, Resources = resources };

    private static int UnitOf(Experiment experiment, string text) => text.Split(':') is [var first, var second] && int.TryParse(first, out int cell) && int.TryParse(second, out int instance)
        && (uint)cell < experiment.Study.Grid.Cells && (uint)instance < experiment.First(cell + 1) - experiment.First(cell)
        ? experiment.First(cell) + instance
        : throw new Place(experiment.Study.Name, 0, "--only").Refuse($"found {Wording.Quote(text)}; it must be CELL:INSTANCE within the study's {experiment.Study.Grid.Cells} cell(s), such as 0:0");
}
