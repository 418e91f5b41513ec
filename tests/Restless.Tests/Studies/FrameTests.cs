using System.Text;

namespace Restless.Tests;

/// <summary>What every command stands on: its options, the scheduler and the writers.</summary>
[Collection<InWorkspace>]
public sealed class FrameTests : IDisposable
{
    private const string Sweep = """
        discount = 0.9
        instances = 12
        budget = { exactly = 1 }
        policies = ["index", "random"]
        [[arms]]
        family = "random"
        count = 3
        states = 3
        """;

    private readonly Workspace space = new();

    public FrameTests() => space.Write("sweep.toml", Sweep);

    [Fact]
    public async Task TwoCommandsRunAtOnceEachWithItsOwnThreads()
    {
        int byDefault = Parallelism.MaxThreads;
        using var bothStarted = new Barrier(2);
        (int Threads, string Json) RunWith(int threads)
        {
            using var json = new MemoryStream();
            int seen = 0;
            Workers.Within(new() { Threads = threads }, () =>
            {
                var answer = RunSweep(output: null);
                using var resources = answer.Resources;
                Assert.True(bothStarted.SignalAndWait(TimeSpan.FromMinutes(1)));
                seen = Parallelism.Available;
                JsonOutput.Write(json, answer.Json());
            });
            return (seen, Encoding.UTF8.GetString(json.ToArray()));
        }

        var runs = await Task.WhenAll(Task.Run(() => RunWith(1)), Task.Run(() => RunWith(3)));
        string expected = Workspace.Run("run", "sweep.toml", "--json").Answer;
        Assert.Equal([(1, expected), (3, expected)], runs);
        Assert.Equal(byDefault, Parallelism.MaxThreads);
    }

    [Fact]
    public void TheThreadsOptionLeavesTheDefaultAlone()
    {
        using var output = new MemoryStream();
        var commands = new Cli.Commands(new(output, TextWriter.Null));
        int before = Parallelism.MaxThreads;
        commands.Run(["info", "--json", "--threads", "1"]);

        Assert.Equal(before, Parallelism.MaxThreads);
        Assert.Contains($"\"vector_bits\":{Lanes.Bits},\"threads\":1,", Encoding.UTF8.GetString(output.ToArray()));
    }

    [Theory, InlineData(1), InlineData(2), InlineData(7)]
    public void AnInstanceThatIsCancelledIsLeftOutOfTheJournal(int threads)
    {
        using var source = new CancellationTokenSource();
        var experiment = new CancellingExperiment(Study.Open("sweep.toml"), source);
        using var journal = Journal.Open(new MemoryStream(), "");
        journal.BeginAppending(JournalHeader.Of(experiment, Shard.Whole));
        void RunAll() => new Scheduler(experiment).Run(Shard.Whole.UnitsAmong(experiment.Units), journal, isAlone: false, () => { });

        Assert.Throws<OperationCanceledException>(() => Workers.Within(new() { Threads = threads, Cancellation = source.Token }, RunAll));
        Assert.NotEmpty(journal.Records);
        Assert.DoesNotContain(journal.Records, record => record.Unit == CancellingExperiment.CancelledInstance);
    }

    [Fact]
    public void ACancelledRunResumesToTheSameBytes()
    {
        using var source = new CancellationTokenSource();
        var compute = new ComputeOptions { Threads = 1, Cancellation = source.Token };
        Assert.Throws<OperationCanceledException>(() => Workers.Within(compute, () => RunSweep("stopped", source.Cancel)));
        Assert.Contains("1 of 12 instances", Workspace.Run("run", "sweep.toml", "--out", "stopped").Errors);
        Workspace.Run("run", "sweep.toml", "--out", "whole");
        Assert.Equal(File.ReadAllText("whole/results.csv"), File.ReadAllText("stopped/results.csv"));
    }

    [Fact]
    public void AStudyDoesNotRememberACancellation()
    {
        var study = Study.Open("sweep.toml");
        Assert.Throws<OperationCanceledException>(() => study.Shared<string>("topic", () => throw new OperationCanceledException()));
        Assert.Equal("made", study.Shared("topic", () => "made"));
    }

    [Fact]
    public void RowsForParquetAreMadeUnderTheOptionsOfTheCommand()
    {
        HashSet<int> threadsSeen = [];
        Fields RowOf(int number)
        {
            threadsSeen.Add(Parallelism.Available);
            return [("number", number)];
        }

        var sheet = new Sheet(Column.Parse("number:w"), Enumerable.Range(0, 50_000).Select(RowOf));
        Workers.Within(new() { Threads = 77 }, () => AtomicFile.Write("rows.parquet", stream => ParquetOutput.Write(stream, sheet)));
        Assert.Equal([77], threadsSeen);
    }

    [Fact]
    public void CsvCellsAreGuardedQuotedAndExact()
    {
        double[] numbers = [0.25, -1];
        (object Value, string Cell)[] cases =
        [
            (null, ""), (double.NaN, ""), (-0.0, "0"), (0.1 + 0.2, "0.30000000000000004"), (-1e-300, "-1E-300"), (-3, "-3"),
            (long.MaxValue, "9223372036854775807"), (double.NegativeInfinity, "-inf"), (true, "true"), (numbers, "0.25 -1"),
            ("é 中", "é 中"), ("=1+1", "'=1+1"), (" @a", "' @a"), ("a;b", "\"a;b\""), ("a,\"b\"", "\"a,\"\"b\"\"\""), ("\ta\n", "\"'\ta\n\""),
        ];

        // Enough rows for several parts.
        var repeated = Enumerable.Range(0, 10_000).Select(row => (Row: row, Case: cases[row % cases.Length])).ToArray();
        var rows = repeated.Select(item => new Fields([("-value", item.Case.Value), ("row", item.Row)]));
        using var file = new MemoryStream();
        CsvOutput.Write(file, new(Column.Parse("row:w -value:t"), rows));
        string expected = "row,'-value\n" + string.Concat(repeated.Select(item => $"{item.Row},{item.Case.Cell}\n"));
        Assert.Equal(Encoding.UTF8.GetBytes(expected), file.ToArray());
    }

    [Fact]
    public void AGapSummaryHasTheColumnsOfTheSummary()
    {
        var experiment = Experiment.Of(Study.Open("sweep.toml"));
        var summary = new GapSummary("index", 3, new(1, 2, 3, 4, 5, 6)) { MeanError = 7, WithoutValue = 8, NotOk = 9 };
        var fields = summary.Flatten();
        Assert.Equal(experiment.SummaryColumns.Take(fields.Count).Select(column => column.Name), fields.Select(value => value.Name));
        Assert.Equal(["index", 3, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8, 9], fields.Select(value => value.Value));
    }

    [Fact]
    public void AToleranceIsRefusedEarlyAsAMethodWouldRefuseIt()
    {
        var arm = Arm.FromMatrices([new double[,] { { 1 } }, new double[,] { { 1 } }], [[0], [1]]);
        foreach (double tolerance in new[] { 1e-15, 0.2, double.NaN })
        {
            var early = Assert.Throws<ModelException>(() => Tolerances.Check(tolerance));
            var late = Assert.Throws<ModelException>(() => ArmSolution.Of(arm, Criterion.Average, tolerance: tolerance));
            Assert.Equal((late.Place, late.Message), (early.Place, early.Message));
        }
    }

    [Fact]
    public void RowsThatTheSummaryLeavesOutKeepTheirColumnsAndStatuses()
    {
        // A survey's summary lists the first 1,000 states. The name and the first failure come after those.
        space.Write("survey.toml", """
            discount = 0.9
            instances = 8
            survey = { indices = true }
            [[arms]]
            family = "random"
            count = 400
            states = 3
            [[arms]]
            family = "random"
            name = "last"
            states = { choice = [3, 3, 0] }
            """);
        var reply = Workspace.Run("run", "survey.toml", "--out", "out");
        string results = File.ReadAllText("out/results.csv");
        Assert.Contains(",failed", results);
        Assert.Contains(",last,", results);
        Assert.Equal(1, reply.Code);
    }

    public void Dispose() => space.Dispose();

    private static Answer RunSweep(string output, Action afterEach = null)
    {
        var experiment = Experiment.Of(Study.Open("sweep.toml"));
        return RunCommands.Run(experiment, output, Shard.Whole, only: null, (_, _, work) => work(afterEach ?? (() => { })));
    }

    /// <summary>Cancels its own run from within one instance.</summary>
    private sealed class CancellingExperiment(Study study, CancellationTokenSource source) : Experiment(study), ICellRun
    {
        public const int CancelledInstance = 5;

        public override Column[] Columns => Column.Parse("status:t note:t?");

        public override Column[] SummaryColumns => [];

        public bool IsHeavy => false;

        public IReadOnlyList<IRow> Run(int instance)
        {
            if (instance != CancelledInstance)
                return [new Fields([("status", "ok")])];
            source.Cancel();
            throw new OperationCanceledException(source.Token);
        }

        public override IEnumerable<IRow> Summarise(IEnumerable<Fields> rows) => [];

        protected override ICellRun Read(int cell) => this;
    }
}
