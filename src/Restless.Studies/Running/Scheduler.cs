using System.Diagnostics;

namespace Restless.Studies;

/// <summary>
/// Runs units into a journal. Light units run side by side, each on one thread, and heavy ones then take turns, each on all threads.
/// A unit's rows depend on its number alone, so neither that choice nor the order in which units finish changes a result.
/// </summary>
internal sealed class Scheduler(Experiment experiment)
{
    /// <summary>With fewer units for each thread, the last ones would leave most threads idle; so then all units take turns.</summary>
    private const int UnitsPerThreadToBalance = 2;

    private readonly bool[] isHeavyCell = new bool[experiment.Study.Grid.Cells];

    /// <summary>Reads and checks every cell, and with them the data files.</summary>
    public void Check()
    {
        long start = Stopwatch.GetTimestamp();
        Workers.InTurn(isHeavyCell.Length, cell =>
        {
            var run = experiment.Cell(cell);
            run.Check();
            isHeavyCell[cell] = run.IsHeavy;
        });
        experiment.Profile.Add(ProfileStage.Reading, start, isHeavyCell.Length);
    }

    /// <summary>A cancelled run leaves its unfinished units out of the journal, so that the next run does them.</summary>
    /// <param name="units">The units to run.</param>
    /// <param name="journal">Where their rows go.</param>
    /// <param name="isAlone">Whether a failure ends the run. In a sweep it becomes rows with a status instead.</param>
    /// <param name="finished">Called after each unit, on its thread.</param>
    public void Run(int[] units, Journal journal, bool isAlone, Action finished)
    {
        bool canBalance = units.Length >= UnitsPerThreadToBalance * Parallelism.Available;
        bool IsLight(int unit) => canBalance && !isHeavyCell[experiment.Locate(unit).Cell];
        void RunUnit(int unit)
        {
            var rows = RowsOf(unit, isAlone);
            long start = Stopwatch.GetTimestamp();
            journal.Append(unit, rows);
            experiment.Profile.Add(ProfileStage.Journal, start, 1);
            finished();
        }

        int[] light = Array.FindAll(units, IsLight);
        int[] heavy = Array.FindAll(units, unit => !IsLight(unit));
        Parallelism.For(light.Length, i => RunUnit(light[i]));
        Workers.InTurn(heavy.Length, i => RunUnit(heavy[i]));
    }

    private List<Fields> RowsOf(int unit, bool isAlone)
    {
        var (cell, instance) = experiment.Locate(unit);
        var run = experiment.Cell(cell);
        try
        {
            return [.. run.Run(instance).Select(row => row.Flatten())];
        }
        catch (Exception error) when (!isAlone && error is not (OperationCanceledException or ChangedFileException))
        {
            string note = NoteOn(error, cell, instance);
            var rows = run.Blank();
            foreach (var row in rows)
                row.AddRange(("status", Status.Failed.Word()), ("note", note));
            return rows;
        }
    }

    /// <summary>The note is part of the results, so it must not depend on where the study file is.</summary>
    private string NoteOn(Exception error, int cell, int instance)
    {
        string path = experiment.Study.Name;
        string name = Path.GetFileName(path);
        string cause = error.Message.Replace(path, name, StringComparison.Ordinal).TrimEnd('.');
        return $"{cause}. Rerun it alone: restless run {Shell.Quote(name)} --only {cell}:{instance}";
    }
}
