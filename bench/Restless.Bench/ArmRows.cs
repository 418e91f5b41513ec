namespace Restless.Bench;

/// <summary>Single arms in bulk. Solving and indexing start from the caller's arrays, so they include checking and packing.</summary>
internal static class ArmRows
{
    /// <summary>Packing an arm is spread over its sweeps. Policy iteration makes only a few before it eliminates.</summary>
    private const int ManySweeps = 200, SweepsOfSolve = 4;

    private const int SweptArmsPerTask = 64;

    /// <summary>The peers are too slow for all the arms, and are timed on the first ones.</summary>
    private const int Sample = 1000;

    private static readonly Criterion Discounted = Criterion.Discounted(0.95);

    public static IEnumerable<Row> Sweep()
    {
        // NumPy reads every matrix in every sweep, so its time depends on whether the batch fits in the last-level cache.
        foreach (var (count, sweeps) in new[] { (100_000, ManySweeps), (4096, ManySweeps), (100_000, SweepsOfSolve) })
        {
            var arms = RandomArms(count, 16);
            double own = SweepTime(arms, sweeps);
            var input = Rivals.Arms(arms) + (file => file.Add("sweeps", [1], [[sweeps]]));
            double theirs = Rivals.Python("bellman", input, []) / sweeps / count;
            string work = $"One of {sweeps} Bellman sweeps, one of {count:N0} dense 16-state arms";
            yield return new(work, own, "NumPy's batched product", theirs, sweeps == ManySweeps ? "40×, 60% of FMA" : "")
            {
                Variants = VariantsOf(() => SweepTime(arms, sweeps)),
                Limit = OfPeak(SweepFlops(16), own),
            };
        }
    }

    public static IEnumerable<Row> Solve()
    {
        const int BytesPerArm = sizeof(double) * 2 * 16 * (16 + 1);
        var arms = RandomArms(20_000, 16);
        var answers = ArmSolution.OfEach(arms[..Sample], Discounted).Select(solution => solution.Values[0]);
        double theirs = Rivals.Python("quantecon", Rivals.Arms(arms[..Sample]), answers) / Sample;
        double own = SolveTime(arms);
        yield return new("Solving a 16-state arm, discount 0.95", own, "QuantEcon's policy iteration, in a Python loop", theirs, "100×")
        {
            Variants = VariantsOf(() => SolveTime(arms)),
            Limit = OfBandwidth(BytesPerArm, own),
        };
    }

    public static IEnumerable<Row> Index()
    {
        var arms = RandomArms(50_000, 10);
        double own = IndexTime(arms);
        yield return new("Indices and indexability, a 10-state arm", own, "markovianbandit, in a Python loop", Peer(arms[..Sample]), "500×")
        {
            Variants = VariantsOf(() => IndexTime(arms)),
            Limit = OfPeak(IndexFlops(10), own),
        };
    }

    public static IEnumerable<Row> Large()
    {
        const int States = 2000;
        var arm = RandomArms(1, States);
        double Own() => Time(() => WhittleIndex.Of(arm[0], Criterion.Average), budget: 3);
        double own = Own();

        // The columns of active states are dropped, which saves half of the updates.
        double flops = IndexFlops(States) - Math.Pow(States, 3);
        yield return new("The same, one arm of 2,000 states", own, "markovianbandit on OpenBLAS", Peer(arm), "6×")
        {
            Variants = VariantsOf(Own),
            Limit = OfPeak(flops, own),
        };
    }

    /// <summary>The arms as a caller of the batch methods holds them.</summary>
    public static (double[] Moves, double[] Rewards) Flat(Arm[] arms) =>
        ([.. arms.SelectMany(arm => arm.Moves.Values)], [.. arms.SelectMany(arm => arm.Rewards)]);

    /// <summary>The products alone, which skip the first column.</summary>
    private static double SweepFlops(int n) => 4 * n * (n - 1);

    /// <summary>A factorisation, n right-hand sides, and n updates of the tableau.</summary>
    private static double IndexFlops(int n) => 14.0 / 3 * n * n * n;

    private static double Peer(Arm[] arms)
    {
        var answers = WhittleIndex.OfEach(arms, Criterion.Average).Select(index => index[0]);
        return Rivals.Python("indices", Rivals.Arms(arms), answers) / arms.Length;
    }

    private static double SweepTime(Arm[] arms, int sweeps)
    {
        void SweepAll() => Parallelism.ForRanges(arms.Length, SweptArmsPerTask, (first, end) => SweepRange(arms, first, end, sweeps));
        return Time(SweepAll) / sweeps / arms.Length;
    }

    /// <summary>Each block is packed once and then swept while the next is fetched, as value iteration does.</summary>
    private static void SweepRange(Arm[] arms, int first, int end, int sweeps)
    {
        using var scratch = Scratch.Open();
        var source = ArmChunk.Of(arms);
        var block = new ArmBlock(scratch, arms[0].States, 2);
        var work = new BlockSolution(scratch, block);
        var suspect = scratch.Take<uint>(1);
        work.Step.Span.Fill(1);
        for (; first < end; first += block.Width)
        {
            BlockDriver.Pack(source, [.. Enumerable.Range(first, block.Width)], block);
            for (int later = first + block.Width; later < Math.Min(end, first + (2 * block.Width)); later++)
                ArmBlock.Prefetch(source.Moves(later));
            Lanes.Run(new MakeGenerator(block, continuous: false, discount: 0.95, suspect));
            work.Relative.Span.Clear();
            Lanes.Run(new BellmanSweep(block, block.Rewards, decay: 0.05, work.Step, sweeps, work.Relative, work.ActionValue));
        }
    }

    public static double SolveTime(Arm[] arms, double budget = 1.5)
    {
        int n = arms[0].States;
        var (moves, rewards) = Flat(arms);
        var values = new double[arms.Length * n];
        var actions = new int[arms.Length * n];
        var errors = new double[arms.Length];
        return Time(() => ArmSolution.OfBatch(new(n, moves, rewards), Discounted, 0, values, actions, errors), budget) / arms.Length;
    }

    public static double IndexTime(Arm[] arms, double budget = 1.5)
    {
        int n = arms[0].States;
        var (moves, rewards) = Flat(arms);
        var indices = new double[arms.Length * n];
        var verdicts = new IndexVerdict[arms.Length];
        return Time(() => WhittleIndex.OfBatch(new(n, moves, rewards), Criterion.Average, indices, verdicts), budget) / arms.Length;
    }
}
