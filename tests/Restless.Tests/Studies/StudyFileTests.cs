using System.Text;
using System.Text.Json.Nodes;

namespace Restless.Tests;

[Collection<InWorkspace>]
public sealed class StudyFileTests : IDisposable
{
    internal const string Small = """
        discount = 0.9
        budget = { exactly = 1 }
        policies = ["optimal", "index"]

        [[arms]]
        family = "matrix"
        count = 2
        transitions = [[[0.5, 0.5], [0.25, 0.75]],
                       [[0.1, 0.9], [0.5, 0.5]]]
        rewards = [[0, "r"], [0, 1]]
        let.r = { uniform = [0, 2] }
        """;

    private const string Plates = """
        criterion = "average"
        budget = { exactly = 1 }
        [[arms]]
        family = "spinning-plates"
        count = 2
        top = 3
        reward = "x"
        up = "3 - x"
        down = "x"
        """;

    private readonly Workspace space = new();

    [Theory]
    [InlineData("1/2 + 2^3^2", 512.5), InlineData("-2^2 + 2^-1", -3.5), InlineData("2 ** 3 - 4 - 1 * 2 / 4", 3.5), InlineData("1e-2 + .5E+1", 5.01)]
    [InlineData("if(x >= 3, max(1, x, 2), 0) + (x == 3) + (x != 3)", 4), InlineData("log(e) + sqrt(abs(-4)) + cos(pi) + pow(x, 2)", 11)]
    public void FormulasFollowTheUsualRules(string text, double value) => Close(value, new Formula(text, ["x"], new("test")).Compile()([3]));

    [Theory]
    [InlineData(Plates, "up = \"3 - x\"", "up = \"1 - x\"", "line 8", "-1")]
    [InlineData(Plates, "\"3 - x\"", "\"3 - (x\"", "line 8", "closing bracket")]
    [InlineData(Plates, "\"3 - x\"", "\"sqrt(1 - x)\"", "line 8", "NaN")]
    [InlineData(Plates, "\"3 - x\"", "\"3 - y\"", "line 8", "\"y\"")]
    [InlineData(Plates, "top = 3", "tpo = 3", "line 6", "did you mean \"top\"")]
    [InlineData(Plates, "exactly = 1", "at_most = 3", "line 2", "number of arms")]
    [InlineData(Plates, "exactly = 1", "exactly = 1.5", "line 2", "no choice of arms")]
    [InlineData(Plates, "criterion = \"average\"", "discount = 0.9", "line 1", "discount_rate")]
    [InlineData(Plates, "count = 2", "count = 2\ndeadline = 3", "line 6", "discrete time")]
    [InlineData(Small, "count = 2", "count = 200", "study.toml", "simulate")]
    [InlineData(Small, "count = 2", "count = 1e9", "line 7", "100,000,000")]
    [InlineData(Small, "count = 2", "count = 2\nstart = 2", "line 8", "0 to 1")]
    [InlineData(Small, "count = 2", "count = 2\nwork = [[0, 0], [0.4, 0.4]]", "line 2", "no choice of arms")]
    [InlineData(Small, "count = 2", "count = 2\nuses.money = 1", "line 8", "resources.money")]
    [InlineData(Small, "count = 2", "count = 2\nsojourn = [[1, 1], [1, 1]]\ndeadline = 2", "line 8", "not supported")]
    [InlineData(Small, "[0.1, 0.9]", "[-0.1, 1.1]", "line 9", "arm 0: the row of transitions for action 1, state 0")]
    [InlineData(Small, "[0.1, 0.9]", "[nan, 0.9]", "line 9", "NaN")]
    [InlineData(Small, "[0.1, 0.9]", "[0.1, 0.8, 0.1]", "line 9", "action 1, state 0")]
    [InlineData(Small, "discount = 0.9", "discount = 0,9", "line 1", "point")]
    [InlineData(Small, "discount = 0.9", "discount = 1", "line 1", "less than 1")]
    [InlineData(Small, "discount = 0.9", "discount = 0.9\ncriterion = \"average\"", "line 1", "exactly one")]
    [InlineData(Small, "discount = 0.9", "discount = 0.9\nformat = 2", "line 2", "later format")]
    [InlineData(Small, "discount = 0.9", "discount = 0.9\nsimulate = { replications = 0 }", "line 2", "replications")]
    [InlineData(Small, "discount = 0.9", "discount = 0.9\nsimulate = { warmup = 5 }", "line 2", "average")]
    [InlineData(Small, "\"matrix\"", "“matrix”", "line 6", "curly quotes")]
    [InlineData(Small, "\"index\"", "\"id\", \"id\"", "line 3", "twice")]
    [InlineData(Small, "[0, 2]", "[2, 0]", "line 11", "lower end")]
    public void BadInputIsRefusedWithItsPlaceAndCause(string study, string right, string wrong, string place, string cause) =>
        space.Study("run", study.Replace(right, wrong, StringComparison.Ordinal)).Refuses("study.toml", place, cause);

    [Fact]
    public void InputPastALimitIsRefused()
    {
        string axis = $"{{ each = [{string.Join(", ", Enumerable.Range(1, 400))}] }}";
        space.Study("run", $"seed = {axis}\ninstances = {axis}\n{Small}").Refuses("cells");
        space.Study("run", $"seed = {new string('[', 100_000)}").Refuses("nested");
        space.Study("run", Small.Replace("\"r\"", $"\"{new string('(', 3000)}r\"", StringComparison.Ordinal)).Refuses("nested");
        space.Study("index", "discount = 0.9\n[[arms]]\nfamily = \"random\"\nstates = 500000").Refuses("states");
    }

    [Fact]
    public void AxesMultiplyWithTheFirstSlowestAndJsonIsTheSameStudy()
    {
        var toml = space.Study("run", "instances = 2\n" + Small.Replace("0.9\n", "{ each = [0.5, 0.9] }\n", StringComparison.Ordinal).Replace("count = 2", "count = { each = [2, 3] }", StringComparison.Ordinal));
        Assert.Equal(
            Brute.Tuples([2, 2, 2, 2]).Select(at => $"{(2 * at[0]) + at[1]} {(at[0] == 0 ? 0.5 : 0.9)} {2 + at[1]} {at[2]} {(at[3] == 0 ? "optimal" : "index")}"),
            toml.Json["rows"].AsArray().Select(row => $"{row["cell"]} {row["discount"]} {row["count"]} {row["instance"]} {row["policy"]}"));
        Assert.Equal(toml.Output, Workspace.Run("run", "--json", space.Write("study.json", """
            { "instances": 2, "discount": { "each": [0.5, 0.9] }, "budget": { "exactly": 1 }, "policies": ["optimal", "index"],
              "arms": [{ "family": "matrix", "count": { "each": [2, 3] }, "transitions": [[[0.5, 0.5], [0.25, 0.75]], [[0.1, 0.9], [0.5, 0.5]]],
                         "rewards": [[0, "r"], [0, 1]], "let": { "r": { "uniform": [0, 2] } } }] }
            """)).Output);
    }

    [Fact]
    public void AnyEncodingAndLineEndGivesTheCleanFilesResult()
    {
        string text = $"title = \"Café\"\n{Small}", clean = Workspace.Run("run", space.Write("study.toml", text)).Answer;
        foreach (var encoding in new[] { new UTF8Encoding(true), Encoding.Unicode, Encoding.BigEndianUnicode, new UnicodeEncoding(false, false), Encoding.Latin1 })
        {
            File.WriteAllText("study.toml", text.ReplaceLineEndings("\r\n"), encoding);
            Assert.Equal(clean, Workspace.Run("run", "study.toml").Output);
        }
    }

    [Fact]
    public void ARowThatIsSlightlyOffIsRescaledWithOneWarning()
    {
        var reply = space.Study("index", Small.Replace("[0.5, 0.5]", "[0.50001, 0.50001]", StringComparison.Ordinal));
        Assert.Single(reply.Errors.Split('\n', StringSplitOptions.RemoveEmptyEntries));
        Close((double)space.Study("index", Small).Json["arms"][1]["index"][0], (double)reply.Json["arms"][1]["index"][0]);
    }

    [Fact]
    public void AnArmWithoutAnIndexIsRefusedAloneAndAStatusInASweep()
    {
        string study = "budget = { exactly = 1 }\npolicies = [\"index\", \"lp-priority\"]\n" + File.ReadAllText(Path.Combine(Root, "tests/cases/index/not-indexable.toml")) + "\ncount = 2";
        space.Study("run", study).Refuses("arm 0", "lp-priority");
        Assert.Equal(["not-indexable", "ok", "not-indexable", "ok"], space.Study("run", "instances = 2\n" + study).Json["rows"].AsArray().Select(row => (string)row["status"]));
    }

    [Fact]
    public void AStackHoldsTheArmsThatAreDrawnOneByOne()
    {
        const string Text = "discount = 0.9\nbudget = { exactly = 1 }\n[[arms]]\nfamily = \"random\"\nstates = 3\ncount = 5000";
        var settings = new Settings(Study.Of("big", Text, "."), 0);
        Assert.Equal(settings.Arms.Make(0, 4007).Arm.Moves.Values, settings.Problem(0).Classes[4007].Arm.Moves.Values);
    }

    [Fact]
    public void EveryMutatedStudyEndsInAResultOrACleanRefusal()
    {
        var random = new Random(1);
        string[] pieces = ["", "0", "-1", "1e308", "nan", "inf", "0.5", "true", "\"x\"", "\"\"", "[]", "{}", "[[1]]", "[", "}", "\"", "\n", "=", ".", ",", "{ each = [1, 2] }", "{ uniform = [0, 1] }", "1979-05-27", "3", "é"];
        (string Verb, string Name)[] seeds =
        [
            ("run", "maintenance"), ("run", "deadlines"), ("run", "switching"), ("run", "two-resources"), ("run", "semi-markov"), ("run", "tax"), ("index", "assets"), ("solve", "selling"),
            ("index", "thresholds"), ("index", "default-risk"), ("allocate", "outreach"), ("solvency", "poor-and-rich"), ("solve", "screening"),
        ];
        int trials = int.TryParse(Environment.GetEnvironmentVariable("RESTLESS_FUZZ"), out int asked) ? asked : 1300 / Workspace.OneIn;
        List<string> faults = [];
        HashSet<string> answered = [];
        for (int trial = 0; trial < trials; trial++)
        {
            var (verb, name) = seeds[trial % seeds.Length];
            string text = string.Join('\n', Examples.Text(name + ".toml").Split('\n').Where(line => !line.StartsWith('#') && !line.StartsWith("title", StringComparison.Ordinal)));
            var tokens = System.Text.RegularExpressions.Regex.Matches(text, trial % 3 == 0 ? @"\w+|\S" : @"-?\d[\d.]*|""[^""]*""|\[[^\[\]]*\]|\{[^{}]*\}");
            var token = tokens[random.Next(tokens.Count)];
            text = text[..token.Index] + pieces[random.Next(pieces.Length)] + text[(token.Index + token.Length)..];
            var reply = space.Study(verb, text);
            if (reply.Code == 0)
                answered.Add(name);
            if (!(reply.Code == 0 ? JsonNode.Parse(reply.Output) is not null : reply.Code == 2 && reply.Output.Length == 0 && reply.Errors.Contains("study.toml", StringComparison.Ordinal)))
                faults.Add($"{verb} {name}, {text.Split('\n')[text[..token.Index].Count(c => c == '\n')]}: {reply.Errors.Trim()}");
        }

        Assert.True(faults.Count == 0, string.Join('\n', faults));
        Assert.NotEmpty(answered);
        if (Workspace.OneIn == 1)
            Assert.Equal(seeds.Select(seed => seed.Name).Order(), answered.Order());
    }

    public void Dispose() => space.Dispose();
}
