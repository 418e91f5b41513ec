using Restless.Cli;

namespace Restless.Tests;

/// <summary>Input that is long, and work that lasts.</summary>
[Collection<InWorkspace>]
public sealed class LargeInputTests : IDisposable
{
    private const string Small =
        "discount = 0.9\nbudget = { exactly = 1 }\npolicies = [\"myopic\"]\n[[arms]]\nfamily = \"random\"\nstates = 2\ncount = 2\n";

    private readonly Workspace space = new();

    /// <summary>A comment in each row keeps an array from the fast path, and changes neither its values nor their lines.</summary>
    [Fact]
    public void LongArraysOfNumbersAreReadAsTheParserReadsThem()
    {
        string[] words = ["0", "-7", "+3", "0.25", "-0.0", "1e-3", "2E+5", "9007199254740993", "1_0", "0x1F", "inf", "01", "1.", ".5", "1e", "", "1 2", "[]", "1e999"];
        var random = new Random(1);
        int valid = 0;
        for (int round = 0; round < 300; round++)
        {
            string Word() => words[random.Next(random.Next(200) == 0 ? words.Length : 8)];
            string[] rows = [.. Enumerable.Range(0, 20).Select(_ => $"[{string.Join(", ", Enumerable.Range(0, 6).Select(_ => Word()))}],")];
            string Text(string after) => $"t = \"é😀[\"\n[a]\nx = {{ y = [\n{string.Concat(rows.Select(row => $"{row.Replace("]", $"{after}\n]", StringComparison.Ordinal)}\n"))}] }}\nz = 1\n";
            string fast = Outline(Text(""));
            Assert.Equal(Outline(Text(" # slow")), fast);
            valid += fast.StartsWith("refused", StringComparison.Ordinal) ? 0 : 1;
        }

        Assert.InRange(valid, 50, 299);
    }

    /// <summary>What is allocated depends on how far the code has been compiled, so it is held against the syntax tree's own need.</summary>
    [Fact]
    public void ALongArrayNeedsLittleMemory()
    {
        string numbers = string.Join(", ", Enumerable.Range(0, 100_000).Select(i => i / 7.0));
        long BytesToRead(string text)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            var read = new TomlReader("").Read(text);
            Assert.Equal(99_999 / 7.0, ((Scalar)((ListNode)read.Keys["x"]).Items[^1]).Number);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        long withTree = BytesToRead($"x = [ # a comment keeps it from the fast path\n{numbers}]");
        Assert.InRange(BytesToRead($"x = [{numbers}]"), 0, 0.8 * withTree);

        var arrays = new NumberArrays($"[{numbers}]");
        Assert.Equal(numbers.Length + 1, arrays.TryTake(start: 0, startLine: 1, levels: 1));
        Assert.Equal($"[{new string(' ', numbers.Length)}]", arrays.Remainder);
    }

    /// <summary>With a stake of 1, ruin is λ^wealth, where λ solves E λ^X = 1. Here that is found by bisection.</summary>
    [Theory, InlineData(3999, 0.0005), InlineData(100_000, 0.00002)]
    public void ASmallStakeMayHaveALargePrize(int prize, double chance)
    {
        double low = -1, high = -1e-12;
        for (int step = 0; step < 200; step++)
        {
            double middle = (low + high) / 2;
            bool isBelow = ((1 - chance) * double.ExpM1(-middle)) + (chance * double.ExpM1(middle * prize)) > 0;
            (low, high) = isBelow ? (middle, high) : (low, middle);
        }

        var solution = SolvencySolution.Of([new Gamble([-1, prize], [1 - chance, chance])]);
        Close(20_000 * low / Math.Log(10), solution.Curve.Log10Ruin(20_000), 1e-8);
        Assert.Throws<ModelException>(() => SolvencySolution.Of([new Gamble([-1, prize], [0.5, 0.5]), new Gamble([-1000, 1], [0.5, 0.5])]));
    }

    /// <summary>The indices are those of Gittins, Glazebrook and Weber (2011), at a discount of 0.9.</summary>
    [Fact]
    public void BernoulliArmsAreGivenByWinsAndLosses()
    {
        const string Study = "discount = 0.9\nbudget = { exactly = 1 }\n[[arms]]\nfamily = \"bernoulli\"\nprior = [1, 1]\ncopies = 3\n";
        var listed = space.Study("allocate", Study, "--states", "0:0,1:0,0:1");
        var arms = listed.Json["arms"].AsArray();
        Close([0.7029, 0.8001, 0.5001], arms.Select(arm => (double)arm["priority"]), 2e-4);
        Assert.Equal([0, 1, 0], arms.Select(arm => (int)arm["action"]));
        Assert.Equal(listed.Answer, space.Study("allocate", Study, "--states", space.Write("s.csv", "arm,wins,losses\n2.0,0,1\n0,0,0\n1,1,0")).Answer);
        space.Study("allocate", Study, "--states", "0:0,1,0:1").Refuses("WINS:LOSSES");
    }

    [Fact]
    public void ADiscountOfOneIsToldWhatGivesATotal()
    {
        const string Arm = "\n[[arms]]\nfamily = \"matrix\"\ntransitions = [[[0.5, 0.5], [0, 1]], [[0.5, 0.5], [0, 1]]]\nrewards = [1, 0]";
        space.Study("solve", "discount = 1" + Arm).Refuses("0.999999999");
        var solved = space.Study("solve", "discount = 0.999999999" + Arm).Json["arms"][0];
        Close(2, (double)solved["value"][0], 1e-7);
    }

    [Fact]
    public void LongWorkSaysWhatIsLeft()
    {
        var time = new ManualTime();
        List<string> lines = [];
        var clock = new WorkClock(lines.Add, time);
        void Work(string stage, int seconds, double total)
        {
            for (int second = 1; second <= seconds; second++, time.Seconds++)
                clock.Report(new(stage, second, total));
        }

        for (int instance = 0; instance < 10; instance++)
            Work("short", 5, total: 5);
        Work("indices", 25, total: 100);
        time.Seconds += 60;
        Work("simulation", 3, total: 36_000);
        Assert.Equal(["indices: 11%, about 89 s left", "indices: 21%, about 79 s left", "simulation: 0%, about 10 hours left"], lines);
    }

    [Fact]
    public void AShardOfAHugeStudyNeedsRoomForItsOwnInstances()
    {
        space.Write("study.toml", "instances = 100000000\n" + Small);
        Assert.Contains("10,000 instances", Workspace.RunWithin(megabytes: 64, "run", "study.toml", "--out", "out", "--shard", "3/10000").Answer);
    }

    [Fact]
    public void AnAllocationNeedsLittleMoreThanItsColumns()
    {
        space.Write("study.toml", "discount = 0.9\nbudget = { exactly = 1000 }\n[[arms]]\nfamily = \"random\"\nstates = 3\ncopies = 1000000\n");
        Assert.Contains("1,000 of 1,000,000 arms", Workspace.RunWithin(megabytes: 128, "allocate", "study.toml").Answer);
    }

    [Fact]
    public void AMergeSaysHowFarItHasCome()
    {
        Assert.Equal(0, space.Study("run", "instances = 5000\n" + Small, "--out", "out").Code);
        var heard = new Heard();
        RunCommands.Report("out", onWarning: null, heard).Resources.Dispose();
        Assert.Equal([(4096.0, 5000.0), (5000.0, 5000.0)], heard.Take(2).Select(progress => (progress.Done, progress.Total)));
    }

    /// <summary>Every signal shows the state of an arm that has no index, with the witness 2.</summary>
    [Fact]
    public void AHiddenArmsWitnessIsABelief()
    {
        const string Study = """
            discount = 0.999
            budget = { exactly = 1 }
            [[arms]]
            family = "hidden"
            copies = 2
            transitions = [
              [[0.005, 0.793, 0.202], [0.027, 0.558, 0.415], [0.736, 0.249, 0.015]],
              [[0.718, 0.254, 0.028], [0.347, 0.097, 0.556], [0.015, 0.956, 0.029]]]
            observations = [[[1, 0, 0], [0, 1, 0], [0, 0, 1]], [[1, 0, 0], [0, 1, 0], [0, 0, 1]]]
            rewards = [[0, 0, 0], [0.699, 0.362, 0.715]]
            belief = [1, 0, 0]
            """;
        space.Study("run", Study).Refuses("at the belief [0, 0, 1]");
        var witness = space.Study("index", Study).Json["arms"][0]["witness"];
        Assert.Equal("[0,0,1]", witness["belief"].ToJsonString());
    }

    public void Dispose() => space.Dispose();

    private static string Outline(string text)
    {
        static string Of(Node node) => node switch
        {
            ListNode list => $"{list.Line}[{string.Join(' ', list.Items.Select(Of))}]",
            TableNode table => string.Join(' ', table.Keys.Values.Select(Of)),
            _ => $"{node.Line}:{node.Plain.GetType().Name}:{node.Text}",
        };
        try
        {
            return Of(new TomlReader("").Read(text));
        }
        catch (Refusal)
        {
            return "refused";
        }
    }

    private sealed class Heard : List<WorkProgress>, IProgress<WorkProgress>
    {
        public void Report(WorkProgress value) => Add(value);
    }

    private sealed class ManualTime : TimeProvider
    {
        public long Seconds { get; set; }

        public override long TimestampFrequency => 1;

        public override long GetTimestamp() => Seconds;
    }
}
