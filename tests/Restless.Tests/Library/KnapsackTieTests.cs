using MathNet.Numerics;

namespace Restless.Tests;

/// <summary>The draws of lp-knapsack against every way to reach the best sum, on more copies than the exact method takes.</summary>
public class KnapsackTieTests
{
    private const int Draws = 1500;

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 60)];

    [Theory, MemberData(nameof(Seeds))]
    public void EveryBestChoiceIsEquallyLikely(int seed)
    {
        var problem = TiedProblem(new(seed));
        var law = BestCounts(problem);
        var rule = Policy.LpKnapsack.For(problem);
        var byArm = new Allocator(problem, Policy.LpKnapsack);
        if (law.Count == 0)
        {
            Assert.Equal(Status.BudgetNotMet, Assert.Throws<ModelException>(() => Dealt(byArm, seed: 0)).Status);
            return;
        }

        AssertFollows(law, draw => Dealt(byArm, draw));
        if (rule.NewCountDecider() is { } byCount)
            AssertFollows(law, draw => Counted(problem, byCount, draw));
    }

    /// <summary>Two classes tie at a gain of 1 a unit. The even split has 1 − p of the light arms and 1 − q of the heavy resting, with q / (1 − q) = (p / (1 − p))².</summary>
    [Fact]
    public void ABillionTiedCopiesSplitAsMostWaysDo()
    {
        const long Copies = 1_000_000_000;
        double light = 2.0 / 3;
        double heavy = 4.0 / 5;
        var budget = Budget.AtMost(Math.Round(Copies * (light + (2 * heavy))) + 0.5);
        var problem = new Problem([OneState([0, 1], [0, 1]).Copies(Copies), OneState([0, 2], [0, 2]).Copies(Copies)], budget, Criterion.Horizon(1));
        var decider = Policy.LpKnapsack.For(problem).NewCountDecider();
        double[] heavies = [.. Enumerable.Range(0, Draws).Select(draw => (Counted(problem, decider, draw)[3] - (heavy * Copies)) / Math.Sqrt(Copies))];

        // Two normal counts, given a weighted sum of them.
        var (ofLight, ofHeavy) = (light * (1 - light), heavy * (1 - heavy));
        double variance = ofLight * ofHeavy / (ofLight + (4 * ofHeavy));
        Assert.InRange(heavies.Average() / Math.Sqrt(variance / Draws), -4.5, 4.5);
        Assert.InRange(heavies.Average(own => own * own) / variance, 0.85, 1.15);
    }

    [Theory, InlineData(0, 0.3), InlineData(7, 0.5), InlineData(40, 0.01), InlineData(900, 0.999)]
    public void BinomialChancesAreRight(int trials, double chance) => Close(
        Enumerable.Range(0, trials + 1).Select(k => SpecialFunctions.BinomialLn(trials, k) + (k * Math.Log(chance)) + ((trials - k) * Math.Log(1 - chance))),
        Enumerable.Range(0, trials + 1).Select(k => Binomial.LogChance(trials, chance, k)));

    private static Arm OneState(double[] rewards, double[] work) => Arm.FromArrays(1, [.. rewards.Select(_ => 1.0)], rewards, work, rewards.Length);

    /// <summary>Most gains are 1 a unit, so many copies tie, and the others are a little off, so that a few may make up an odd amount.</summary>
    private static Problem TiedProblem(Random random)
    {
        int actions = random.Pick(2, 3);
        double unit = random.Pick(1, 1, 0.1, Math.Sqrt(2));
        ArmClass DrawClass(int place)
        {
            int[] units = actions == 2 ? [0, random.Next(1, 4)] : random.Pick<int[]>([0, 1, 2], [0, 2, 3], [0, 1, 3]);
            double[] work = [.. units.Select(own => place == 0 ? own * unit : own * Math.Min(unit, 1))];
            double[] rewards = [.. work.Select(own => own == 0 ? 0 : own + (random.Pick(0, 0, 0, -0.25, -0.125, 0.125) * Math.Min(unit, 1)))];
            return OneState(rewards, work).Copies(random.Pick(2, 5, actions == 2 ? 70 : 30, actions == 2 ? 45 : 28));
        }

        ArmClass[] classes = [.. Enumerable.Range(0, 5 - actions).Select(DrawClass)];
        double most = classes.Sum(own => own.Count * own.Arm.WorkOf(actions - 1, 0));
        double amount = Math.Max(3, Math.Floor(random.Pick(0.03, 0.3, 0.6, 0.95) * most / Math.Min(unit, 1))) * Math.Min(unit, 1);
        bool isExact = unit <= 1 && random.OneIn(3);
        return new(classes, isExact ? Budget.Exactly(amount) : Budget.AtMost(amount + (random.Pick(0, 0.5) * unit)), Criterion.Horizon(1));
    }

    /// <summary>The chance of each table of counts, [class][action].</summary>
    private static Dictionary<string, double> BestCounts(Problem problem)
    {
        IEnumerable<(int[] Counts, double Work, double Gain, double Ways)> tables = [([], 0, 0, 1)];
        double amount = problem.Schedule.Amount(0);
        foreach (var own in problem.Classes)
        {
            var (arm, copies) = (own.Arm, (int)own.Count);
            var splits = Brute.Tuples(Enumerable.Repeat(copies + 1, arm.Actions)).Where(split => split.Sum() == copies)
                .Select(split => (Counts: split, Work: split.Select((arms, action) => arms * arm.WorkOf(action, 0)).Sum(),
                    Gain: split.Select((arms, action) => arms * arm.RewardOf(action, 0)).Sum(), Ways: SpecialFunctions.Multinomial(copies, split)))
                .ToArray();
            tables =
                from first in tables
                from split in splits
                where first.Work + split.Work <= amount + 1e-9
                select ((int[])[.. first.Counts, .. split.Counts], first.Work + split.Work, first.Gain + split.Gain, first.Ways * split.Ways);
        }

        var feasible = tables.Where(table => !problem.Budget.IsExact || table.Work >= amount - 1e-9).ToArray();
        double best = feasible.Select(table => table.Gain).DefaultIfEmpty().Max();
        var tied = Array.FindAll(feasible, table => table.Gain >= best - 1e-9);
        double ways = tied.Sum(table => table.Ways);
        return tied.ToDictionary(table => string.Join(' ', table.Counts), table => table.Ways / ways);
    }

    private static long[] Counted(Problem problem, CountDecider decider, int seed)
    {
        long[] taking = [.. problem.Classes.SelectMany(own => (long[])[own.Count, .. new long[own.Arm.Actions - 1]])];
        decider.Decide(taking, problem.Schedule.Amount(0), step: 0, new(new(seed)));
        return taking;
    }

    private static long[] Dealt(Allocator allocator, int seed)
    {
        var roster = allocator.Roster;
        var actions = new int[roster.Count];
        allocator.Allocate(new int[roster.Count], actions, seed: seed);
        var taking = new long[roster.Problem.Census.Groups * roster.Actions(0)];
        for (int arm = 0; arm < actions.Length; arm++)
            taking[(roster.Classes[arm] * roster.Actions(0)) + actions[arm]]++;
        return taking;
    }

    /// <summary>Pearson's test, with the rare tables pooled.</summary>
    private static void AssertFollows(Dictionary<string, double> law, Func<int, long[]> draw)
    {
        var seen = Enumerable.Range(0, Draws).CountBy(seed => string.Join(' ', draw(seed))).ToDictionary();
        Assert.Empty(seen.Keys.Except(law.Keys));
        var cells = law.GroupBy(table => table.Value * Draws < 10 ? "rare" : table.Key)
            .Select(cell => (Expected: Draws * cell.Sum(table => table.Value), Seen: cell.Sum(table => seen.GetValueOrDefault(table.Key))))
            .ToArray();
        double misfit = cells.Sum(cell => Math.Pow(cell.Seen - cell.Expected, 2) / Math.Max(1, cell.Expected));
        Assert.InRange(misfit, 0, MathNet.Numerics.Distributions.ChiSquared.InvCDF(Math.Max(1, cells.Length - 1), 1 - 1e-5));
    }
}
