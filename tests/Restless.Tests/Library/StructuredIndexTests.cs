namespace Restless.Tests;

/// <summary>The methods for queues, ages and chains of beliefs, against closed forms and against following the active set in long numbers.</summary>
public class StructuredIndexTests
{
    /// <summary>Hsu, "Age of information: Whittle index for scheduling stochastic arrivals" (2018), and Kadota and others (2018) for losses.</summary>
    [Theory, InlineData(1), InlineData(0.625)]
    public void AnAgeHasItsPublishedIndex(double delivery)
    {
        const int States = 1200;
        var entries = Enumerable.Range(0, States).SelectMany(state => new[]
        {
            (0, state, Math.Min(state + 1, States - 1), 1), (1, state, 0, delivery), (1, state, Math.Min(state + 1, States - 1), 1 - delivery),
        });
        double[] rewards = [.. Enumerable.Range(1, States).Select(age => -(double)age)];
        var arm = Arm.FromEntries(entries, [rewards, rewards]);
        var found = Linked(arm, Criterion.Average).Value;

        // The last ages feel the cut.
        var ages = Enumerable.Range(1, States - 100);
        Close(ages.Select(age => delivery * age * (age + (2 / delivery) - 1) / 2), found.Indices[..^100]);
    }

    /// <summary>With the threshold k, the queue is M/M/1/k. The index is the rise in its mean length over the fall in its chance of being full.</summary>
    [Fact]
    public void TurningAwayHasTheIndexOfTheQueuesFormulas()
    {
        const int States = 1500;
        const double Load = 0.75;
        var found = Linked(Queue(States, arrivals: [Load, 0], services: [1, 1]), Criterion.Average).Value;
        double IndexAt(int k) => Load * (((k + 1) / (1 - Load)) - (Load * (1 - Math.Pow(Load, k + 1)) / Math.Pow(1 - Load, 2)));
        Close(Enumerable.Range(0, States / 2).Select(IndexAt), found.Indices[..(States / 2)]);
    }

    [Fact]
    public void AServerThatWorksOnlyWhenBusyHasTheIndicesOfOneThatAlwaysDoes()
    {
        const int States = 1100;
        var always = Linked(Queue(States, arrivals: [0.5, 0.5], services: [0, 1]), Criterion.Average).Value;
        var whenBusy = Linked(Queue(States, arrivals: [0.5, 0.5], services: [0, 1], workWhenEmpty: 0), Criterion.Average).Value;
        Close(always.Indices[1..], whenBusy.Indices[1..]);
    }

    [Fact]
    public void BandedArmsAgreeWithLongNumbers()
    {
        var random = new Random(17);
        int settled = 0;
        int withoutIndex = 0;
        for (int trial = 0; trial < 150; trial++)
        {
            bool isContinuous = random.OneIn(2);
            var arm = Banded(random, states: random.Next(3, 25), isContinuous);
            var discounted = isContinuous ? Criterion.DiscountRate(1e-4) : Criterion.Discounted(0.9999);
            var criterion = random.OneIn(3) ? discounted : Criterion.Average;
            if (Linked(arm, criterion) is not { } found)
                continue;
            settled++;
            withoutIndex += found.Verdict.IsIndexable ? 0 : 1;
            AssertSame(CarefulIndexer.At<BigFloat>(arm, criterion, pattern: null, isLast: true, out _).Value, found);
        }

        Assert.InRange(settled, 140, 150);
        Assert.InRange(withoutIndex, 10, 110);
    }

    [Fact]
    public void HalvingTheChargesAgreesWithTheActiveSetUnderAHorizon()
    {
        var random = new Random(18);
        int withoutIndex = 0;
        for (int trial = 0; trial < 60; trial++)
        {
            var criterion = Criterion.Horizon(random.Next(3, 14), random.Pick(1, 0.9));
            double[] rewards = random.OneIn(2) ? [0, 1, 0, 1] : Uniforms(random, 4);
            var hidden = new HiddenArm(
                2, 2, Stochastic(random, 4, 2), [0.5, 0.5, 0.5, 0.5, 1, 0, 0, 1], rewards, Stochastic(random, 1, 2), criterion, delay: trial % 5 / 4);
            var arm = hidden.ToArm();
            var found = HorizonBisection.Run(arm, criterion, arm.Origin.Rounded).Value;
            withoutIndex += found.Verdict.IsIndexable ? 0 : 1;
            AssertSame(CarefulIndexer.At<DoubleDouble>(arm, criterion, pattern: null, isLast: true, out _).Value, found);
        }

        Assert.InRange(withoutIndex, 1, 50);
    }

    [Fact]
    public void AHiddenArmAtALongHorizonHasAWitnessThatBackwardInductionConfirms()
    {
        var criterion = Criterion.Horizon(180);
        double[] moves = [0.97, 0.03, 0.05, 0.95, 0.7, 0.3, 0.02, 0.98];
        var arm = new HiddenArm(2, 2, moves, [0.5, 0.5, 0.5, 0.5, 1, 0, 0, 1], [0, 1, 0, 1], [0, 1], criterion).ToArm();
        var witness = HorizonBisection.Run(arm, criterion, arm.Origin.Rounded).Value.Verdict.Witness.Value;
        int ActionAt(double charge) => ArmSolution.Of(arm, criterion, charge).Actions[witness.State];
        Assert.True(witness.ActsAt > witness.RestsAt);
        Assert.Equal((1, 0), (ActionAt(witness.ActsAt), ActionAt(witness.RestsAt)));
    }

    private static FoundIndices? Linked(Arm arm, Criterion criterion) => LinkedPath.Follow(arm, criterion, FillPattern.Of(arm));

    private static void AssertSame(FoundIndices expected, FoundIndices found)
    {
        Assert.Equal(expected.Verdict.Kind, found.Verdict.Kind);
        if (expected.Verdict.IsIndexable)
            Close(expected.Indices, found.Indices);
        else
            Close(expected.Verdict.LeastCharge, found.Verdict.LeastCharge);
    }

    private static Arm Queue(int states, double[] arrivals, double[] services, double workWhenEmpty = 1)
    {
        var entries = Enumerable.Range(0, 2 * (states - 1)).Select(link => Math.DivRem(link, 2)).SelectMany(link => new[]
        {
            (link.Remainder, link.Quotient, link.Quotient + 1, arrivals[link.Remainder]),
            (link.Remainder, link.Quotient + 1, link.Quotient, services[link.Remainder]),
        });
        double[] rewards = [.. Enumerable.Range(0, states).Select(length => -(double)length)];
        return Arm.FromEntries(entries, [rewards, rewards], [new double[states], [workWhenEmpty, .. Enumerable.Repeat(1.0, states - 1)]], continuous: true);
    }

    /// <summary>Moves of up to two states either way, some of them a million times rarer than others.</summary>
    private static Arm Banded(Random random, int states, bool isContinuous)
    {
        int band = random.Next(1, 3);
        double spread = random.Pick(1, 1, 6);
        List<(int, int, int, double)> entries = [];
        for (int row = 0; row < 2 * states; row++)
        {
            var (action, state) = Math.DivRem(row, states);
            int[] nexts = [.. Enumerable.Range(state - band, (2 * band) + 1).Where(next => next >= 0 && next < states && !(isContinuous && next == state))];
            double[] weights = [.. nexts.Select(_ => Math.Pow(10, -spread * random.NextDouble()))];
            entries.AddRange(nexts.Zip(weights, (next, weight) => (action, state, next, weight / weights.Sum())));
        }

        return Arm.FromEntries(entries, [Uniforms(random, states), Uniforms(random, states)], continuous: isContinuous);
    }
}
