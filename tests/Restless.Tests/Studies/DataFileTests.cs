using System.IO.Compression;
using System.Text;
using System.Text.RegularExpressions;

namespace Restless.Tests;

[Collection<InWorkspace>]
public sealed class DataFileTests : IDisposable
{
    private const string FromFile = "discount = 0.9\n[[arms]]\nfamily = \"matrix\"\nfile = \"arms.npz\"\n";

    private static readonly string Companies = Examples.Text("portfolio.csv"), Today = Examples.Text("portfolio-today.csv");

    private readonly Workspace space = new();

    [Theory, InlineData("<f8", false, false), InlineData("<f4", true, false), InlineData(">f8", true, true), InlineData("<f8", false, true)]
    public void ArraysAreReadInEveryLayout(string type, bool isFortran, bool isStateFirst)
    {
        // Eighths are exact in single precision.
        double Move(int arm, int action, int state, int next) => next == (state + action + arm) % 3 ? 0.75 : 0.125;
        double Reward(int arm, int action, int state) => (arm + 1) * action * state;
        double[] expected = [.. Enumerable.Range(0, 4).SelectMany(arm => Brute.Indices(
            Arm.FromEntries(Brute.Tuples([2, 3, 3]).Select(at => (at[0], at[1], at[2], Move(arm, at[0], at[1], at[2]))), [[0, 0, 0], [0, arm + 1, 2 * (arm + 1)]]), Criterion.Discounted(0.9)))];
        double[] Found() => [.. space.Study("index", FromFile).Json["arms"].AsArray().SelectMany(arm => arm["index"].AsArray().Select(index => (double)index))];
        int action = isStateFirst ? 2 : 1, state = 3 - action;
        Save(isFortran, ("transitions", type, isStateFirst ? [4, 3, 2, 3] : [4, 2, 3, 3], at => Move(at[0], at[action], at[state], at[3])), ("rewards", "<i8", isStateFirst ? [4, 3, 2] : [4, 2, 3], at => Reward(at[0], at[action], at[state])));
        Close(expected, Found());
        Save(isFortran, ("P0", type, [4, 3, 3], at => Move(at[0], 0, at[1], at[2])), ("P1", type, [4, 3, 3], at => Move(at[0], 1, at[1], at[2])), ("R0", type, [3], _ => 0), ("R1", type, [4, 3], at => Reward(at[0], 1, at[1])));
        Close(expected, Found());

        space.Study("index", FromFile, "--out", "out.npz");
        using var saved = File.OpenRead("out.npz");
        var index = NpzReader.Read(saved, "out.npz", ["index"])["index"];
        Assert.Equal([4, 3], index.Shape);
        Assert.Equal(Found(), index.Values);
    }

    [Fact]
    public void AnAmbiguousOrderIsAskedForAndABadArmIsNamed()
    {
        Save(false, ("transitions", "<f8", [5, 2, 2, 2], at => at is [3, 1, 0, 0] ? 0.7 : 0.5), ("rewards", "<f8", [2, 2], at => at[0]));
        space.Study("index", FromFile).Refuses("arms.npz", "ambiguous", "axes");
        space.Study("index", FromFile + "axes = \"action,state,next\"").Refuses("arms.npz", "arm 3", "action 1, state 0");
        space.Study("index", FromFile + "axes = \"state,action,next\"").Refuses("arm 3", "action 0, state 1");
    }

    [Fact]
    public void EveryDamagedArchiveEndsInTheCleanResultOrARefusal()
    {
        Save(false, ("transitions", "<f8", [2, 3, 3], _ => 1.0 / 3), ("rewards", "<f8", [2, 3], at => at[0] * at[1]));
        var (whole, clean) = (File.ReadAllBytes("arms.npz"), space.Study("index", FromFile).Answer);
        for (int at = 0; at < 2 * whole.Length; at += Workspace.OneIn)
        {
            File.WriteAllBytes("arms.npz", at < whole.Length ? whole[..at] : [.. whole.Select((value, i) => i == at - whole.Length ? (byte)(value ^ 0x55) : value)]);
            var reply = space.Study("index", FromFile);
            Assert.True(reply.Output == clean || (reply.Code == 2 && reply.Output.Length == 0), reply.Errors);
        }

        Save(false, ("transitions", "<f8", [2000, 2000, 2000], null));
        space.Study("index", FromFile).Refuses("limit");
    }

    [Fact]
    public void TablesAsSpreadsheetsSaveThemGiveTheCleanResult()
    {
        Func<string, string>[] habits =
        [
            text => text.Replace(',', ';').Replace('.', ','),
            text => text.Replace(',', '\t'),
            text => "sep=,\nMy portfolio, 2026\n\n" + text.Replace("\nMill", "\n,,,\n\nMill", StringComparison.Ordinal),
            text => Regex.Replace(text, "^.*", header => header.Value.ToUpperInvariant().Replace('_', ' ').Replace(",", " , ", StringComparison.Ordinal)),
            text => Regex.Replace(text, "[^,\n]+", "\"$0\"").Replace('.', ','),
            text => text.Replace("\n", ",,\n", StringComparison.Ordinal),
        ];
        string clean = Allocate(Companies, Today).Answer;
        foreach (var (at, habit) in habits.Index())
            Assert.Equal(clean, Allocate(habit(Companies).ReplaceLineEndings("\r\n"), habit(Today), at % 2 == 0 ? Encoding.Unicode : Encoding.UTF8).Output);
    }

    [Theory]
    [InlineData("Mill,bad", "Bakery,bad", "line 8", "repeated"), InlineData("Mill,bad", "Mil,bad", "line 8", "did you mean \"Mill\"")]
    [InlineData("Mill,bad", "Mill,3", "line 8", "out of range"), InlineData("Mill,bad\n", "", "today.csv", "no row for \"Mill\"")]
    [InlineData("82000", "\"82,000\"", "line 2", "thousands"), InlineData("0.35,0.40", "0,35,0.40", "line 2", "more cells"), InlineData("0.35,0.40", "1.35,0.40", "line 2", "from 0 to 1")]
    public void ABadRowIsRefusedWithItsLine(string right, string wrong, string place, string cause) =>
        Allocate(Companies.Replace(right, wrong, StringComparison.Ordinal), Today.Replace(right, wrong, StringComparison.Ordinal)).Refuses(place, cause);

    [Fact]
    public void EveryMutatedTableEndsInAResultOrACleanRefusal()
    {
        var random = new Random(1);
        string Mutate(string text) => random.Next(text.Length) is var at ? text[..at] + "\",;\t\n0.-x'"[random.Next(10)] + text[Math.Min(text.Length, at + random.Next(3))..] : text;
        HashSet<int> codes = [];
        for (int trial = 0; trial < 600; trial += Workspace.OneIn)
        {
            // Two mutations are all but certain to be refused, so half of the trials have one.
            string Spoil(string text) => trial % 4 < 2 ? Mutate(text) : Mutate(Mutate(text));
            var reply = trial % 2 == 0 ? Allocate(Spoil(Companies), Today) : Allocate(Companies, Spoil(Today));
            Assert.True(reply.Code == 0 || (reply.Code == 2 && reply.Output.Length == 0), reply.Errors);
            codes.Add(reply.Code);
        }

        Assert.Equal([0, 2], codes.Order());
    }

    [Fact]
    public void NamesStayTextInEveryOutput()
    {
        const string Name = "=<b>[red]x_{1}&\\e\u001b[2J";
        string Renamed(string text) => text.Replace("Shipyard", Name, StringComparison.Ordinal);
        Assert.Equal(Name, (string)Allocate(Renamed(Companies), Renamed(Today)).Json["arms"][0]["name"]);
        Assert.Contains("=<b>[red]x_{1}&\\e\\u001b[2J", Workspace.Run("allocate", "study.toml", "today.csv").Output);
        Workspace.Run("allocate", "study.toml", "today.csv", "--out", "list.csv");
        Assert.Contains($",'{Name},", File.ReadAllText("list.csv"));
        Assert.Equal(Name, (string)Workspace.Run("allocate", "study.toml", "list.csv", "--json").Json["arms"][0]["name"]);
        space.Write("study.toml", File.ReadAllText("study.toml").Replace("A rescue", "<script>$x_1", StringComparison.Ordinal));
        Assert.Equal(0, Workspace.Run("run", "study.toml", "--out", "out").Code);
        Assert.DoesNotMatch("<script>|<b>\\[", File.ReadAllText("out/report.html"));
        Assert.Contains(@"\textless{}script\textgreater{}\$x\_1", File.ReadAllText("out/summary.tex"));
        Assert.Contains("=<b>[red]x", System.Xml.Linq.XDocument.Parse(File.ReadAllText("out/indices.svg")).Root.Value);
    }

    [Fact]
    public void YesterdaysBeliefsBecomeTodays()
    {
        string study = "budget = { at_most = 2 }\n" + File.ReadAllText(Path.Combine(Root, "tests/cases/beliefs/screening.toml"));
        space.Write("yesterday.csv", "name,belief_0,belief_1,belief_2,action,signal,waited\n0,0.97,0.02,0.01,0,,0\n1,0.6,0.3,0.1,test,2,3\n2,0.6,0.3,0.1,0,,1\n3,0,0,1,1,,0\n");
        var arms = space.Study("allocate", study, "--states", "yesterday.csv", "--out", "today.csv").Json["arms"].AsArray();
        Close([0.06 / 0.19, 0.06 / 0.19, 0.07 / 0.19], arms[1]["belief"].AsArray().Select(share => (double)share));
        Assert.Equal(["wait 0 0", "test 0 0", "test 2 1", "ended 0 0"], arms.Select(arm => $"{arm["plan"]} {arm["waited"]} {arm["action"]}"));
        Close([7.56581501044395, 7.56581501044395], [(double)arms[2]["priority"], (double)arms[1]["critical_index"]], 1e-5);
        space.Study("allocate", study, "--states", "today.csv").Refuses("today.csv", "line 4", "signal is empty");
        space.Write("yesterday.csv", File.ReadAllText("yesterday.csv").Replace("0.97", "0.5", StringComparison.Ordinal));
        space.Study("allocate", study, "--states", "yesterday.csv").Refuses("line 2", "belief sums to 0.53");
    }

    public void Dispose() => space.Dispose();

    /// <summary>Writes arms.npz as NumPy's documentation describes the format. Null entries give a header alone.</summary>
    private static void Save(bool isFortran, params (string Name, string Type, int[] Shape, Func<int[], double> Entry)[] arrays)
    {
        using var archive = new ZipArchive(File.Create("arms.npz"), ZipArchiveMode.Create);
        foreach (var (name, type, shape, entry) in arrays)
        {
            using var data = archive.CreateEntry(name + ".npy", isFortran ? CompressionLevel.Optimal : CompressionLevel.NoCompression).Open();
            string header = $"{{'descr': '{type}', 'fortran_order': {isFortran}, 'shape': ({string.Join(", ", shape)},), }}\n";
            data.Write([0x93, .. "NUMPY"u8, 1, 0, (byte)header.Length, 0, .. Encoding.ASCII.GetBytes(header)]);
            foreach (double value in entry is null ? [] : Brute.Tuples(isFortran ? shape.Reverse() : shape).Select(at => entry(isFortran ? [.. at.Reverse()] : at)))
            {
                byte[] bytes = type[1..] switch { "f8" => BitConverter.GetBytes(value), "f4" => BitConverter.GetBytes((float)value), _ => BitConverter.GetBytes((long)value) };
                data.Write(type[0] == '>' ? [.. bytes.Reverse()] : bytes);
            }
        }
    }

    private Reply Allocate(string companies, string today, Encoding encoding = null)
    {
        File.WriteAllText("portfolio.csv", companies, encoding ?? Encoding.Latin1);
        File.WriteAllText("today.csv", today, encoding ?? Encoding.Latin1);
        return space.Study("allocate", Examples.Text("portfolio.toml"), "--states", "today.csv");
    }
}
