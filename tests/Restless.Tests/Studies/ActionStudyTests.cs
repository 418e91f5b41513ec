namespace Restless.Tests;

/// <summary>Several actions, barred ones and normal arms, as study files give them and as the commands write them.</summary>
[Collection<InWorkspace>]
public sealed class ActionStudyTests : IDisposable
{
    /// <summary>One state, so the indices are the gains for each further unit of work: 3 and 1.</summary>
    private const string Ladder = """
        discount = 0.9
        [[arms]]
        family = "matrix"
        transitions = [[[1]], [[1]], [[1]]]
        rewards = [[0], [3], [4]]
        work = [[0], [1], [2]]

        """;

    private const string Patient = """
        discount = 0.5
        budget = { at_most = 1 }
        [[arms]]
        family = "matrix"
        state_names = ["well", "ill"]
        rewards = [[1, 0], [1, 0]]

        """;

    private const string Normal = "[[arms]]\nfamily = \"normal\"\nmean = 1\nsd = 2\nobservations = 1\n";

    private readonly Workspace space = new();

    [Fact]
    public void TablesHaveARowForEachAction()
    {
        string mixed = $"{Ladder}[[arms]]\nfamily = \"matrix\"\ntransitions = [[[1]], [[1]]]\nrewards = [[0], [7]]\n";
        _ = space.Study("index", mixed, "--out", "a.csv").Answer;
        Assert.Equal(["arm,state,action,index", "0,0,1,3", "0,0,2,1", "1,0,1,7"], File.ReadLines("a.csv").Select(line => string.Join(',', line.Split(',')[..4])));

        _ = space.Study("index", $"horizon = 2\n{mixed}", "--out", "a.npz").Answer;
        using var stream = File.OpenRead("a.npz");
        var index = NpzReader.Read(stream, "a.npz", ["index"])["index"];
        Assert.Equal([2, 2, 2, 1], index.Shape);
        Assert.Equal([3, 1, 3, 1, 7, double.NaN, 7, double.NaN], index.Values.ToArray().Select(value => Math.Round(value, 9)));
        Close(1, (double)space.Study("index", $"horizon = 2\n{mixed}").Json["arms"][0]["index"][1][1][0]);
    }

    [Theory]
    [InlineData("transitions = [[[0.5, 0.5], [0, 1]], [[], [1, 0]]]\nallowed = [[true, true], [false, true]]")]
    [InlineData("transitions = [[[50, 50], [0, 100]], [[0, 0], [100, 0]]]\nallowed = [[1, 1], [0, 1]]")]
    public void ABarredActionNeedsNoRow(string keys)
    {
        // While nobody is mended, a well patient is worth 1 / (1 − 0.25) and an ill one 0. Mending brings that a step later.
        var index = space.Study("index", Patient + keys).Json["arms"][0]["index"];
        Assert.Equal("-inf", (string)index[0]);
        Close(2 / 3.0, (double)index[1]);
    }

    [Fact]
    public void StatesOfACooldownHaveNames()
    {
        string study = $"{Patient}transitions = [[[0.5, 0.5], [0, 1]], [[0.5, 0.5], [1, 0]]]\ncooldown = 2\ncopies = 2";
        var arms = space.Study("allocate", study, "--states", "ill (wait 1),ill").Json["arms"];
        Assert.Equal([(3, 0), (1, 1)], arms.AsArray().Select(arm => ((int)arm["state"], (int)arm["action"])));
    }

    [Fact]
    public void RefusalsSayWhatToDo()
    {
        space.Study("index", Ladder.Replace("[1], [2]]", "[2], [1]]", StringComparison.Ordinal)).Refuses("work", "lp-knapsack");
        space.Study("index", $"{Ladder}allowed = [[false], [false], [false]]").Refuses("no action is allowed in state 0", "line 7");
        space.Study("index", $"{Ladder}allowed = [[true], [true]]").Refuses("3 actions of 1 states");
        space.Study("index", $"{Ladder}allowed = [[true], [\"yes\"], [true]]").Refuses("true or false");
        space.Study("index", $"{Patient}transitions = [[[1, 0], []], [[1, 0], [1, 0]]]").Refuses("action 0, state 1");
        space.Study("index", $"discount = 0.9\n{Normal.Replace("sd = 2", "sd = 0", StringComparison.Ordinal)}").Refuses("sd", "greater than 0");
    }

    [Fact]
    public void PoliciesThatCannotBeMeantAreWarnedOf()
    {
        string patient = $"policies = [\"myopic\"]\n{Patient}transitions = [[[0.5, 0.5], [0, 1]], [[0.5, 0.5], [1, 0]]]";
        Assert.Contains("one-step", space.Study("run", patient).Errors);
        Assert.Contains("lp-knapsack", space.Study("run", $"policies = [\"lp-priority\"]\nbudget = {{ at_most = 1 }}\n{Ladder}").Errors);
    }

    [Fact]
    public void ABudgetThatLooksLikeAShareOfTheArmsIsPointedOut()
    {
        const string Arms = "discount = 0.9\npolicies = [\"index\", \"random\"]\narms = [{ family = \"random\", states = 2, count = 5 }]\n";
        Assert.Single(space.Study("run", Arms + "budget = { at_most = 0.4 }").Errors.Split('\n'), line => line.Contains("per_arm", StringComparison.Ordinal));
        space.Study("run", Arms + "budget = { exactly = 0.4 }").Refuses("per_arm = true");
        foreach (string meant in (string[])["at_most = 0.4, per_arm = true", "at_most = 0.4, fractional = true", "at_most = 0", "at_most = 1"])
            Assert.Equal("", space.Study("run", $"{Arms}budget = {{ {meant} }}").Errors);
        Assert.Contains("names a folder", space.Study("run", Arms + "budget = { at_most = 1 }", "--out", "report.html").Errors);
    }

    [Fact]
    public void NormalArmsAreAllocatedByTheirRecords()
    {
        string study = $"discount = 0.9\nbudget = {{ exactly = 1 }}\n{Normal}copies = 2";
        space.Write("today.csv", "name,mean,observations\n0,3,1\n1,4,10\n");
        foreach (string states in (string[])["3:1,4:10", "today.csv"])
        {
            var arms = space.Study("allocate", study, "--states", states).Json["arms"].AsArray();
            Close([4.49316, 4.26263], arms.Select(arm => (double)arm["priority"]), 1e-5);
            Assert.Equal([1, 0], arms.Select(arm => (int)arm["action"]));
        }
    }

    [Fact]
    public void AgainstASureRewardANormalArmIsWorthMoreOnlyBelowItsIndex()
    {
        // The arm's index is 2.493. Above that the sure reward is taken for ever.
        (double Value, double Error) Run(double sure)
        {
            string other = $"[[arms]]\nfamily = \"matrix\"\ntransitions = [[[1]], [[1]]]\nrewards = [[0], [{sure}]]\n";
            var row = space.Study("run", $"discount = 0.9\nbudget = {{ exactly = 1 }}\nmethod = \"simulate\"\n{Normal}{other}").Json["rows"][0];
            return ((double)row["value"] - (10 * sure), (double)row["error"]);
        }

        var above = Run(2.6);
        var below = Run(2);
        Assert.True(Math.Abs(above.Value) <= above.Error + 1e-6 && below.Value > 2 * below.Error, $"{above}, {below}");
    }

    [Fact]
    public void TheConveyorBeltJamsUnderLpPriorityAndRunsUnderAFocusSet()
    {
        string study = Examples.Study("conveyor-belt").Replace("[100, 1000, 10000, 100000, 1000000]", "[100, 100000]", StringComparison.Ordinal);
        var verdicts = space.Study("run", study).Json["summary"].AsArray().Select(row => ((string)row["policy"], (string)row["verdict"])).ToArray();
        Assert.Contains(("lp-priority", "persisting"), verdicts);
        Assert.Contains(("set-expansion", "vanishing"), verdicts);
    }

    public void Dispose() => space.Dispose();
}
