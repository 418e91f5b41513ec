namespace Restless.Tests;

[Collection<InWorkspace>]
public sealed class SweepTests : IDisposable
{
    private const string Sweep = """
        discount = 0.9
        seed = 3
        instances = 5
        budget = { exactly = 1 }
        policies = ["index", "random"]
        method = { each = ["exact", "simulate"] }
        simulate = { replications = 8 }
        [[arms]]
        family = "random"
        count = 3
        states = 3
        """;

    private const string JournalFile = "shard-0-of-1.journal";

    private readonly Workspace space = new();

    public SweepTests() => space.Write("sweep.toml", Sweep);

    [Fact]
    public void ResultsAreTheSameBytesForAnyThreadsAndShards()
    {
        string expected = Finish("one", "--threads", "1");
        Assert.StartsWith("cell,study.method,instance,policy,method,value,error,bound,charge,gap_percent,gap_to,status", expected);
        Assert.Equal(expected, Finish("two", "--threads", "2"));
        Run("shards", "--shard", "2/3");
        Run("shards", "--shard", "0/3");
        Workspace.Run("merge", "shards").Refuses("shard 1 is missing");
        Run("shards", "--shard", "1/3");
        Assert.Equal(Run("one", "--json").Answer, Workspace.Run("merge", "shards", "--json").Output);
        Assert.Equal(expected, File.ReadAllText("shards/results.csv"));
        Assert.Null(Run("one", "--json").Json["rows"]);
    }

    [Fact]
    public void AJournalCutOrSpoiltAtAnyByteOfItsLastRecordResumesWithThatInstanceAlone()
    {
        string expected = Finish("out", "--threads", "1");
        byte[] whole = File.ReadAllBytes($"out/{JournalFile}");
        using var journal = Journal.Open(new MemoryStream(whole), "");
        for (int at = (int)journal.Records[^1].Offset; at < whole.Length; at += Workspace.OneIn)
        {
            File.WriteAllBytes($"out/{JournalFile}", at % 8 == 0 ? [.. whole[..at], (byte)~whole[at], .. whole[(at + 1)..]] : whole[..at]);
            Assert.Contains("9 of 10 instances", Run("out").Errors);
            Assert.Equal(whole, File.ReadAllBytes($"out/{JournalFile}"));
            Assert.Equal(expected, File.ReadAllText("out/results.csv"));
        }

        foreach (int at in new[] { 0, 5, 12, 40 })
        {
            File.WriteAllBytes($"out/{JournalFile}", whole[..at]);
            Assert.Equal(expected, Finish("out"));
        }
    }

    [Fact]
    public void ARunKilledAtTwentyMomentsGivesTheSameBytes()
    {
        space.Write("sweep.toml", Sweep.Replace("instances = 5", "instances = 1500", StringComparison.Ordinal));
        string expected = Finish("whole");
        var (random, journal) = (new Random(1), new FileInfo($"killed/{JournalFile}"));
        foreach (long size in Enumerable.Range(0, 20).Select(_ => random.NextInt64(new FileInfo($"whole/{JournalFile}").Length)).Order())
        {
            using var process = Workspace.Start("run", "sweep.toml", "--out", "killed");
            while (!process.WaitForExit(1) && !(journal.Exists && journal.Length > size))
                journal.Refresh();
            process.Kill();
            process.WaitForExit();
        }

        Assert.Equal(expected, Finish("killed"));
    }

    [Fact]
    public void AFullDiskStopsTheRunAndLosesNothingThatWasWritten()
    {
        var experiment = Experiment.Of(Study.Open("sweep.toml"));
        var header = new JournalHeader(experiment.Study.Fingerprint, 0, 1, "sweep.toml", Sweep, space.Folder, [.. experiment.Columns.Select(column => column.Name)]);
        using var disk = new SmallDisk(1500);
        using var journal = Journal.Open(disk, "");
        journal.BeginAppending(header);
        Assert.Throws<IOException>(() => new Scheduler(experiment).Run([.. Enumerable.Range(0, 10)], journal, isAlone: false, () => { }));
        Directory.CreateDirectory("out");
        File.WriteAllBytes($"out/{JournalFile}", disk.ToArray());
        Assert.InRange(journal.Records.Count, 1, 9);
        Assert.Contains($"{journal.Records.Count} of 10 instances", Run("out").Errors);
        Assert.Equal(Finish("clean"), File.ReadAllText("out/results.csv"));
    }

    [Fact]
    public void AFolderOfAnotherStudyOrWriterIsRefusedAndLeftUntouched()
    {
        Finish("out");
        string[] Snapshot() => [.. Directory.GetFiles("out").Order().Select(file => $"{file} {File.GetLastWriteTimeUtc(file).Ticks} {new FileInfo(file).Length}")];
        string[] before = Snapshot();
        using (File.Open("out/.shard-0-of-1.lock", FileMode.Open, FileAccess.ReadWrite, FileShare.None))
            Run("out").Refuses("another process");
        Run("out", "--shard", "0/2").Refuses("1 shard(s)");
        space.Write("sweep.toml", Sweep.Replace("seed = 3", "seed = 4", StringComparison.Ordinal));
        Run("out").Refuses("another study");
        Assert.Equal(before, Snapshot());
        Run("other", "--shard", "1/2");
        File.Copy("other/shard-1-of-2.journal", "out/shard-1-of-2.journal");
        Workspace.Run("merge", "out").Refuses("mismatched", "shard-1-of-2");
    }

    [Fact]
    public void AFailedInstanceBecomesRowsWithTheCommandThatRerunsIt()
    {
        space.Write("sweep.toml", Sweep.Replace("states = 3", "states = { choice = [3, 3, 3, 3, 3, 3, 3, 3, 3, 0] }", StringComparison.Ordinal).Replace("seed = 3", "seed = 4", StringComparison.Ordinal));
        var reply = Run("out");
        string[] rows = File.ReadAllLines("out/results.csv");
        Assert.Equal((1, 21), (reply.Code, rows.Length));
        Assert.Contains(rows, row => row.Contains(",ok,", StringComparison.Ordinal));
        string command = rows.First(row => row.Contains(",failed,", StringComparison.Ordinal)).Split("restless ")[1].TrimEnd('"');
        Workspace.Run(command.Split(' ')).Refuses("sweep.toml", "states");
    }

    [Fact]
    public void TheSlurmScriptKeepsOddPathsAsText()
    {
        const string Odd = "it's $(touch pwned) \"a\" `b` %j";
        File.Move("sweep.toml", $"{Odd}.toml");
        var job = new SubmitCommand(Study.Open($"{Odd}.toml"), Odd, new(2, 1, "main", "1:00:00", "2G"), ["printf", "%s\\n"]);
        Assert.Contains("#SBATCH --array=0-1\n#SBATCH --partition=main\n#SBATCH --time=1:00:00\n#SBATCH --mem=2G\n", job.ArrayScript);
        Workspace.Run("submit", $"{Odd}.toml", "--out", "out", "--shards", "2", "--partition", "a\n#SBATCH --x", "--dry-run").Refuses("--partition");
        Assert.SkipWhen(OperatingSystem.IsWindows(), "needs a POSIX shell");
        Directory.CreateDirectory(Odd);
        using var shell = System.Diagnostics.Process.Start("sh", ["-c", "SLURM_ARRAY_TASK_ID=1\n" + job.ArrayScript]);
        shell.WaitForExit();
        Assert.Equal(["run", Path.GetFullPath($"{Odd}.toml"), "--out", Path.GetFullPath(Odd), "--shard", "1/2"], File.ReadAllLines($"{Odd}/shard-1.log")[..6]);
    }

    // The sample was written by the first version of the format, and every later version must open it.
    [Fact]
    public void AJournalOfFormat1OpensWhole()
    {
        Directory.CreateDirectory("old");
        string samples = Path.Combine(Root, "tests", "formats", "1");
        File.Copy(Path.Combine(samples, JournalFile), $"old/{JournalFile}");
        Assert.Equal(0, Workspace.Run("merge", "old").Code);
        Assert.All(["results.csv", "summary.csv"], name => Assert.Equal(File.ReadAllText(Path.Combine(samples, name)), File.ReadAllText($"old/{name}")));
        File.Delete("old/report.html");
        Assert.Equal(0, Workspace.Run("report", "old").Code);
        Assert.Contains("<table>", File.ReadAllText("old/report.html"));
        Assert.Contains("10 of 10 instances", Workspace.Run("run", Path.Combine(samples, "study.toml"), "--out", "old").Errors);
    }

    [Fact]
    public async Task TheParquetFileHoldsTheRows()
    {
        string[] csv = Finish("out").Split('\n')[1..^1];
        await using var reader = await Parquet.ParquetReader.CreateAsync("out/results.parquet", cancellationToken: TestContext.Current.CancellationToken);
        using var group = reader.OpenRowGroupReader(0);
        var values = new double?[group.RowCount];
        await group.ReadAsync<double>(reader.Schema.DataFields.Single(field => field.Name == "value"), values, cancellationToken: TestContext.Current.CancellationToken);
        Assert.Equal(csv.Select(row => row.Split(',')[5]), values.Select(value => $"{value}"));
    }

    public void Dispose() => space.Dispose();

    private static Reply Run(string folder, params string[] options) => Workspace.Run(["run", "sweep.toml", "--out", folder, .. options]);

    private static string Finish(string folder, params string[] options)
    {
        var reply = Run(folder, options);
        Assert.True(reply.Code == 0, reply.Errors);
        return File.ReadAllText($"{folder}/results.csv");
    }

    private sealed class SmallDisk(int room) : MemoryStream
    {
        public override void Write(byte[] buffer, int offset, int count)
        {
            int fits = (int)Math.Min(count, room - Position);
            base.Write(buffer, offset, fits);
            if (fits < count)
                throw new IOException("No space left on device");
        }
    }
}
