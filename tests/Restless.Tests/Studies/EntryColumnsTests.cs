namespace Restless.Tests;

/// <summary>Starts, copies, groups and axes of a stack. Each must give what the same arms give in entries of their own.</summary>
[Collection<InWorkspace>]
public sealed class EntryColumnsTests : IDisposable
{
    /// <summary>Enough that a problem takes them as a stack.</summary>
    private const int Arms = 20, States = 3;

    private const string Top = "discount = 0.9\nbudget = { exactly = 2 }\nsimulate = { replications = 4, steps = 20 }\n";
    private const string FromFile = Top + "[[arms]]\nfamily = \"matrix\"\nfile = \"arms.npz\"\n";
    private const string WithColumns = FromFile + "starts = \"file\"\ncopies = \"file\"\n";
    private const string Drawn = Top + "[[arms]]\nfamily = \"random\"\nstates = 3\ncount = 3\n";

    private const string Logged = Top + "[[arms]]\nfamily = \"logged\"\nlog = \"log.csv\"\nrewards = [0, 1]\ndraws = 100\n";
    private const string Log = "name,group,state,action,next_state\nann,north,0,1,1\nann,north,1,0,0\nbob,south,0,0,0\nbob,south,1,1,1\n";

    private readonly Workspace space = new();
    private readonly double[] moves = Stochastic(new(1), Arms * 2 * States, States);
    private readonly double[] rewards = Uniforms(new(2), Arms * 2 * States);
    private readonly double[] starts = [.. Enumerable.Range(0, Arms).Select(arm => (double)(arm % States))];
    private readonly double[] copies = [.. Enumerable.Range(0, Arms).Select(arm => 1.0 + (arm % 4))];

    private (string, int[], double[]) Moves => ("transitions", [Arms, 2, States, States], moves);

    private (string, int[], double[]) Rewards => ("rewards", [Arms, 2, States], rewards);

    [Fact]
    public void StartsAndCopiesMayStandInTheEntry()
    {
        Save(Moves, Rewards);
        Close(BoundOfObjects(), Bound(FromFile + $"starts = [{string.Join(", ", starts)}]\ncopies = [{string.Join(", ", copies)}]"), 1e-8);
    }

    [Fact]
    public void StartsAndCopiesMayBeArraysOfTheFile()
    {
        Save(Moves, Rewards, ("starts", [Arms], starts), ("copies", [Arms], copies));
        Close(BoundOfObjects(), Bound(WithColumns), 1e-8);
    }

    [Fact]
    public void ColumnsThatTheEntryDoesNotAskForAreNotUsed()
    {
        Save(Moves, Rewards);
        double without = Bound(FromFile);
        Save(Moves, Rewards, ("starts", [Arms], starts), ("copies", [Arms], copies));
        Assert.Equal(without, Bound(FromFile));
    }

    [Fact]
    public void StartsMayBeLaws()
    {
        double[] laws = [.. starts.SelectMany(start => Enumerable.Range(0, States).Select(state => state == start ? 1.0 : 0))];
        Save(Moves, Rewards, ("starts", [Arms, States], laws), ("copies", [Arms], copies));
        Close(BoundOfObjects(), Bound(WithColumns), 1e-8);
    }

    [Fact]
    public void AStackInPercentGetsItsSecondReading()
    {
        Save(("transitions", [Arms, 2, States, States], [.. moves.Select(chance => 100 * chance)]), Rewards, ("starts", [Arms], starts), ("copies", [Arms], copies));
        Close(BoundOfObjects(), Bound(WithColumns), 1e-8);
    }

    [Fact]
    public void SplitArraysAreOneStack()
    {
        double[] Half(double[] both, int action) => [.. both.Chunk(both.Length / Arms / 2).Where((_, at) => at % 2 == action).SelectMany(part => part)];
        Save(
            ("P0", [Arms, States, States], Half(moves, 0)),
            ("P1", [Arms, States, States], Half(moves, 1)),
            ("R0", [Arms, States], Half(rewards, 0)),
            ("R1", [Arms, States], Half(rewards, 1)),
            ("starts", [Arms], starts),
            ("copies", [Arms], copies));
        Close(BoundOfObjects(), Bound(WithColumns), 1e-8);
    }

    [Theory, InlineData(""), InlineData("let = { one = 1 }")]
    public void AxesMayBeInAnyOrder(string forcingObjects)
    {
        int[] reversed = [States, States, 2, Arms];
        Save(
            ("transitions", reversed, Tensor.FromColumnMajor(reversed, moves).Values),
            ("rewards", reversed[1..], Tensor.FromColumnMajor(reversed[1..], rewards).Values),
            ("starts", [Arms], starts),
            ("copies", [Arms], copies));
        Close(BoundOfObjects(), Bound(WithColumns + $"axes = \"next,state,action,arm\"\n{forcingObjects}"), 1e-8);
    }

    [Fact]
    public void ARunNamesTheFileOfAFaultyArm()
    {
        moves[(((17 * 2) + 1) * States * States) + States] += 0.5;
        Save(Moves, Rewards);
        space.Study("run", FromFile).Refuses("arms.npz", "arm 17", "action 1, state 1");
    }

    [Fact]
    public void AnAllocationListsEachCopyInItsArmsStart()
    {
        const string Keys = "name = \"p\"\nstate_names = [\"a\", \"b\", \"c\"]\nstarts = [\"c\", 0, [0, 1, 0]]\ncopies = [2, 1, 1]";
        var arms = space.Study("allocate", Drawn + Keys).Json["arms"].AsArray();
        Assert.Equal(["p-0-0 2", "p-0-1 2", "p-1 0", "p-2 1"], arms.Select(arm => $"{arm["name"]} {arm["state"]}").Order());
    }

    [Fact]
    public void LoggedArmsTakeStartsAndCopiesIntoTheirDraws()
    {
        space.Write("log.csv", Log);
        var arms = space.Study("allocate", Logged + "starts = [1, 0]\ncopies = [1, 2]").Json["arms"].AsArray();
        Assert.Equal(["ann 1", "bob-0 0", "bob-1 0"], arms.Select(arm => $"{arm["name"]} {arm["state"]}").Order());
    }

    [Theory]
    [InlineData(Drawn + "group = \"all\"", "all all all")]
    [InlineData(Drawn + "group = [\"x\", 7, \"x\"]", "x 7 x")]
    [InlineData(Logged, "north south")]
    public void AProblemKnowsItsGroups(string study, string groups)
    {
        space.Write("log.csv", Log);
        var problem = new Settings(Study.Of("study", study, space.Folder), 0).Problem(0);
        Assert.Equal(groups, string.Join(' ', Enumerable.Range(0, problem.Classes.Count).Select(problem.GroupOf)));
    }

    [Theory]
    [InlineData("starts = [0, 1]", "each of the 3 arm(s)")]
    [InlineData("starts = [0, 1, 3]", "arm 2: the start state is 3")]
    [InlineData("starts = [0, 1, [0.5, 0.2, 0]]", "arm 2")]
    [InlineData("starts = [[1, 0, 0], [1, 0], 0]", "a law over as many")]
    [InlineData("starts = [0, 1, 2]\nstart = 1", "does not go with start")]
    [InlineData("copies = [1, 0, 2]", "a whole number from 1")]
    [InlineData("group = [\"x\"]", "each of the 3 arm(s)")]
    public void AWrongColumnIsRefused(string keys, string words) => space.Study("run", Drawn + keys).Refuses("line 8", words);

    public void Dispose() => space.Dispose();

    private static void Save(params (string Name, int[] Shape, double[] Values)[] arrays)
    {
        using var stream = File.Create("arms.npz");
        using var output = new NpzOutput(stream);
        foreach (var (name, shape, values) in arrays)
            output.Add(name, shape, [values]);
    }

    private double Bound(string study) => (double)space.Study("run", study).Json["rows"][0]["bound"];

    private double BoundOfObjects()
    {
        var classes = moves.Chunk(2 * States * States).Zip(rewards.Chunk(2 * States))
            .Select((own, arm) => Arm.FromArrays(States, own.First, own.Second).StartingAt((int)starts[arm]).Copies((long)copies[arm]));
        return new Problem(classes, Budget.Exactly(2), Criterion.Discounted(0.9)).Relaxation.Value.Value;
    }
}
