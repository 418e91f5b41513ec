namespace Restless.Tests;

/// <summary>A stack gives what the same arms give as objects, whatever its axes and wherever its numbers come from.</summary>
public class ArmSetTests
{
    private const int States = 3;

    /// <summary>Enough that a problem keeps them as numbers, and not a whole number of chunks.</summary>
    private const int Many = 4200;

    private static readonly Criterion Discounted = Criterion.Discounted(0.9);

    public static TheoryData<string> Policies => [.. PolicyByName.Keys];

    private static Dictionary<string, Policy> PolicyByName { get; } = new[]
    {
        Policy.LpPriority, Policy.Myopic, Policy.OneStep, Policy.LpKnapsack, Policy.Random,
    }.ToDictionary(policy => policy.Name);

    [Theory]
    [InlineData("arm,action,state,next", "arm,action,state", false)]
    [InlineData("arm,state,next,action", "arm,state,action", false)]
    [InlineData("next,action,arm,state", "state,arm,action", false)]
    [InlineData("arm,action,state,next", "arm,action,state", true)]
    [InlineData("arm,next,state,action", "arm,state,action", true)]
    public void IndicesDoNotDependOnTheOrderOfTheAxes(string axes, string rewardAxes, bool isReadInParts)
    {
        var arms = Arms(count: 700);
        var stack = new StackedArms(arms.Length, States, MovesOf(arms, axes, isReadInParts), RewardsOf(arms, rewardAxes, isReadInParts));

        Assert.Equal(IndicesOf(arms), IndicesOf(stack));
    }

    [Fact]
    public void AnAxisThatIsLeftOutSharesItsNumbers()
    {
        var arms = Arms(count: 700);
        double[] byState = [0, 0.25, 1];
        var stack = new StackedArms(arms.Length, States, MovesOf(arms), new(byState, "state"));
        Arm[] expected = [.. arms.Select(arm => Arm.FromArrays(States, arm.Moves.Values, [.. byState, .. byState]))];

        Assert.Equal(IndicesOf(expected), IndicesOf(stack));
    }

    [Fact]
    public void ASliceHasTheArmsAndColumnsOfItsPositions()
    {
        var arms = Arms(count: 6);
        var stack = StackOf(arms).StartingAt(0, 1, 2, 2, 1, 0).Copies(1, 2, 3, 4, 5, 6);
        var labelled = (StackedArms)stack.InGroups("a", "b", "c", "d", "e", "f").Named("x");
        var set = new ArmSet(ArmRun.Of([arms[0]]), labelled.Slice(1, 5).Slice(2, 2));

        Assert.Equal(arms[4].Moves.Values, set[2].Arm.Moves.Values);
        Assert.Equal(1, set[2].Arm.StartOf(1));
        Assert.Equal(5, set[2].Count);
        Assert.Equal([null, "d", "e"], Enumerable.Range(0, set.Count).Select(set.GroupOf));
        Assert.Equal("x", set.NameOf(2));
    }

    [Fact]
    public void GoingThroughASetReadsItsArraysInFewParts()
    {
        var arms = Arms(count: 2000);
        double[] moves = [.. arms.SelectMany(arm => arm.Moves.Values)];
        int reads = 0;
        void Read(long first, Span<double> target)
        {
            reads++;
            moves.AsSpan((int)first, target.Length).CopyTo(target);
        }

        var set = new ArmSet(new StackedArms(arms.Length, States, new(moves.Length, Read, "arm,action,state,next"), RewardsOf(arms)));

        Assert.Equal(moves, set.SelectMany(copies => copies.Arm.Moves.Values));
        Assert.InRange(reads, 1, 20);
    }

    [Theory]
    [InlineData(1, 2, 1)]
    [InlineData(2, 2, 1)]
    [InlineData(3, 2, 1)]
    [InlineData(5, 3, 1)]
    [InlineData(40, 2, 1)]
    [InlineData(70, 2, 1)]
    [InlineData(4, 2, 0.3)]
    public void ADrawnStackHasTheVeryArmsThatAreDrawnOneByOne(int states, int actions, double concentration)
    {
        var key = new StreamKey(Seed: 5, Cell: 2, Instance: 7);
        var set = new ArmSet(RandomArm.Stack(key, group: 3, count: 80, states, actions, concentration).Slice(9, 71));
        set.ForEach((armClass, arm) =>
        {
            var expected = RandomArm.Draw(new RandomStream(key).For(3, 9 + armClass), states, actions, concentration);
            Assert.Equal(expected.Moves.Values, arm.Moves);
            Assert.Equal(expected.Rewards, arm.Rewards);
        });
    }

    [Theory, MemberData(nameof(Policies))]
    public void AProblemOfStartsAndCopiesHasTheValuesOfItsObjects(string policy)
    {
        var arms = Arms(Many);
        int[] starts = [.. Enumerable.Range(0, Many).Select(arm => arm % States)];
        long[] copies = [.. Enumerable.Range(0, Many).Select(arm => 1L + (arm % 2))];
        var objects = arms.Select((arm, i) => arm.StartingAt(starts[i]).Copies(copies[i]));
        var stack = new StackedArms(Many, States, MovesOf(arms, "arm,state,next,action"), RewardsOf(arms)).StartingAt(starts).Copies(copies);

        Close(ResultsOf([.. objects], PolicyByName[policy]), ResultsOf(new ArmSet(stack), PolicyByName[policy]));
    }

    [Fact]
    public void RunsOfLawsBarsAndRoundedRowsHaveTheValuesOfTheirObjects()
    {
        var arms = Arms(Many);
        double[] moves = [.. arms.SelectMany(arm => arm.Moves.Values).Select(chance => Math.Round(chance, 4))];
        double[] rewards = [.. arms.SelectMany(arm => arm.Rewards)];
        rewards[(1000 * 2 * States) + States] = double.NegativeInfinity;
        double[] laws = [.. arms.SelectMany(arm => arm.Moves.Values[..States])];
        var stack = new StackedArms(Many, States, new(moves, "arm,action,state,next"), new(rewards, "arm,action,state")).StartingFrom(laws);
        Arm ObjectOf(int arm) => Arm.FromArrays(States, moves.AsSpan(arm * 18, 18), rewards.AsSpan(arm * 6, 6)).StartingFrom(laws.AsSpan(arm * States, States));
        ArmClass odd = AnyArm(new Random(1), states: 4).Copies(3);
        ArmClass[] objects = [.. Enumerable.Range(0, Many).Select(ObjectOf)];

        double[] found = ResultsOf(new ArmSet(stack.Slice(0, 77), ArmRun.Of([odd]), stack.Slice(77, Many - 77)), Policy.LpPriority);

        Close(ResultsOf([.. objects[..77], odd, .. objects[77..]], Policy.LpPriority), found);
    }

    [Theory, InlineData(50), InlineData(Many)]
    public void TheFirstRescaledArmIsWarnedOf(int count)
    {
        var arms = Arms(count);
        double[] moves = [.. arms.SelectMany(arm => arm.Moves.Values)];
        moves[(count - 3) * 18] += 1e-4;
        moves[(count - 1) * 18] += 1e-4;
        var stack = new StackedArms(count, States, new(moves, "arm,action,state,next"), RewardsOf(arms));
        List<ModelWarning> warnings = [];

        Problem.Over(new ArmSet(ArmRun.Of([arms[0]]), stack), Budget.Exactly(2), Discounted, new() { Warnings = warnings.Add });

        Assert.Equal(new("transitions", Arm: count - 2, Action: 0, State: 0), Assert.Single(warnings).Place);
    }

    [Theory]
    [InlineData(double.NaN)]
    [InlineData(-0.1)]
    [InlineData(2)]
    public void AFaultNamesItsArmActionAndState(double chance)
    {
        var arms = Arms(Many);
        double[] moves = [.. arms.SelectMany(arm => arm.Moves.Values)];
        moves[(3000 * 18) + 12] = chance;
        var stack = new StackedArms(Many, States, new(moves, "arm,action,state,next"), RewardsOf(arms, "arm,state,action"));
        var expected = new ModelPlace("transitions", Arm: 3000, Action: 1, State: 1);

        Assert.Equal(expected, Assert.Throws<ModelException>(() => Problem.Over(new ArmSet(stack), Budget.Exactly(2), Discounted)).Place);
        Assert.Equal(expected, Assert.Throws<ModelException>(() => IndicesOf(stack)).Place);
    }

    [Theory]
    [InlineData("arm,action,state", "that is 24 numbers, not 12")]
    [InlineData("arm,next", "must be from arm, action, state")]
    [InlineData("state,state", "each at most once")]
    public void AxesThatDoNotFitAreRefused(string axes, string cause)
    {
        var error = Assert.Throws<ModelException>(() => new StackedArms(4, States, MovesOf(Arms(count: 4)), new(new double[12], axes)));

        Assert.Contains(cause, error.Message, StringComparison.Ordinal);
    }

    private static Arm[] Arms(int count) => [.. Enumerable.Range(0, count).Select(arm => RandomArm.Draw(new RandomStream(new(count)).For(0, arm), States))];

    private static StackedArms StackOf(Arm[] arms) => new(arms.Length, States, MovesOf(arms), RewardsOf(arms));

    private static ArmArray MovesOf(Arm[] arms, string axes = "arm,action,state,next", bool isReadInParts = false) =>
        ArrayOf(arms.Length, axes, isReadInParts, at => arms[at["arm"]].MoveOf(at["action"], at["state"], at["next"]));

    private static ArmArray RewardsOf(Arm[] arms, string axes = "arm,action,state", bool isReadInParts = false) =>
        ArrayOf(arms.Length, axes, isReadInParts, at => arms[at["arm"]].RewardOf(at["action"], at["state"]));

    private static ArmArray ArrayOf(int arms, string axes, bool isReadInParts, Func<Dictionary<string, int>, double> numberAt)
    {
        Dictionary<string, int> sides = new() { ["arm"] = arms, ["action"] = 2, ["state"] = States, ["next"] = States };
        Dictionary<string, int> position = [];
        List<double> numbers = [];
        void Visit(ReadOnlySpan<string> left)
        {
            if (left.IsEmpty)
                numbers.Add(numberAt(position));
            for (int i = 0; !left.IsEmpty && i < sides[left[0]]; i++)
            {
                position[left[0]] = i;
                Visit(left[1..]);
            }
        }

        Visit(axes.Split(','));
        double[] values = [.. numbers];
        return isReadInParts ? new(values.Length, (first, target) => values.AsSpan((int)first, target.Length).CopyTo(target), axes) : new(values, axes);
    }

    private static double[] IndicesOf(Arm[] arms) =>
        [.. WhittleIndex.OfEach(arms, Discounted).SelectMany(index => index.IsIndexable ? index.Values : Enumerable.Repeat(double.NaN, States))];

    private static double[] IndicesOf(StackedArms stack)
    {
        var indices = new double[stack.Count * States];
        WhittleIndex.OfStack(stack, Discounted, indices, new IndexVerdict[stack.Count]);
        return indices;
    }

    private static double[] ResultsOf(IReadOnlyList<ArmClass> classes, Policy policy)
    {
        var problem = Problem.Over(classes, Budget.Exactly(900), Discounted);
        return [problem.Relaxation.Bound, Simulator.Evaluate(problem, policy, options: new() { Steps = 5, Replications = 2 }).Value];
    }
}
