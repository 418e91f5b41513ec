using System.Collections;

namespace Restless.Tests;

/// <summary>The ways that only problems of very many arms take give what the plain ones do.</summary>
public class ManyArmsTests
{
    private static readonly Criterion Discounted = Criterion.Discounted(0.9);

    [Theory, InlineData(1), InlineData(5000), InlineData(60_000)]
    public void TheRadixSortIsStableAndMarksEachNewKey(int count)
    {
        var random = new Random(count);
        ulong[] pool = [.. Enumerable.Range(0, (count / 3) + 1).Select(_ => (ulong)random.NextInt64() >> random.Pick(0, 13, 40) << 1)];
        ulong[] keys = [.. Enumerable.Range(0, count).Select(_ => random.Pick(pool))];
        int[] order = new int[count];
        bool[] isFirst = RadixSort.Sort(position => keys[position], order);
        Assert.Equal(Enumerable.Range(0, count).OrderBy(position => keys[position] >> 16), order);
        Assert.Equal(order.Select((position, place) => place == 0 || keys[position] >> 16 != keys[order[place - 1]] >> 16), isFirst);
    }

    [Fact]
    public void AListThatMakesItsArmsIsReadOnceAndGivesTheSameResults()
    {
        const int Count = 5000;
        var random = new Random(3);
        ArmClass[] classes = [.. Enumerable.Range(0, Count).Select(arm => AnyArm(random, states: arm == 4000 ? 4 : 3).Copies(1))];
        var counted = new CountingList(classes);
        double[] ResultsOf(Problem problem) =>
        [
            Relaxation.Of(problem).Value.Value,
            Simulator.Evaluate(problem, Policy.LpPriority, options: new() { Steps = 5, Replications = 2 }).Value,
        ];

        Assert.Equal(ResultsOf(new(classes, Budget.Exactly(900), Discounted)), ResultsOf(Problem.Over(counted, Budget.Exactly(900), Discounted)));

        // The chunk with the odd arm is not stored.
        Assert.All(counted.Reads[1..3500], reads => Assert.Equal(1, reads));
    }

    /// <summary>Neighbouring priorities here differ by far less than a step of the scale that ranks so many groups.</summary>
    [Fact]
    public void ArmsThatShareACoarseRankAreTakenInTheOrderOfTheirPriorities()
    {
        const int Count = 1 << 18;
        const int Wanted = 100_003;
        var problem = Problem.Over(new ArmSet(RandomArm.Stack(default, group: 0, Count, states: 1)), Budget.Exactly(Wanted), Discounted);
        double[] priorities = [.. Enumerable.Range(0, Count).Select(arm => 1 + (arm / 16) + (arm % 16 * 3e-7))];
        var ranking = Ranking.OfPositive(problem, priorities);
        var roster = new Roster(problem);
        var actions = new PinnedArray<int>(Count).Span;
        using var threads = new StepThreads(1);

        new TopDecider(ranking, roster).Decide(new(new PinnedArray<int>(Count).Span, actions, Wanted, 0, 0, default, new(default), threads));

        Assert.True(new RankKeys(ranking, roster, mostSorted: 48).IsCoarse);
        Assert.Equal(Count - Wanted, actions.Span.IndexOf(1));
        Assert.Equal(Count - Wanted - 1, actions.Span.LastIndexOf(0));
    }

    /// <summary>Arms that repeat with the stride of the sample mislead it, and the search must then find its own bracket.</summary>
    [Theory, InlineData(0.2, 1), InlineData(0.9, 1), InlineData(0.2, 64)]
    public void ABracketFromASampleGivesTheBoundOfTheSameArmsAsCopies(double share, int period)
    {
        const int Count = 1 << 16;
        var random = new Random(period);
        Arm[] kinds = [.. Enumerable.Range(0, 256).Select(_ => AnyArm(random, states: 2))];
        var each = Enumerable.Range(0, Count).Select(arm => kinds[period == 1 ? arm / 256 : (arm % period) + (arm / (Count / 4) * period)].Copies(1));
        var budget = Budget.Exactly(Math.Round(share * Count));
        var expected = Relaxation.Of(new Problem([.. kinds.Select(kind => kind.Copies(256))], budget, Discounted));
        var found = Relaxation.Of(new Problem([.. each], budget, Discounted));
        Close([expected.Value.Value, expected.Charge], [found.Value.Value, found.Charge]);
    }

    private sealed class CountingList(ArmClass[] classes) : IReadOnlyList<ArmClass>
    {
        public int[] Reads { get; } = new int[classes.Length];

        public int Count => classes.Length;

        public ArmClass this[int index]
        {
            get
            {
                Interlocked.Increment(ref Reads[index]);
                return classes[index];
            }
        }

        public IEnumerator<ArmClass> GetEnumerator() => Enumerable.Range(0, Count).Select(index => this[index]).GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
