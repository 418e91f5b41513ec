using System.Globalization;
using System.Text;

namespace Restless.Tests;

/// <summary>A file of many arms is read part by part, and goes to the output in blocks.</summary>
[Collection<InWorkspace>]
public sealed class ArmStackTests : IDisposable
{
    /// <summary>Their probabilities are too many to be read into memory.</summary>
    private const int Arms = 5500, States = 10;

    private const string FromFile = "discount = 0.9\n[[arms]]\nfamily = \"matrix\"\nfile = \"arms.npz\"\n";

    private static readonly Criterion Discounted = Criterion.Discounted(0.9);

    private readonly Workspace space = new();
    private readonly double[] moves = Stochastic(new(1), Arms * 2 * States, States, zeros: 0.85);
    private readonly double[] rewards = Uniforms(new(2), Arms * 2 * States);

    [Fact]
    public async Task EveryFormatHoldsTheIndicesOfTheArmsTakenOneByOne()
    {
        Save();
        var each = WhittleIndex.OfEach([.. Enumerable.Range(0, Arms).Select(ArmAt)], Discounted);
        Assert.Contains(each, index => !index.IsIndexable);
        foreach (string format in new[] { "npz", "csv", "parquet" })
            Assert.Equal(0, space.Study("index", FromFile, "--out", $"out.{format}").Code);

        using (var saved = File.OpenRead("out.npz"))
        {
            var expected = each.SelectMany(index => index.IsIndexable ? index.Values : Enumerable.Repeat(double.NaN, States));
            Assert.Equal(expected, NpzReader.Read(saved, "out.npz", ["index"])["index"].Values.ToArray());
        }

        (long? Arm, double? Index)[] rows = [.. each.SelectMany((index, arm) =>
            index.IsIndexable ? index.Values.Select(value => ((long?)arm, (double?)value)) : [(arm, null)])];
        var lines = File.ReadLines("out.csv").Skip(1).Select(line => line.Split(','));
        Assert.Equal(rows.Select(row => $"{row.Arm} {row.Index:R}"), lines.Select(cells => $"{cells[0]} {cells[2]}"));
        Assert.Equal(rows, await ReadParquetAsync("out.parquet"));
    }

    [Fact]
    public void ValuesAreThoseOfTheArmsTakenOneByOne()
    {
        Save();
        var found = space.Study("solve", FromFile, "--charge", "0.25").Json["arms"].AsArray();
        foreach (int arm in new[] { 0, 511, 512, Arms - 1 })
            Close(ArmSolution.Of(ArmAt(arm), Discounted, charge: 0.25).Values, found[arm]["value"].AsArray().Select(value => (double)value));
    }

    [Fact]
    public void AFaultFarIntoTheFileIsNamed()
    {
        moves[(((5000 * 2) + 1) * States * States) + (3 * States)] += 0.5;
        Save();
        space.Study("index", FromFile, "--out", "out.npz").Refuses("arms.npz", "arm 5000", "action 1, state 3");
        Assert.False(File.Exists("out.npz"));
    }

    [Fact]
    public void AFileThatIsSavedAgainStopsASweep()
    {
        Save();
        var experiment = Experiment.Of(Study.Of("study", "budget = { exactly = 1 }\ninstances = 2\n" + FromFile, space.Folder));
        void ChangeThenRun(int total, int done, Action<Action> work)
        {
            Overwrite(position: 8_500_000);
            work(() => { });
        }

        Assert.Throws<ChangedFileException>(() => RunCommands.Run(experiment, "out", Shard.Whole, null, ChangeThenRun, null));
    }

    [Fact]
    public void AFileThatIsCutShortIsNotRead()
    {
        Save();
        var numbers = LeftInFile();
        using (var file = File.Open("arms.npz", FileMode.Truncate, FileAccess.Write, FileShare.ReadWrite))
            Assert.Throws<ChangedFileException>(() => numbers.Read(0, new double[1]));
    }

    [Theory, InlineData(0, 1), InlineData(511, 2), InlineData(77, 100_000), InlineData(1_099_000, 1000)]
    public void AnyPartOfAFileCanBeRead(int first, int count)
    {
        Save();
        var part = new double[count];
        LeftInFile().Read(first, part);
        Assert.Equal(moves.Skip(first).Take(count), part);
    }

    [Fact]
    public void AFingerprintIsNeverThatOfLaterContents()
    {
        Save();
        File.SetLastWriteTimeUtc("arms.npz", DateTime.UtcNow.AddMinutes(-1));
        var study = new Settings(Study.Of("study", FromFile, space.Folder), 0).Root.Study;
        Overwrite(position: 8_500_000);
        Assert.Throws<ChangedFileException>(() => study.Fingerprint);
    }

    [Fact]
    public void ALargeArrayIsHeldToItsChecksum()
    {
        Save();
        Overwrite(position: 8_500_000);
        space.Study("index", FromFile).Refuses("arms.npz", "checksum");
    }

    [Fact]
    public void NumbersAreWrittenAsTheRuntimeWritesThem()
    {
        var random = new Random(5);
        var text = new byte[ShortestDigits.Room];
        for (int trial = 0; trial < 300_000; trial++)
        {
            double scale = Math.Pow(10, random.Next(-6, 18));
            double number = random.Next(4) switch
            {
                0 => Math.Round(random.NextDouble(), random.Next(8)) * scale,
                1 => Math.BitDecrement(scale),
                2 => Math.ScaleB(random.Next(1, 4), random.Next(-20, 55)),
                _ => (random.NextDouble() - 0.5) * scale,
            };
            string written = Encoding.ASCII.GetString(text, 0, ShortestDigits.Write(number, text));
            Assert.Equal(number.ToString("R", CultureInfo.InvariantCulture).Length, written.Length);
            Assert.Equal(number, double.Parse(written, CultureInfo.InvariantCulture));
        }
    }

    public void Dispose() => space.Dispose();

    private static FileNumbers LeftInFile()
    {
        using var file = File.OpenRead("arms.npz");
        return NpzReader.Read(file, "arms.npz", ["transitions"])["transitions"].InFile;
    }

    private static void Overwrite(int position)
    {
        using var file = File.Open("arms.npz", FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        file.Position = position;
        file.WriteByte(0x55);
    }

    private static async Task<List<(long?, double?)>> ReadParquetAsync(string file)
    {
        await using var reader = await Parquet.ParquetReader.CreateAsync(file);
        List<(long?, double?)> rows = [];
        for (int number = 0; number < reader.RowGroupCount; number++)
        {
            using var group = reader.OpenRowGroupReader(number);
            var arms = new long?[group.RowCount];
            var indices = new double?[group.RowCount];
            await group.ReadAsync<long>(reader.Schema.FindDataField("arm"), arms);
            await group.ReadAsync<double>(reader.Schema.FindDataField("index"), indices);
            rows.AddRange(arms.Zip(indices));
        }

        return rows;
    }

    private Arm ArmAt(int arm) =>
        Arm.FromArrays(States, moves.AsSpan(arm * 2 * States * States, 2 * States * States), rewards.AsSpan(arm * 2 * States, 2 * States));

    private void Save()
    {
        using var stream = File.Create("arms.npz");
        using var output = new NpzOutput(stream);
        output.Add("transitions", [Arms, 2, States, States], [moves]);
        output.Add("rewards", [Arms, 2, States], [rewards]);
    }
}
