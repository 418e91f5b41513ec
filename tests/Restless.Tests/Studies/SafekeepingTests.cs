using System.Diagnostics;
using System.IO.Hashing;
using System.Runtime.Versioning;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Restless.Tests;

/// <summary>Nothing that a user has is lost, overwritten or misread.</summary>
[UnsupportedOSPlatform("windows")]
[Collection<InWorkspace>]
public sealed class SafekeepingTests : IDisposable
{
    private const string Header = "name,cost,funding,default,relief,stay_good_unfunded,stay_good_funded,recover_unfunded,recover_funded\n";
    private const string Chances = ",0.3,0.5,0.7,0.8,0.2,0.4\n";
    private const string Top = "discount = 0.9\nbudget = { at_most = 500 }\npolicies = [\"index\"]\n";
    private const string Firms = Top + "[[arms]]\nfamily = \"default-risk\"\ntable = \"a.csv\"\n";
    private const string TwoTables = Firms + "[[arms]]\nfamily = \"default-risk\"\ntable = \"b.csv\"\ncopies = 2\n";
    private const string Sweep = "discount = 0.9\ninstances = 20\nbudget = { exactly = 1 }\npolicies = [\"myopic\"]\n[[arms]]\nfamily = \"random\"\nstates = 2\ncount = 2\n";
    private const string JournalFile = "out/shard-0-of-1.journal";

    private readonly Workspace space = new();

    public SafekeepingTests()
    {
        space.Write("a.csv", Header + "Mill,9000,500" + Chances);
        space.Write("b.csv", Header + "Yard,4000,500" + Chances);
    }

    [Fact]
    public void AnInchMarkOpensNoCell()
    {
        string[] cells = ["5\" Pipes", "\"Mill, \"\"Old\"\"\"", "The \"Yard\"", "8\" Tubes"];
        space.Write("a.csv", Header + string.Concat(cells.Select(name => $"{name},9000,500{Chances}")));
        var names = space.Study("index", Firms).Json["arms"].AsArray().Select(arm => (string)arm["name"]);
        Assert.Equal(["5\" Pipes", "Mill, \"Old\"", "The \"Yard\"", "8\" Tubes"], names);

        space.Write("a.csv", $"{Header}\"Pipes,9000,500{Chances}Mill,9000,500{Chances}8\" Tubes,9000,500{Chances}");
        space.Study("index", Firms).Refuses("line 2", "never closed");
    }

    [Theory]
    [InlineData("a,b\n\"15,000\",0.5\n1,\"0,38\"", false)]
    [InlineData("a,b\n\"15,000\",1\n1,\"0,38\"", false)]
    [InlineData("a;b\n15,000;0.5\n1;0,38", false)]
    [InlineData("a;b\n15,000;0,5\n1;0,38", true)]
    [InlineData("a,b\n\"15,000\",1\n\"0,38\",1", true)]
    public void OneDecimalCommaDoesNotMakeEveryCommaOne(string text, bool isDecimal)
    {
        var table = new CsvTable("t.csv", text, ["a", "b"]);
        if (isDecimal)
            Assert.Equal(15, table.Number(table.Rows[0], "a"));
        else
            Assert.Contains("thousands", Assert.Throws<Refusal>(() => table.Number(table.Rows[0], "a")).Message);
    }

    [Fact]
    public void AnAxisReplacesNoColumn()
    {
        const string Study = """
            criterion = "average"
            method = "fluid"
            budget = { exactly = 0.4, per_arm = true }
            policies = ["index"]
            [[arms]]
            family = "matrix"
            copies = 100
            transitions = [[["1 - growth", "growth"], [0.1, 0.9]], [[0.9, 0.1], [0.8, 0.2]]]
            rewards = [[1, 0], [0.9, 0.1]]
            let = { growth = { each = [0.2, 0.3] } }
            """;
        var row = space.Study("run", Study).Json["rows"][1];
        var plain = space.Study("run", Study.Replace("growth", "wear", StringComparison.Ordinal)).Json["rows"][1];
        Assert.Equal(((double)plain["growth"], 0.3), ((double)row["growth"], (double)row["arms[0].let.growth"]));
        Assert.Equal(0.3, (double)space.Study("index", Study).Json["arms"][1]["growth"]);
        var indexed = space.Study("index", Study.Replace("growth", "indexable", StringComparison.Ordinal)).Json["arms"][1];
        Assert.Equal((true, 0.3), ((bool)indexed["indexable"], (double)indexed["arms[0].let.indexable"]));
    }

    [Theory, InlineData("\"\"\""), InlineData("'''")]
    public void BracketsInALongStringAreText(string quotes)
    {
        string title = $"title = {quotes}\n{string.Concat(Enumerable.Repeat("[0,1) \"\n", 40))}{quotes}\n";
        Assert.Equal(space.Study("index", Firms).Answer, space.Study("index", title + Firms).Answer);
        space.Study("index", $"{title}x = {new string('[', 40)}").Refuses("line 43", "nested");
    }

    [Fact]
    public void NoInputIsOverwritten()
    {
        Directory.CreateSymbolicLink("here", ".");
        File.CreateSymbolicLink("link.csv", "here/a.csv");
        Process.Start("ln", ["a.csv", "hard.csv"]).WaitForExit();
        string table = File.ReadAllText("a.csv");
        foreach (string verb in (string[])["index", "solve", "allocate"])
        {
            foreach (string output in (string[])["a.csv", "./here/here/a.csv", "link.csv", "hard.csv", Path.GetFullPath("a.csv")])
                space.Study(verb, Firms, "--out", output).Refuses("overwrite", "a.csv");
        }

        space.Study("allocate", Firms, "--states", space.Write("today.csv", "name,state\nMill,1\n"), "--out", "today.csv").Refuses("overwrite");
        space.Write("study.json", """{"discount": 0.9, "arms": [{"family": "random", "states": 2}]}""");
        Workspace.Run("index", "study.json", "--out", "here/study.json").Refuses("overwrite");
        Assert.Equal(table, File.ReadAllText("a.csv"));
    }

    [Fact]
    public void AReplacedFileKeepsItsModeAndItsLinks()
    {
        const UnixFileMode Private = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        File.SetUnixFileMode(space.Write("real.csv", "old"), Private);
        File.CreateSymbolicLink("link.csv", "real.csv");
        Assert.Equal(0, space.Study("index", Firms, "--out", "link.csv").Code);
        Assert.Equal(("real.csv", Private), (new FileInfo("link.csv").LinkTarget, File.GetUnixFileMode("real.csv")));
        Assert.Contains("Mill", File.ReadAllText("real.csv"));
    }

    [Fact]
    public void OnlyOwnPartialFilesAreRemoved()
    {
        Directory.CreateDirectory("out");
        string[] files = ["out/results.csv.123.partial", "out/thesis.v2.pdf.partial", "out/notes.txt.123.partial"];
        Array.ForEach(files, file => space.Write(file, ""));
        Assert.Equal(0, space.Study("run", Firms, "--out", "out").Code);
        Assert.Equal([false, true, true], files.Select(File.Exists));
    }

    [Theory, InlineData("INT"), InlineData("TERM")]
    public void AnInterruptedWriteLeavesTheOldFileAndNoOther(string signal)
    {
        space.Write("long.toml", "horizon = 100000\n[[arms]]\nfamily = \"random\"\nstates = 5\n");
        space.Write("out.csv", "old");
        string[] files = Directory.GetFiles(".");
        using var command = Workspace.Start("index", "long.toml", "--out", "out.csv");
        Assert.Contains("indices: 0%, about", command.StandardError.ReadLine());
        Assert.Single(Directory.GetFiles(".", "*.partial"));
        Process.Start("sh", ["-c", $"kill -{signal} {command.Id}"]).WaitForExit();
        command.WaitForExit();
        Assert.Equal(files.Order(), Directory.GetFiles(".").Order());
        Assert.Equal("old", File.ReadAllText("out.csv"));
    }

    [Fact]
    public void AFolderBegunWithAnotherReadingOfTheRewardsIsNotResumed()
    {
        File.Copy(Path.Combine(Root, "tests", "cases", "files", "landing.npz"), "landing.npz");
        const string Study = Top + "[[arms]]\nfamily = \"matrix\"\nfile = \"landing.npz\"\naxes = \"state,action,next\"\ncopies = 600\n";
        var study = Studies.Study.Open(space.Write("study.toml", Study));
        study.Load(study.Cell(0).Tables("arms")[0], "file", (_, name) => name);
        Directory.CreateDirectory("out");
        using (var journal = Journal.Open(File.Create(JournalFile), ""))
            journal.BeginAppending(JournalHeader.Of(Experiment.Of(study), Shard.Whole));
        space.Study("run", Study, "--out", "out").Refuses("another study");
    }

    [Fact]
    public void SwappedDataMakeAnotherStudy()
    {
        Assert.Equal(0, space.Study("run", TwoTables, "--out", "out").Code);
        Assert.Equal("", Workspace.Run("report", "out").Errors);
        string results = File.ReadAllText("out/results.csv");
        string first = File.ReadAllText("a.csv");
        space.Write("a.csv", File.ReadAllText("b.csv"));
        space.Write("b.csv", first);

        space.Study("run", TwoTables, "--out", "out").Refuses("another study");
        Assert.All((string[])["report", "merge"], verb => Assert.Contains("have changed", Workspace.Run(verb, "out").Errors));
        Assert.Equal(results, File.ReadAllText("out/results.csv"));
    }

    [Fact]
    public void ShardsWithTheOlderFingerprintGoOn()
    {
        const string Study = "instances = 2\n" + TwoTables;
        static string Hash(byte[] bytes) => Convert.ToHexStringLower(XxHash128.Hash(bytes));
        string data = string.Concat(((string[])["a.csv", "b.csv"]).Select(file => Hash(File.ReadAllBytes(file))).Order(StringComparer.Ordinal));
        string older = Hash(Encoding.UTF8.GetBytes(new TomlReader("").Read(Study).Text + data));
        var experiment = Experiment.Of(Studies.Study.Open(space.Write("study.toml", Study)));
        Directory.CreateDirectory("out");
        using (var journal = Journal.Open(File.Create("out/shard-0-of-2.journal"), ""))
            journal.BeginAppending(JournalHeader.Of(experiment, new(0, 2)) with { Fingerprint = older });

        Assert.All((string[])["1/2", "0/2"], shard => Assert.Equal(0, space.Study("run", Study, "--out", "out", "--shard", shard).Code));
        var merged = Workspace.Run("merge", "out");
        Assert.Equal((0, ""), (merged.Code, merged.Errors));
    }

    [Fact]
    public void DamageInAJournalLosesOnlyWhatItHit()
    {
        space.Study("run", Sweep, "--out", "out");
        string results = File.ReadAllText("out/results.csv");
        byte[] whole = File.ReadAllBytes(JournalFile);
        long fifth = Records()[5].Offset;
        whole[fifth] ^= 0x55;
        File.WriteAllBytes(JournalFile, whole);
        Workspace.Run("merge", "out").Refuses("19 of 20", $"damaged from byte {fifth:N0}");

        Assert.Contains("damaged", space.Study("run", Sweep, "--out", "out").Errors);
        Assert.Equal(results, File.ReadAllText("out/results.csv"));
        Assert.Equal(whole, File.ReadAllBytes(JournalFile)[..whole.Length]);
        Assert.Equal(20, Records().Length);
    }

    [Fact]
    public void ADamagedHeaderLetsNoOtherStudyIn()
    {
        space.Study("run", Sweep, "--out", "out");
        byte[] whole = File.ReadAllBytes(JournalFile);
        whole[40] ^= 1;
        File.WriteAllBytes(JournalFile, whole);
        space.Study("run", Firms, "--out", "out").Refuses("header is damaged");
        Assert.Equal(whole, File.ReadAllBytes(JournalFile));
        File.WriteAllBytes(JournalFile, whole[..30]);
        space.Study("run", Firms, "--out", "out").Refuses("no whole journal");
    }

    [Fact]
    public void AFailedInstanceIsTriedAgain()
    {
        space.Study("run", Sweep, "--out", "whole");
        var experiment = Experiment.Of(Study.Open("study.toml"));
        Directory.CreateDirectory("out");
        using (var journal = Journal.Open(File.Create(JournalFile), ""))
        {
            journal.BeginAppending(JournalHeader.Of(experiment, new(0, 1)));
            journal.Append(3, [[("policy", "myopic"), ("status", "failed"), ("note", "Out of memory.")]]);
        }

        Assert.Equal(0, space.Study("run", Sweep, "--out", "out").Code);
        Assert.Equal(0, Workspace.Run("merge", "out").Code);
        Assert.Equal(File.ReadAllText("whole/results.csv"), File.ReadAllText("out/results.csv"));
    }

    [Fact]
    public void AnErrorInSynchronisingIsReported()
    {
        using var notOpen = new SafeFileHandle(1_000_000, ownsHandle: false);
        Assert.Contains("results.csv", Assert.Throws<IOException>(() => Disk.Sync(notOpen, "results.csv")).Message);
    }

    [Fact]
    public void WithoutLocksAFileNamesTheWriter()
    {
        static FolderLock Take() => FolderLock.Take("lock", new("out"), "taken", _ => Locking.Unsupported);
        using (Take())
            Assert.EndsWith($" {Environment.ProcessId}", File.ReadAllText("lock.owner"));
        Assert.False(File.Exists("lock.owner"));

        space.Write("lock.owner", "another-node 1");
        Assert.Contains("delete lock.owner", Assert.Throws<Refusal>(Take).Message);
        space.Write("lock.owner", $"{Environment.MachineName} {int.MaxValue}");
        Take().Dispose();
        Assert.False(File.Exists("lock.owner"));
    }

    [Fact]
    public void ALockThatCannotBeWrittenIsNotBlamedOnAnotherProcess()
    {
        Directory.CreateDirectory("out/.shard-0-of-1.lock");
        space.Study("run", Firms, "--out", "out").Refuses("cannot be written");
    }

    public void Dispose() => space.Dispose();

    private static JournalRecord[] Records()
    {
        using var journal = Journal.Open(File.OpenRead(JournalFile), "");
        return [.. journal.Records];
    }
}
