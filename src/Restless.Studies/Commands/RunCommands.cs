using System.Collections;

namespace Restless.Studies;

/// <summary>Runs some work while showing its progress.</summary>
/// <param name="total">The units in all.</param>
/// <param name="done">Those that an earlier run finished.</param>
/// <param name="work">Does the rest, and calls its argument after each, from any thread.</param>
internal delegate void ProgressDisplay(int total, int done, Action<Action> work);

/// <summary>`restless run`, `merge` and `report`. An answer's rows are read from journals, which stay open as its resources.</summary>
internal static class RunCommands
{
    /// <summary>A run without a folder keeps its journal in memory up to this many units, and in a temporary file beyond.</summary>
    private const int MostUnitsInMemory = 10_000;

    /// <param name="experiment">The study.</param>
    /// <param name="output">The folder of --out, if any.</param>
    /// <param name="shard">The part of the study to run.</param>
    /// <param name="only">The value of --only, if any.</param>
    /// <param name="progress">Shows how far it has come.</param>
    /// <param name="clock">Hears how far the results have been read back.</param>
    public static Answer Run(
        Experiment experiment, string? output, Shard shard, string? only, ProgressDisplay progress, IProgress<WorkProgress>? clock = null)
    {
        if (only is not null && (output is not null || shard.Count > 1))
            throw new Place("--only").Refuse("it prints one instance, and does not go with --out or --shard");
        int[] units = only is null ? shard.UnitsAmong(experiment.Units) : [ParseUnit(experiment, only)];
        bool isAlone = only is not null || experiment.Units == 1;
        var scheduler = new Scheduler(experiment);
        scheduler.Check();
        var header = JournalHeader.Of(experiment, shard);
        void Fill(Journal journal)
        {
            int[] left = NotYetIn(journal, units, experiment.Units);
            progress(units.Length, units.Length - left.Length, finished => scheduler.Run(left, journal, isAlone, finished));
        }

        if (output is null)
        {
            Stream scratch = units.Length > MostUnitsInMemory ? AtomicFile.Temporary() : new MemoryStream();
            return Holding(Journal.Open(scratch, name: ""), journal =>
            {
                journal.BeginAppending(header);
                Fill(journal);
                return AnswerOf(new Results(experiment, [journal], folder: null, clock), withRows: true);
            });
        }

        if (Path.GetExtension(output) is ".html" or ".csv" or ".json" or ".parquet" && !Directory.Exists(output))
            experiment.Study.Warn("folder", $"--out names a folder, so {output} will be one, with the tables and {HtmlReport.FileName} in it");
        return Holding(new ResultFolder(output), folder =>
        {
            var journal = folder.Resume(header, experiment.Study);
            Fill(journal);
            journal.Sync();
            var results = new Results(experiment, [journal], output, clock);

            // The files of several shards are written by `merge`.
            if (shard.Count == 1)
                folder.WriteResults(results, journal.Header!);
            return AnswerOf(results, withRows: false);
        });
    }

    public static Answer Merge(string path, Action<string>? onWarning, IProgress<WorkProgress>? clock) => Holding(new ResultFolder(path), folder =>
    {
        var (results, header) = folder.Merge(onWarning, clock);
        folder.WriteResults(results, header);
        return AnswerOf(results, withRows: false);
    });

    public static Answer Report(string path, Action<string>? onWarning, IProgress<WorkProgress>? clock) => Holding(new ResultFolder(path), folder =>
    {
        var (results, _) = folder.Merge(onWarning, clock);
        new ResultFiles(path, results).WriteReport();
        return Answer.OfRow(results.Study.Title, [("report", Path.Combine(path, HtmlReport.FileName))]);
    });

    /// <summary>Hands the resource on to the answer, or disposes it if there is none.</summary>
    private static Answer Holding<T>(T resource, Func<T, Answer> answer)
        where T : IDisposable
    {
        try
        {
            return answer(resource) with { Resources = resource };
        }
        catch
        {
            resource.Dispose();
            throw;
        }
    }

    private static Answer AnswerOf(Results results, bool withRows)
    {
        // A shard may have no unit at all.
        bool hasRows = results.SummaryRows.Count > 0;
        return new(() => results.ToJson(withRows), () => hasRows ? results.Experiment.Tables(results) : [])
        {
            Shortfall = results.Census.Shortfall,
            Sheets = () => [("rows", results.RowSheet), ("summary", results.SummarySheet)],
            Charts = () => hasRows ? results.Experiment.ChartsOfRows(results) : [],
        };
    }

    /// <summary>A unit that failed is tried again, since the cause may have passed, as a lack of memory does.</summary>
    private static int[] NotYetIn(Journal journal, int[] units, int allUnits)
    {
        var isDone = new BitArray(allUnits);
        foreach (var record in journal.Records)
            isDone[record.Unit] = !record.HasFailed;
        return Array.FindAll(units, unit => !isDone[unit]);
    }

    /// <summary>The unit that CELL:INSTANCE names.</summary>
    private static int ParseUnit(Experiment experiment, string text)
    {
        int cells = experiment.Study.Grid.Cells;
        string[] parts = text.Split(':');
        if (parts.Length == 2 && int.TryParse(parts[0], out int cell) && int.TryParse(parts[1], out int instance))
        {
            if (cell >= 0 && cell < cells && instance >= 0 && instance < experiment.InstancesOf(cell))
                return experiment.First(cell) + instance;
        }

        throw new Place(experiment.Study.Name, Key: "--only").Refuse(
            $"found {Wording.Quote(text)}; it must be CELL:INSTANCE within the study's {cells} cell(s), such as 0:0");
    }
}
