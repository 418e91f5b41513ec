using System.IO.Compression;
using System.Text;

namespace Restless.Tests;

/// <summary>One model in the layouts that other tools use. Each must give what the plain study gives.</summary>
[Collection<InWorkspace>]
public sealed class MatrixLayoutTests : IDisposable
{
    private const string Head = "discount = 0.9\nbudget = { exactly = 1 }\n[[arms]]\nfamily = \"matrix\"\n";
    private const string Rewards = "rewards = [[3, 1, 0], [2, 0.5, -1]]\n";
    private const string Moves = "transitions = [[[0.5, 0.5, 0], [0, 0.75, 0.25], [0, 0, 1]], [[1, 0, 0], [0.5, 0.5, 0], [0.25, 0, 0.75]]]\n";

    private static readonly double[] Rest = [0.5, 0.5, 0, 0, 0.75, 0.25, 0, 0, 1];
    private static readonly double[] Act = [1, 0, 0, 0.5, 0.5, 0, 0.25, 0, 0.75];

    private readonly Workspace space = new();

    [Theory]
    [InlineData("0.5,0.5,0\n0,0.75,0.25\n0,0,1\n")]
    [InlineData(",0,1,2\n0,0.5,0.5,0\n1,0,0.75,0.25\n2,0,0,1\n")]
    [InlineData("0,1,2\n0.5,0.5,0\n0,0.75,0.25\n0,0,1\n")]
    [InlineData("One year, in percent;;;\r\n\r\nfrom;A;B;C\r\nA;50,0%;50,0%;0%\r\nB;0%;75%;25%\r\nC;0;0;100\r\n")]
    [InlineData("from,C,A,B\nA,0,50,50\nB,25,0,75\nC,100,0,0\n")]
    [InlineData("\"A\"\t\"B\"\t\"C\"\n\"A\"\t0.5\t0.5\t0\n\"B\"\t0\t0.75\t0.25\n\"C\"\t0\t0\t1\n")]
    [InlineData("A,0.5,0.5,0\nB,0,0.75,0.25\nC,0,0,1\n")]
    [InlineData(",A,B,C\n0,0.5,0.5,0\n1,0,0.75,0.25\n2,0,0,1\n")]
    [InlineData(",2,0,1\n2,1,0,0\n0,0,0.5,0.5\n1,0.25,0,0.75\n")]
    [InlineData(",3.0,1.0,2.0\n1,0,0.5,0.5\n2,0.25,0,0.75\n3,1,0,0\n")]
    [InlineData(",to C,to A,to B\nfrom A,0,0.5,0.5\nfrom B,0.25,0,0.75\nfrom C,1,0,0\n")]
    [InlineData("# a year\n# A B C\n5e-01 5e-01 0\n 0  0.75 0.25\n0 0 1\n")]
    public void ATableMayHaveLabelsAndPercent(string table)
    {
        space.Write("rest.csv", table);
        SaveBare("act.npy", [3, 3], Act);
        var reply = Solve("file = [\"rest.csv\", \"act.npy\"]\n" + Rewards);
        Close(Plain(), Values(reply));
        Assert.Equal(table.Contains("100", StringComparison.Ordinal), reply.Errors.Contains("percent", StringComparison.Ordinal));
    }

    [Fact]
    public void TablesAreMatchedByTheirLabels()
    {
        space.Write("rest.csv", "from,A,B,C\nA,0.5,0.5,0\nB,0,0.75,0.25\nC,0,0,1\n");
        space.Write("act.csv", "from,C,B,A\nC,0.75,0,0.25\nB,0,0.5,0.5\nA,0,0,1\n");
        const string Entry = "file = [\"rest.csv\", \"act.csv\"]\n" + Rewards;
        Close(Plain(), Values(Solve(Entry)));
        space.Write("act.csv", "# C,B,A\n0.75,0,0.25\n0,0.5,0.5\n0,0,1\n");
        Close(Plain(), Values(Solve(Entry)));
        space.Write("act.csv", ",C,B,A\n0,0.75,0,0.25\n1,0,0.5,0.5\n2,0,0,1\n");
        Close(Plain(), Values(Solve(Entry)));
        space.Write("act.csv", "from,A,B,D\nA,1,0,0\nB,0.5,0.5,0\nD,0.25,0,0.75\n");
        Solve(Entry).Refuses("\"D\"", "unknown");
        space.Write("act.csv", "from,A,B,C\nA,1,0,0\nB,0.5,0.5,0\n");
        Solve(Entry).Refuses("act.csv", "2 row(s)", "absorbing");
    }

    [Fact]
    public void RatesAreNotMisread()
    {
        const string Entry = "discount_rate = 0.1\n[[arms]]\nfamily = \"matrix\"\nrewards = [1, 0]\n";
        const string Files = Entry + "file = [\"q.csv\", \"q.csv\"]";
        space.Write("q.csv", "-30%,30%\n0,0\n");
        Close(1 / (0.1 + 0.3), Values(space.Study("solve", Files))[0], 1e-7);
        space.Write("q.csv", "0,\"1,200\"\n0.5,0\n");
        space.Study("solve", Files).Refuses("1,200", "thousands");
        space.Write("q.csv", "action,state,next,rate\n1,0,1,1\n2,1,0,1\n");
        space.Study("solve", Entry + "file = \"q.csv\"").Refuses("no row for action 0");
    }

    [Theory, InlineData("csr"), InlineData("csc"), InlineData("coo")]
    public void ASparseMatrixIsReadInEachFormat(string format)
    {
        SaveSparse("rest.npz", format, Rest);
        SaveSparse("act.npz", format, Act);
        Close(Plain(), Values(Solve("file = [\"rest.npz\", \"act.npz\"]\n" + Rewards)));
        Solve("file = \"rest.npz\"\n" + Rewards).Refuses("a file for each action");
    }

    [Fact]
    public void AListOfMovesMayUseNames()
    {
        string[] states = ["new", "worn", "broken"];
        string[] actions = ["run", "repair"];
        var rows = Rest.Concat(Act).Select((chance, at) => (chance, row: $"{actions[at / 9]},{states[at / 3 % 3]},{at % 3},{chance}\n"));
        space.Write("moves.csv", "Action,State,Next,Probability\n" + string.Concat(rows.Where(move => move.chance > 0).Select(move => move.row)));
        const string Entry = "file = \"moves.csv\"\n" + Rewards;
        Solve(Entry).Refuses("line 2", "action_names");
        Close(Plain(), Values(Solve(Entry + "state_names = [\"new\", \"worn\", \"broken\"]\naction_names = [\"run\", \"repair\"]")));
    }

    /// <summary>As full matrices these 50,000 states would be refused. The reward is 1 throughout, so every value is 1 / (1 − 0.9).</summary>
    [Fact]
    public void ALongListOfMovesStaysSparse()
    {
        const int States = 50_000;
        var rows = Enumerable.Range(0, States).Select(state => $"0,{state},{Math.Min(state + 1, States - 1)},1\n1,{state},{Math.Max(state - 1, 0)},1\n");
        space.Write("moves.csv", "action,state,next,probability\n" + string.Concat(rows));
        var reply = Solve($"file = \"moves.csv\"\nrewards = [{string.Join(',', Enumerable.Repeat(1, States))}]");
        Close(Enumerable.Repeat(10.0, States), Values(reply), 1e-6);
    }

    [Fact]
    public void RewardsMayBeByStateOrByNextState()
    {
        Close(Values(Solve(Moves + "rewards = [[3, 1, 0], [3, 1, 0]]")), Values(Solve(Moves + "rewards = [3, 1, 0]")));

        // Landing in state j pays 4 j, so the mean reward is 4 Σ j P[j].
        double[] expected = Values(Solve(Moves + "rewards = [[2, 5, 8], [0, 2, 6]]"));
        const string Landing = "[[0, 4, 8], [0, 4, 8], [0, 4, 8]]";
        Close(expected, Values(Solve(Moves + $"rewards = [{Landing}, {Landing}]")));
        Save("arm.npz", ("transitions", [2, 3, 3], [.. Rest, .. Act]), ("rewards", [2, 3, 3], [.. Enumerable.Range(0, 18).Select(at => 4.0 * (at % 3))]));
        Close(expected, Values(Solve("file = \"arm.npz\"")));
    }

    [Fact]
    public void WorkMayBeOneNumberForEachAction()
    {
        double[] ValuesWith(string work) => Values(space.Study("solve", Head + Moves + Rewards + $"work = {work}", "--charge", "-0.4"));
        Close(ValuesWith("[[0, 0, 0], [2, 2, 2]]"), ValuesWith("[0, 2]"));
        Close(ValuesWith("[[1, 2, 3], [1, 2, 3]]"), ValuesWith("[1, 2, 3]"));
    }

    [Fact]
    public void RewardsThatCanBeReadTwoWaysAreWarnedOf()
    {
        Save("pair.npz", ("transitions", [2, 2, 3, 3], [.. Rest, .. Act, .. Rest, .. Act]), ("rewards", [2, 3], [3, 1, 0, 2, 0.5, -1]));
        var unsaid = Solve("file = \"pair.npz\"");
        Close(Plain(), Values(unsaid, arm: 1));
        Assert.Contains("reward_axes", unsaid.Errors);

        var said = Solve("file = \"pair.npz\"\nreward_axes = \"arm,state\"");
        Close(Values(Solve(Moves + "rewards = [2, 0.5, -1]")), Values(said, arm: 1));
        Assert.Equal("", said.Errors);
        Solve("file = \"pair.npz\"\nreward_axes = \"state,action\"").Refuses("(2, 3)", "[state][action]");

        Save("one.npz", ("transitions", [2, 3, 3], [.. Rest, .. Act]), ("rewards", [2, 3], [3, 1, 0, 2, 0.5, -1]));
        Assert.Equal("", Solve("file = \"one.npz\"").Errors);
    }

    [Fact]
    public void AStackTakesItsRewardsFromTheEntry()
    {
        SaveBare("stack.npy", [2, 2, 3, 3], [.. Act, .. Rest, .. Rest, .. Act]);
        Close(Plain(), Values(Solve("file = \"stack.npy\"\n" + Rewards), arm: 1));
    }

    [Fact]
    public void HiddenArmsComeFromAStack()
    {
        const string Hidden = "discount = 0.9\n[[arms]]\nfamily = \"hidden\"\nobservations = [[[0.5, 0.5], [0.5, 0.5]], [[1, 0], [0, 1]]]\n";
        double[] moves = [0.9, 0.1, 0.3, 0.7, 0.6, 0.4, 0.1, 0.9];
        Save("people.npz", ("transitions", [2, 2, 2], moves), ("belief", [3, 2], [0.5, 0.5, 1, 0, 0.2, 0.8]));
        var stack = space.Study("index", Hidden + "file = \"people.npz\"\nrewards = [0, 1]").Json["arms"];
        const string Alone = "transitions = [[[0.9, 0.1], [0.3, 0.7]], [[0.6, 0.4], [0.1, 0.9]]]\nrewards = [[0, 1], [0, 1]]\nbelief = [0.2, 0.8]";
        Save("landing.npz", ("rewards", [2, 2, 2], [0, 0, 0, 0, 1, 0, 2, 0]));
        string inEntry = Alone.Replace("rewards = [[0, 1], [0, 1]]", "file = \"landing.npz\"", StringComparison.Ordinal);
        var unsaid = space.Study("index", Hidden + inEntry);
        Assert.True(unsaid.Code == 0 && unsaid.Errors.Contains("could be action,state,next", StringComparison.Ordinal), unsaid.Errors);
        Assert.Equal(3, stack.AsArray().Count);
        Close((double)space.Study("index", Hidden + Alone).Json["arms"][0]["index"][0], (double)stack[2]["index"][0], 1e-7);
    }

    /// <summary>Serving is best, and then the mean length is that of an M/M/1 queue with room for 60 and a load of 1/2: 1, to 1e-16.</summary>
    [Fact]
    public void AQueueNeedsNoFile()
    {
        const string Queue = "criterion = \"average\"\n[[arms]]\nfamily = \"birth-death\"\ntop = 60\nup = [1, 1]\nrewards = [\"-x\", \"-x\"]\n";
        Close(-1, Values(space.Study("solve", Queue + "down = [0, 2]"))[0], 1e-7);
        space.Study("solve", Queue + "down = [0, \"3 - x\"]").Refuses("down of action 1, state 4");
        space.Study("solve", Queue + "down = [2]").Refuses("each of the 2 actions");
    }

    [Fact]
    public void NamesStandForStatesAndAreShown()
    {
        const string Named = Head + Moves + Rewards + "copies = 2\nstate_names = [\"new\", \"worn\", \"broken\"]\naction_names = [\"run\", \"repair\"]\n";
        var byName = space.Study("allocate", Named, "--states", "Broken,new");
        Assert.Equal(space.Study("allocate", Named, "--states", "2,0").Answer, byName.Answer);
        Assert.Equal("broken", (string)byName.Json["arms"][0]["state_name"]);
        space.Study("allocate", Named, "--states", "borken,new").Refuses("broken");
        Assert.Equal(space.Study("run", Named + "start = 1").Answer, space.Study("run", Named + "start = \"worn\"").Answer);
        Assert.Equal(space.Study("solve", Named + "must_work = [2]").Answer, space.Study("solve", Named + "must_work = [\"broken\"]").Answer);
        Assert.Equal(0, space.Study("solve", Named, "--out", "values.csv").Code);
        Assert.Matches("^0,2,broken,[^,]+,1,repair,", File.ReadAllLines("values.csv")[3]);
        Solve(Moves + Rewards + "state_names = [\"a\", \"b\"]").Refuses("state_names", "3 states");
    }

    [Fact]
    public void NamesThatAreNumbersAreNeverPositions()
    {
        const string Grades = Head + Moves + Rewards + "copies = 2\nstate_names = [\"1\", \"2\", \"3\"]";
        Assert.Equal(2, (int)space.Study("allocate", Grades, "--states", "3,1.0").Json["arms"][0]["state"]);
        space.Study("allocate", Grades, "--states", "0,1").Refuses("unknown");
    }

    [Fact]
    public void AdviceNamesAWayForward()
    {
        space.Write("arm.mat", "MATLAB 5.0 MAT-file");
        Solve("file = \"arm.mat\"").Refuses("scipy.io.loadmat");
        Solve("transitions = [[[.9, .1], [0,1]]]").Refuses("0.9, not .9");
        Solve("transitions = [[[0.9, 0.1], [0, 1]]]\nrewards = [1, 0]").Refuses("give its matrix for both");
    }

    /// <summary>Whatever is done to a file, the answer is a result or a refusal.</summary>
    [Theory, InlineData("rest.npz"), InlineData("rest.npy"), InlineData("rest.csv"), InlineData("moves.csv")]
    public void ASpoiltFileIsReadOrRefused(string file)
    {
        SaveSparse("rest.npz", "csr", Rest);
        SaveBare("rest.npy", [3, 3], Rest);
        SaveBare("act.npy", [3, 3], Act);
        space.Write("rest.csv", "from,A,B,C\nA,50,50,0\nB,0,75,25\nC,0,0,100\n");
        space.Write("moves.csv", "action,state,next,probability\n" + string.Concat(Rest.Concat(Act).Select((p, at) => $"{at / 9},{at / 3 % 3},{at % 3},{p}\n")));
        byte[] whole = File.ReadAllBytes(file);
        var random = new Random(1);
        HashSet<int> codes = [];
        for (int round = 0; round < 300; round += Workspace.OneIn)
        {
            List<byte> bytes = [.. whole];
            for (int change = 0; change < round % 4; change++)
            {
                int at = random.Next(bytes.Count);
                if (random.Next(3) == 0)
                    bytes.RemoveRange(at, Math.Min(random.Next(1, 12), bytes.Count - at - 1));
                else
                    bytes[at] = random.Next(2) == 0 ? (byte)random.Next(256) : ",;\n\"-019%. "u8[random.Next(11)];
            }

            File.WriteAllBytes(file, [.. bytes]);
            var reply = Solve((file == "moves.csv" ? "file = \"moves.csv\"\n" : $"file = [\"{file}\", \"act.npy\"]\n") + Rewards);
            Assert.True(reply.Code is 0 or 2, $"round {round}: {reply.Errors}");
            codes.Add(reply.Code);
        }

        Assert.Equal([0, 2], codes.Order());
    }

    public void Dispose() => space.Dispose();

    private static double[] Values(Reply reply, int arm = 0) => [.. reply.Json["arms"][arm]["value"].AsArray().Select(value => (double)value)];

    private static void Save(string file, params (string Name, int[] Shape, double[] Values)[] arrays)
    {
        using var stream = File.Create(file);
        using var output = new NpzOutput(stream);
        foreach (var (name, shape, values) in arrays)
            output.Add(name, shape, [values]);
    }

    private static void SaveBare(string file, int[] shape, double[] values)
    {
        Save("bare.zip", ("array", shape, values));
        using var archive = ZipFile.OpenRead("bare.zip");
        archive.Entries[0].ExtractToFile(file, overwrite: true);
    }

    private static void SaveSparse(string file, string format, double[] matrix)
    {
        var entries = matrix.Select((value, at) => (Row: at / 3, Column: at % 3, Value: value)).Where(entry => entry.Value != 0);
        var byLine = entries.Select(entry => format == "csc" ? (Row: entry.Column, Column: entry.Row, entry.Value) : entry).Order().ToArray();
        double[] major = [.. byLine.Select(entry => (double)entry.Row)];
        double[] starts = [.. Enumerable.Range(0, 4).Select(line => (double)major.Count(own => own < line))];
        Save(
            file,
            ("shape", [2], [3, 3]),
            ("data", [byLine.Length], [.. byLine.Select(entry => entry.Value)]),
            format == "coo" ? ("row", [major.Length], major) : ("indptr", [4], starts),
            (format == "coo" ? "col" : "indices", [byLine.Length], [.. byLine.Select(entry => (double)entry.Column)]));
        using var archive = ZipFile.Open(file, ZipArchiveMode.Update);
        using var entry = archive.CreateEntry("format.npy").Open();
        entry.Write(Encoding.Latin1.GetBytes($"\u0093NUMPY\u0001\08\0{{'descr': '|S3', 'fortran_order': False, 'shape': (), }}\n{format}"));
    }

    private Reply Solve(string entry) => space.Study("solve", Head + entry);

    private double[] Plain() => Values(Solve(Moves + Rewards));
}
