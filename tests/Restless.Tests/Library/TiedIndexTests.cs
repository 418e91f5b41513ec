namespace Restless.Tests;

/// <summary>
/// Average-reward indices of arms that tie on paper, and not in the doubles that they are rounded to. RESTLESS_PROBLEMS and
/// RESTLESS_FIRST_SEED set the length and the start of a run.
/// </summary>
public class TiedIndexTests
{
    private static readonly int[] Lengths = [2, 3, 4, 6];
    private static readonly double[] IdleChances = [0.3, 1.0 / 3];
    private static readonly double[] Costs = [0.5, 0.7];

    public static TheoryData<int, int, double, double> DeadlineSettings =>
        [.. from lead in Lengths
            from size in Lengths
            from idle in IdleChances
            from cost in Costs
            select (lead, size, idle, cost)];

    [Theory, InlineData(2), InlineData(3)]
    public void RoundedArmsHaveTheirIndicesOnPaper(int actions) =>
        ForDrawnArms(actions, (paper, random) => AssertIndices(new(paper), paper.Rounded(random, units: 0)));

    [Theory, InlineData(2), InlineData(3)]
    public void NudgingEveryNumberChangesNoAnswer(int actions) =>
        ForDrawnArms(actions, (paper, random) => AssertIndices(new(paper), paper.Rounded(random, units: random.Next(1, 4))));

    [Fact]
    public void RoundedArmsHaveTheirNextTermsOnPaper() => ForDrawnArms(actions: 2, (paper, random) =>
    {
        var oracle = new IndexOracle(paper);
        var arm = paper.Rounded(random, units: random.Next(3));
        if (oracle.IsIndexableNearby)
            Close(oracle.NextTerms(), WhittleIndex.NextTerms(arm, WhittleIndex.Of(arm, Criterion.Average)));
    });

    /// <summary>Whole numbers are exact. Dividing the rates changes no average-reward index, and dividing the rewards divides them all.</summary>
    [Theory, InlineData(2), InlineData(3)]
    public void ALargeSparseArmHasTheIndicesOfItsMultipleInWholeNumbers(int actions) => ForSeeds(costliness: 20, random =>
    {
        int states = random.Pick(20, 40, 70, 100);
        double divisor = random.Pick(10, 3, Math.PI);
        var rows = Enumerable.Range(0, actions * states).Select(row => Math.DivRem(row, states));
        var moves = rows.SelectMany(row => Enumerable.Repeat(row, 3))
            .Select(row => (Action: row.Quotient, State: row.Remainder, Next: Math.Clamp(row.Remainder + random.Next(-1, 2), 0, states - 1))).ToArray();
        double[][] rewards = [.. Enumerable.Range(0, actions).Select(_ => Enumerable.Range(0, states).Select(_ => (double)random.Next(4)).ToArray())];
        double[][] work = [.. Enumerable.Range(0, actions).Select(action => Enumerable.Repeat<double>(action, states).ToArray())];
        double[][] divided = Array.ConvertAll(rewards, row => Array.ConvertAll(row, reward => ((reward + 1) / divisor) - (1 / divisor)));
        var whole = Arm.FromEntries(moves.Select(move => (move.Action, move.State, move.Next, 1.0)), rewards, work, continuous: true);
        var thirds = Arm.FromEntries(moves.Select(move => (move.Action, move.State, move.Next, 1.0 / 3)), divided, work);

        var expected = LimitIndexer.Run(whole, FillPattern.Of(whole));
        var found = CarefulIndexer.Run(thirds, Criterion.Average);
        Close(expected.Verdict.LeastCharge / divisor, found.Verdict.LeastCharge);
        if (expected.Verdict.IsIndexable)
            Close(expected.Indices.Select(index => index / divisor), WhittleIndex.Of(thirds, Criterion.Average).Values);
    });

    /// <summary>In one arm, tied states close a class by entering. In the other, a state leaves at the charge 0 among large rewards.</summary>
    [Theory, InlineData(3845), InlineData(2254)]
    public void RareTiesHaveTheirIndicesOnPaper(int seed)
    {
        var random = new Random(seed);
        var paper = PaperArm.Draw(random, actions: 2);
        AssertIndices(new(paper), paper.Rounded(random, units: 0));
    }

    /// <summary>The indices of the longest queues agree to more digits than a double has. Read as ties, they would give other terms.</summary>
    [Fact]
    public void IndicesThatOnlyNearlyTieKeepTheirNextTerms()
    {
        const int States = 14;
        var moves = new Rational[2 * States][];
        for (int row = 0; row < moves.Length; row++)
        {
            var (action, state) = Math.DivRem(row, States);
            moves[row] = new Rational[States];
            moves[row][Math.Min(state + 1, States - 1)] += new Rational(1, 30);
            moves[row][Math.Max(state - 1, 0)] += action;
        }

        Rational[] Table(Func<int, int> ofRow) => [.. Enumerable.Range(0, moves.Length).Select(row => (Rational)ofRow(row))];
        var paper = new PaperArm(States, IsContinuous: true, moves, Table(row => -(row % States)), Table(row => row / States), [.. moves.Select(_ => true)]);
        var arm = paper.Rounded(new(0), units: 0);
        Close(new IndexOracle(paper).NextTerms(), WhittleIndex.NextTerms(arm, WhittleIndex.Of(arm, Criterion.Average)));
    }

    [Theory, MemberData(nameof(DeadlineSettings))]
    public void ADeadlineArmHasItsClosedForm(int lead, int size, double idle, double cost)
    {
        var jobs = new DeadlineJobs(lead, size, idle, 1 - cost, left => 0.2 * left * left);
        Close(jobs.Indices, WhittleIndex.Of(jobs.ToArm(), Criterion.Average).Values);
    }

    [Theory, InlineData(3, 3), InlineData(5, 4), InlineData(4, 7), InlineData(12, 9)]
    public void ADeadlineArmWithIrrationalNumbersHasItsClosedForm(int lead, int size)
    {
        var random = new Random(lead);
        var jobs = new DeadlineJobs(lead, size, random.NextDouble(), random.NextDouble(), left => Math.Pow(left, 1.5) / Math.PI);
        Close(jobs.Indices, WhittleIndex.Of(jobs.ToArm(), Criterion.Average).Values);
    }

    [Fact]
    public void ARewardThatIsOnlyWhatASubtractionLeftIsNone()
    {
        var door = Door(stay: 0, leave: 0.1 + 0.2 - 0.3);
        Close(0.5, WhittleIndex.Of(door, Criterion.Average)[0]);
    }

    [Theory, InlineData(0.3, 0.3 + 1e-12), InlineData(0, 1e-30)]
    public void ASmallDifferenceBeyondRoundingCounts(double stay, double leave) =>
        Assert.Equal(double.PositiveInfinity, WhittleIndex.Of(Door(stay, leave), Criterion.Average)[0]);

    /// <summary>In state 0, resting leads for good to a state that pays one reward, and acting earns 0.5 and leads to one that pays another.</summary>
    private static Arm Door(double stay, double leave) => Arm.FromEntries(
        [(0, 0, 1, 1), (1, 0, 2, 1), (0, 1, 1, 1), (1, 1, 1, 1), (0, 2, 2, 1), (1, 2, 2, 1)], [[0, stay, leave], [0.5, stay - 1, leave - 1]]);

    private static void AssertIndices(IndexOracle oracle, Arm arm)
    {
        var found = WhittleIndex.Of(arm, Criterion.Average);
        Assert.Equal(oracle.Kind, found.Verdict.Kind);
        Close(oracle.LeastCharge, found.Verdict.LeastCharge);
        if (found.Verdict.Witness is not { } witness)
        {
            Close(oracle.Indices, found.Values);
            return;
        }

        Assert.InRange(witness.Action, oracle.ActionAt(witness.RestsAt, witness.State) + 1, oracle.ActionAt(witness.ActsAt, witness.State));
    }

    private static void ForDrawnArms(int actions, Action<PaperArm, Random> check) =>
        ForSeeds(costliness: 1, random => check(PaperArm.Draw(random, actions), random));

    /// <summary>Gathers the faults of all the seeds before it fails.</summary>
    private static void ForSeeds(int costliness, Action<Random> check)
    {
        List<string> faults = [];
        foreach (int seed in Enumerable.Range(Trial.Setting("RESTLESS_FIRST_SEED", 0), Trial.Setting("RESTLESS_PROBLEMS", 200) / costliness))
        {
            if (Record.Exception(() => check(new(seed))) is { } fault)
                faults.Add($"seed {seed}: {fault.Message.ReplaceLineEndings(" ")}");
        }

        Assert.True(faults.Count == 0, $"{faults.Count} arms are wrong\n{string.Join('\n', faults.Take(10))}");
    }
}
