using System.Diagnostics;

namespace Restless.Studies;

/// <summary>The files that a finished study leaves in its folder. All can be made again from the journals.</summary>
internal sealed class ResultFiles(string folder, Results results)
{
    private const string RowsCsv = "results.csv";
    private const string SummaryCsv = "summary.csv";
    private const string RowsParquet = "results.parquet";
    private const string Manifest = "manifest.json";
    private const string SummaryLatex = "summary.tex";

    private const int ManifestFormat = 1;

    /// <summary>The files that hold results, and must not be overwritten by another study.</summary>
    public static string[] DataFiles => [RowsCsv, SummaryCsv, RowsParquet, Manifest];

    /// <summary>Whether a file of this name is written here, beside the charts.</summary>
    public static bool IsOwn(string name) => DataFiles.Contains(name) || name is SummaryLatex or HtmlReport.FileName;

    /// <summary>Whether the folder's manifest has the study's fingerprint.</summary>
    public static bool AreOf(Study study, string folder)
    {
        string manifest = Path.Combine(folder, Manifest);
        return File.Exists(manifest) && File.ReadAllText(manifest).Contains($"\"{study.Fingerprint}\"", StringComparison.Ordinal);
    }

    public void WriteAll(JournalHeader header)
    {
        long start = Stopwatch.GetTimestamp();
        OutputFile.Write(PathOf(RowsCsv), () => results.RowSheet);
        OutputFile.Write(PathOf(SummaryCsv), () => results.SummarySheet);
        OutputFile.Write(PathOf(RowsParquet), () => results.RowSheet);
        AtomicFile.Write(PathOf(Manifest), stream => JsonOutput.Write(stream, ManifestOf(header), indented: true));
        WriteReport();
        results.Experiment.Profile.Add(ProfileStage.Writing, start, results.Census.Rows);
    }

    /// <summary>The files for people: the LaTeX table, and the page with its charts.</summary>
    public void WriteReport()
    {
        AtomicFile.Write(PathOf(SummaryLatex), LatexTable.Of(results.Study.Title, results.SummarySheet, results.SummaryRows));
        HtmlReport.Write(folder, results.Study, results.Experiment.Charts(results), results.Experiment.ReportTables(results));
    }

    private string PathOf(string name) => Path.Combine(folder, name);

    /// <summary>What is needed to make the results again.</summary>
    private Fields ManifestOf(JournalHeader header) =>
    [
        ("format", ManifestFormat),
        ("study", Path.GetFileName(header.Name)),
        ("fingerprint", header.Fingerprint),
        ("seed", Seeds()),
        ("cells", results.Study.Grid.Cells),
        ("instances", results.Experiment.Units),
        ("shards", header.Shards),
        .. Machine.Describe(),
        ("text", header.Text),
    ];

    /// <summary>The seed, or an array of them if it is an axis.</summary>
    private object Seeds()
    {
        var study = results.Study;
        object SeedOf(int cell) => study.Cell(cell)["seed"]?.Plain ?? 0L;

        object[] seeds = [.. Enumerable.Range(0, study.Grid.Cells).Select(SeedOf).Distinct()];
        return seeds.Length == 1 ? seeds[0] : seeds;
    }
}
