namespace Restless.Tests;

/// <summary>The kernels of hidden arms, Bernoulli arms and solvency games.</summary>
[Collection<Alone>]
public class ModelKernelTests
{
    private const int WidestVector = 8;

    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void BeliefUpdatesFollowBayesRule(int bits) => AtWidth(bits, () =>
    {
        var random = new Random(bits);
        foreach (int arms in (int[])[1, 7, 8, 9, 31, 32, 33, 65, 40_001])
        {
            CheckBeliefUpdate(random, arms, isShared: true);
            CheckBeliefUpdate(random, arms, isShared: false);
        }
    });

    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void SparseProductMatchesALoop(int bits) => AtWidth(bits, () =>
    {
        const int Rows = SparseProduct.Rows;
        using var scratch = Scratch.Open();
        var random = new Random(bits);

        // Three blocks, of 0, 1 and 3 slots.
        var starts = scratch.Copy<int>([0, 0, 1, 4]);
        var targets = scratch.Copy<int>([.. Enumerable.Range(0, 4 * Rows).Select(_ => random.Next(9))]);
        var weights = scratch.Copy<double>(Uniforms(random, 4 * Rows));
        var v = scratch.Copy<double>(Uniforms(random, 9));
        var result = scratch.Take<double>(3 * Rows);
        AllocatesNothing(() => Lanes.Run(new SparseProduct(starts, targets, weights, v, result, 0, 3)));

        var expected = new double[result.Length];
        for (int row = 0; row < expected.Length; row++)
        {
            var (block, within) = Math.DivRem(row, Rows);
            for (int slot = starts[block]; slot < starts[block + 1]; slot++)
                expected[row] += weights[(slot * Rows) + within] * v[targets[(slot * Rows) + within]];
        }

        Close(expected, result.Span.ToArray());
    });

    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void BernoulliSweepMatchesTheRecursion(int bits) => AtWidth(bits, () =>
    {
        const int Depth = 12;
        const double Discount = 0.9;
        const double Tail = 10;
        static double Value(double a, double b, int left, double charge) =>
            Math.Max(0, left == 0 ? Tail * ((a / (a + b)) - charge) : Gain(a, b, left, charge));
        static double Gain(double a, double b, int left, double charge)
        {
            double mean = a / (a + b);
            double later = (mean * Value(a + 1, b, left - 1, charge)) + ((1 - mean) * Value(a, b + 1, left - 1, charge));
            return mean - charge + (Discount * later);
        }

        using var scratch = Scratch.Open();
        double[] charges = [.. Enumerable.Range(0, Lanes.Doubles).Select(lane => 0.45 + (0.03 * lane))];
        var pinnedCharges = scratch.Copy<double>(charges);
        var row = scratch.Take<double>((Depth + 1) * Lanes.Doubles);
        var gains = scratch.Take<double>(3 * Lanes.Doubles);

        // The prior, nothing after one pull, and one or two wins in two pulls.
        var wanted = scratch.Copy<int>([0, 1, 0, 0, 1, 3]);
        AllocatesNothing(() => Lanes.Run(new BernoulliSweep(a: 1.5, b: 2, Discount, Tail, Depth, wanted, pinnedCharges, row, gains)));
        IEnumerable<double> Gains(double a, double b, int left) => charges.Select(charge => Gain(a, b, left, charge));
        Close([.. Gains(2.5, 3, Depth - 2), .. Gains(3.5, 2, Depth - 2), .. Gains(1.5, 2, Depth)], gains.Span.ToArray());
    });

    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void RevealedArmsGetTheIndicesOfTheirBeliefChains(int bits) => AtWidth(bits, () =>
    {
        var random = new Random(bits);
        double[] actingReveals = [0.5, 0.5, 0.5, 0.5, 1, 0, 0, 1];
        var criterion = Criterion.Discounted(0.8);
        HiddenModel AnyModel() =>
            new(2, 2, Stochastic(random, 4, 2), actingReveals, Uniforms(random, 4), Stochastic(random, 1, 2), 0, criterion, 1e-9);
        foreach (int count in (int[])[1, 7, 9, 17])
        {
            HiddenModel[] models = [.. Enumerable.Range(0, count).Select(_ => AnyModel())];
            Close(models.Select(model => HiddenIndexer.Run(model).Value), RevealedBatch.Index(models).Select(found => found.Value), 1e-8);
        }

        const int Depth = 5;
        using var scratch = Scratch.Open();
        var arms = scratch.Copy<double>(Uniforms(random, RevealedIndex.Parameters * WidestVector));
        var work = scratch.Take<double>(3 * Depth * RevealedIndex.WorkPerNode * WidestVector);
        var result = scratch.Take<double>(2 * WidestVector);
        AllocatesNothing(() => Lanes.Run(new RevealedIndex(arms, discount: 0.8, decay: 0.2, Depth, work, result)));
    });

    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void GamesInLanesAreSolvedAsAlone(int bits) => AtWidth(bits, () =>
    {
        var random = new RandomStream(new(bits));
        foreach (int count in (int[])[3, 4, 5, 8, 9, 17])
        {
            Gamble[][] games = [.. Enumerable.Range(0, count).Select(game => RandomGames.DrawOne(random, 2 + (game % 3), 3, 3 + game))];
            foreach (var (game, solution) in games.Zip(SolvencySolution.OfEach(games)))
            {
                var ofStrategy = RuinCurve.Of([.. Enumerable.Range(1, solution.Wealths + 1).Select(wealth => game[solution.GambleAt(wealth)])]);
                Close(ofStrategy.Log10Ruin(1), solution.Curve.Log10Ruin(1));
                Close(ofStrategy.Log10Ruin(20), solution.Curve.Log10Ruin(20));
                Close(SolvencySolution.Of(game).Curve.Log10Ruin(500), solution.Curve.Log10Ruin(500));
            }
        }

        using var scratch = Scratch.Open();
        var block = new GameBlock(scratch, Lanes.Doubles, actions: 2, loss: 3, gain: 3, wealths: 16);
        block.Descents.Span.Clear();
        AllocatesNothing(() => Lanes.Run(new GameIteration(block)));
        Assert.Throws<OperationCanceledException>(() => Lanes.Run(new GameIteration(block, new(canceled: true))));
    });

    private static void CheckBeliefUpdate(Random random, int arms, bool isShared)
    {
        const int Actions = 3;
        int n = random.Next(1, 6);
        int signals = random.Next(1, 11);
        int models = isShared ? 1 : arms;
        double[] moves = Stochastic(random, models * Actions * n, n);
        double[] chances = Stochastic(random, models * Actions * n, signals);
        double[] priors = Stochastic(random, arms, n);
        byte[] actions = [.. Enumerable.Range(0, arms).Select(_ => (byte)random.Next(Actions))];
        byte[] seen = [.. Enumerable.Range(0, arms).Select(_ => (byte)random.Next(signals))];
        IEnumerable<double> Posterior(int arm)
        {
            int firstRow = ((isShared ? 0 : arm * Actions) + actions[arm]) * n;
            var weights = new double[n];
            for (int next = 0; next < n; next++)
            {
                double predicted = Enumerable.Range(0, n).Sum(state => priors[(arm * n) + state] * moves[((firstRow + state) * n) + next]);
                weights[next] = chances[((firstRow + next) * signals) + seen[arm]] * predicted;
            }

            return weights.Select(weight => weight / weights.Sum());
        }

        var filter = new BeliefFilter(n, signals, WithArmsLast(moves, models), WithArmsLast(chances, models), isShared ? 0 : arms);
        double[] beliefs = WithArmsLast(priors, arms);
        filter.Update(beliefs, actions, seen);
        Close(WithArmsLast([.. Enumerable.Range(0, arms).SelectMany(Posterior)], arms), beliefs, 1e-13);
        OnThreads(1, () =>
        {
            AllocatesNothing(() => filter.Update(beliefs, actions, seen));
            return 0;
        });

        // A signal out of range that is 0 modulo every vector width, so that a lookup by lane would accept it.
        seen[^1] = (byte)(signals + WidestVector - (signals % WidestVector));
        Assert.Contains($"arm {arms - 1}: signal", Assert.Throws<ModelException>(() => filter.Update(beliefs, actions, seen)).Message);
    }

    /// <summary>From [arm][entry] to [entry][arm].</summary>
    private static double[] WithArmsLast(double[] values, int arms)
    {
        int entries = values.Length / arms;
        return [.. Enumerable.Range(0, values.Length).Select(at => values[(at % arms * entries) + (at / arms)])];
    }
}
