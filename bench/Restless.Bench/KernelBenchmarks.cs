using BenchmarkDotNet.Attributes;

namespace Restless.Bench;

/// <summary>The batch calls on one thread, for BenchmarkDotNet's statistics, allocations and disassembly.</summary>
[MemoryDiagnoser]
public class KernelBenchmarks
{
    private const int Arms = 512;

    private double[] moves = [], rewards = [], results = [], errors = [];
    private int[] actions = [];
    private IndexVerdict[] verdicts = [];

    /// <summary>The states of each arm.</summary>
    [Params(4, 16)]
    public int States { get; set; }

    /// <summary>Draws the arms.</summary>
    [GlobalSetup]
    public void Draw()
    {
        Parallelism.MaxThreads = 1;
        var arms = RandomArms(Arms, States);
        (moves, rewards) = ([.. arms.SelectMany(arm => arm.Moves.Values)], [.. arms.SelectMany(arm => arm.Rewards)]);
        (results, errors, actions, verdicts) = (new double[Arms * States], new double[Arms], new int[Arms * States], new IndexVerdict[Arms]);
    }

    /// <summary>Policy iteration.</summary>
    [Benchmark(OperationsPerInvoke = Arms)]
    public void Solve() => ArmSolution.OfBatch(new(States, moves, rewards), Criterion.Average, 0, results, actions, errors);

    /// <summary>Indices and indexability.</summary>
    [Benchmark(OperationsPerInvoke = Arms)]
    public void Index() => WhittleIndex.OfBatch(new(States, moves, rewards), Criterion.Average, results, verdicts);
}
