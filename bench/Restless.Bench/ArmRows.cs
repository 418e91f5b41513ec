namespace Restless.Bench;

/// <summary>Single arms in bulk. Solving and indexing start from the caller's arrays, so they include checking and packing.</summary>
internal static class ArmRows
{
    private const int Sweeps = 200;

    private static readonly Criterion Discounted = Criterion.Discounted(0.95);

    public static IEnumerable<Row> Sweep()
    {
        // NumPy reads every matrix in every sweep, so its time depends on whether the batch fits in the last-level cache.
        foreach (var arms in new[] { RandomArms(100_000, 16), RandomArms(4096, 16) })
        {
            double own = SweepTime(arms), theirs = Rivals.Python("bellman", Rivals.Arms(arms) + (file => file.Add("sweeps", [1], [[Sweeps]])), []) / Sweeps / arms.Length;
            yield return new($"A Bellman sweep, one of {arms.Length:N0} dense 16-state arms", own, "NumPy's batched product", theirs, "40×, 60% of FMA")
            { Narrow = At256(() => SweepTime(arms)), Limit = OfPeak(SweepFlops(16), own) };
        }
    }

    public static IEnumerable<Row> Solve()
    {
        var arms = RandomArms(20_000, 16);
        double theirs = Rivals.Python("quantecon", Rivals.Arms(arms[..1000]), ArmSolution.OfEach(arms[..1000], Discounted).Select(solution => solution.Values[0])) / 1000, own = SolveTime(arms);
        yield return new("Solving a 16-state arm, discount 0.95", own, "QuantEcon's policy iteration", theirs, "100×") { Narrow = At256(() => SolveTime(arms)), Limit = OfBandwidth(8 * 2 * 16 * 17, own) };
    }

    public static IEnumerable<Row> Index()
    {
        var arms = RandomArms(50_000, 10);
        double own = IndexTime(arms);
        yield return new("Indices and indexability, a 10-state arm", own, "markovianbandit", Peer(arms[..1000]), "500×") { Narrow = At256(() => IndexTime(arms)), Limit = OfPeak(IndexFlops(10), own) };
    }

    public static IEnumerable<Row> Large()
    {
        var arm = RandomArms(1, 2000);
        double Own() => Time(() => WhittleIndex.Of(arm[0], Criterion.Average), 3);
        double own = Own();
        yield return new("The same, one arm of 2,000 states", own, "markovianbandit on OpenBLAS", Peer(arm), "6×") { Narrow = At256(Own), Limit = OfPeak(11.0 / 3 * Math.Pow(2000, 3), own) };
    }

    public static void PrintSizes()
    {
        Console.WriteLine("\n| States | Sweep | At 256 bits | Share | Solve | At 256 bits | Indices | At 256 bits | Share |\n| --- | --- | --- | --- | --- | --- | --- | --- | --- |");
        foreach (int n in new[] { 2, 3, 4, 8, 16, 32, 64 })
        {
            var arms = RandomArms(Math.Max(1024, 1_000_000 / n / n), n);
            double sweep = SweepTime(arms[..1024], 0.5), index = IndexTime(arms, 0.5);
            Console.WriteLine($"| {n} | {Show(sweep)} | {Show(At256(() => SweepTime(arms[..1024], 0.5)))} | {OfPeak(SweepFlops(n), sweep)} | {Show(SolveTime(arms, 0.5))} | {Show(At256(() => SolveTime(arms, 0.5)))} "
                + $"| {Show(index)} | {Show(At256(() => IndexTime(arms, 0.5)))} | {OfPeak(IndexFlops(n), index)} |");
        }
    }

    /// <summary>The products alone, which skip the first column.</summary>
    private static double SweepFlops(int n) => 4 * n * (n - 1);

    /// <summary>A factorisation, n right-hand sides, and n updates of the tableau.</summary>
    private static double IndexFlops(int n) => 14.0 / 3 * n * n * n;

    private static double Peer(Arm[] arms) => Rivals.Python("indices", Rivals.Arms(arms), WhittleIndex.OfEach(arms, Criterion.Average).Select(index => index[0])) / arms.Length;

    /// <summary>Each block is packed once and then swept while the next is fetched, as value iteration does.</summary>
    private static double SweepTime(Arm[] arms, double budget = 1.5) => Time(() => Parallelism.ForRanges(arms.Length, 64, (first, end) =>
    {
        using var scratch = Scratch.Open();
        var (block, source) = (new ArmBlock(scratch, arms[0].States, 2), new ArmList(arms));
        var (work, suspect) = (new BlockSolution(scratch, block), scratch.Take<uint>(1));
        work.Step.Span.Fill(1);
        for (; first < end; first += block.Width)
        {
            BlockDriver.Pack(source, [.. Enumerable.Range(first, block.Width)], block);
            for (int later = first + block.Width; later < Math.Min(end, first + (2 * block.Width)); later++)
                ArmBlock.Prefetch(source.Moves(later));
            Lanes.Run(new MakeGenerator(block, false, 0.95, suspect));
            work.Relative.Span.Clear();
            Lanes.Run(new BellmanSweep(block, block.Rewards, 0.05, work.Step, Sweeps, work.Relative, work.ActionValue));
        }
    }), budget) / Sweeps / arms.Length;

    private static double SolveTime(Arm[] arms, double budget = 1.5)
    {
        var (moves, rewards, n) = Flat(arms);
        var (values, actions, errors) = (new double[arms.Length * n], new int[arms.Length * n], new double[arms.Length]);
        return Time(() => ArmSolution.OfBatch(new(n, moves, rewards), Discounted, 0, values, actions, errors), budget) / arms.Length;
    }

    private static double IndexTime(Arm[] arms, double budget = 1.5)
    {
        var (moves, rewards, n) = Flat(arms);
        var (indices, verdicts) = (new double[arms.Length * n], new IndexVerdict[arms.Length]);
        return Time(() => WhittleIndex.OfBatch(new(n, moves, rewards), Criterion.Average, indices, verdicts), budget) / arms.Length;
    }

    private static (double[] Moves, double[] Rewards, int States) Flat(Arm[] arms) => ([.. arms.SelectMany(arm => arm.Moves.Values)], [.. arms.SelectMany(arm => arm.Rewards)], arms[0].States);
}
