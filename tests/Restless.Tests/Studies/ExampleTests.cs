using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Restless.Tests;

/// <summary>The built-in studies, and the examples in the help.</summary>
[Collection<InWorkspace>]
public sealed class ExampleTests : IDisposable
{
    private readonly Workspace space = new();

    public static TheoryData<string> Names => [.. Examples.Names];

    [Theory, MemberData(nameof(Names))]
    public void ABuiltInStudyRunsAndReports(string name)
    {
        space.Write("portfolio.csv", Examples.Text("portfolio.csv"));
        space.Write("visits.csv", Examples.Text("visits.csv"));
        string text = Regex.Replace(Examples.Text(name + ".toml"), @"(?m)^instances = \d+", "instances = 2");
        text = Regex.Replace(text, @"steps = \d000(, warmup = \d+)?", found => found.Groups[1].Success ? "steps = 20, warmup = 10" : "steps = 100");
        var reply = text.Contains("[[actions]]", StringComparison.Ordinal) ? space.Study("solvency", text, "--charts", "out") : space.Study("run", text, "--out", "out");
        Assert.True(reply.Code == 0 && !reply.Errors.Contains("warning", StringComparison.Ordinal), reply.Errors);
        string[] charts = Directory.GetFiles("out", "*.svg");
        Assert.Equal(name is "bernoulli-table" or "random-games", charts.Length == 0);
        Assert.All(charts, file => Assert.Contains(System.Xml.Linq.XDocument.Parse(File.ReadAllText(file)).Descendants(), element => element.Name.LocalName == "text"));
        Assert.Contains("<table>", File.ReadAllText("out/report.html"));
        string[] finds = Directory.GetFiles("out", "*.toml", SearchOption.AllDirectories);
        Assert.True(finds.Length > 0 || name != "counterexample-hunt");
        foreach (string saved in finds)
        {
            var row = Workspace.Run("run", saved, "--json").Json["rows"][0];
            Assert.True(saved.Contains("unstable", StringComparison.Ordinal) ? (double)row["growth"] > 1 : !(bool)Workspace.Run("index", saved, "--json").Json["arms"][0]["indexable"]);
        }
    }

    // Glazebrook, Kirkbride and Ruiz-Hernandez (2006), Table 1: the medians of the myopic and smallest-state policies, in the order of the cells.
    [Fact]
    public void ThePlatesStudyReproducesTable1()
    {
        double[] medians = [3.097, 21.459, 1.353, 14.003, 0.873, 10.612, 4.891, 25.204, 1.407, 4.387, 0.484, 2.134, 0.224, 1.490, 2.333, 6.369];
        var summary = Workspace.Run("run", "spinning-plates", "--json").Json["summary"].AsArray();
        double[] Column(string name, params string[] policies) => [.. summary.Where(row => policies.Contains((string)row["policy"])).Select(row => (double)row[name])];
        Close(medians.Select(_ => 1.0), Column("median", "myopic", "smallest-state").Select((median, at) => median / medians[at]), 0.3);
        Assert.Equal(medians.Length / 2, Column("max", "index").Count(gap => gap is >= 0 and <= 0.05));
    }

    [Fact]
    public void TheSurveysFindWhatThePapersReport()
    {
        Assert.InRange((double)Workspace.Run("run", "tridiagonal", "--json").Json["summary"][0]["indexable_percent"], 53.6, 54.6);
        var crossing = Workspace.Run("index", "default-risk", "--json").Json["arms"].AsArray().Where(arm => (double)arm["discount"] == 0.488).ToArray();
        Close((double)crossing[0]["index"][1], (double)crossing[1]["index"][0], 1e-3);
        var queue = Workspace.Run("run", "queue-bias", "--json").Json["rows"].AsArray();
        Assert.True((double)queue[1]["gap_percent"] > 10 && (double)queue[2]["gap_percent"] < 1e-4);
    }

    [Fact]
    public void TheVerdictTellsAVanishingGapFromAPersistingOne()
    {
        string text = Regex.Replace(Examples.Text("asymptotic-gap.toml"), "(?m)^policies.*", "policies = [\"index\", { name = \"id\", up_to = 10000 }]");
        JsonNode[] summary = [.. space.Study("run", text).Json["summary"].AsArray()];
        Assert.Equal(["persisting", "vanishing"], summary[..2].Select(row => (string)row["verdict"]));
        Close([7.753, 0.5], [(double)summary[^2]["mean"], (double)summary[1]["decay_rate"]], 0.03);
        Assert.Equal("undecided", new SizeTrend("", "", [], [new(10, 1, 0.5), new(100, 0.7, 0.5)]).Verdict);
    }

    [Theory, InlineData("index"), InlineData("solve"), InlineData("allocate"), InlineData("estimate"), InlineData("solvency"), InlineData("submit"), InlineData("example"), InlineData("info")]
    public void TheExampleInTheHelpRuns(string command)
    {
        var reply = Workspace.Run(Regex.Match(Workspace.Run(command, "--help").Output, "Example: restless (.*)").Groups[1].Value.Trim().Split(' '));
        Assert.True(reply.Code == 0 && reply.Output.Length > 0 && !reply.Output.Contains("Usage", StringComparison.Ordinal), reply.Errors);
    }

    public void Dispose() => space.Dispose();
}
