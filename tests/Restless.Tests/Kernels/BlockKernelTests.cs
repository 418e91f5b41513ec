namespace Restless.Tests;

/// <summary>The kernels on blocks of arms, with a different arm in every lane.</summary>
[Collection<Alone>]
public class BlockKernelTests
{
    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void BellmanSweepsMatchPlainValueIteration(int bits) => AtWidth(bits, () =>
    {
        // Each size up to 16 has code of its own.
        var random = new Random(bits);
        foreach (int states in Enumerable.Range(1, 18).Append(33))
        {
            CheckSweeps(random, states, actions: 2);
            CheckSweeps(random, states, actions: 3);
        }
    });

    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void BlockKernelsMatchBruteForceInEveryLane(int bits) => AtWidth(bits, () =>
    {
        var random = new Random(bits);
        foreach (int states in (int[])[1, 2, 3, 4, 5, 7, 8, 9])
            CheckSolvesAndIndices(random, states);
    });

    private static void CheckSweeps(Random random, int states, int actions)
    {
        using var scratch = Scratch.Open();
        Arm[] arms = [.. Enumerable.Range(0, Lanes.Doubles).Select(_ => AnyArm(random, states, actions))];
        var block = new ArmBlock(scratch, states, actions);
        var work = new BlockSolution(scratch, block);
        BlockDriver.Pack(ArmChunk.Of(arms), SharedTables.Counting(arms.Length), block);
        Lanes.Run(new MakeGenerator(block, continuous: false, discount: 0.9, scratch.Take<uint>(1)));
        work.Step.Span.Fill(1);
        work.Relative.Span.Clear();

        // This runs twice, so it makes six sweeps.
        AllocatesNothing(() => Lanes.Run(new BellmanSweep(block, block.Rewards, 0.1, work.Step, sweeps: 3, work.Relative, work.ActionValue)));
        foreach (var (lane, arm) in arms.Index())
        {
            double[] values = [.. ArmSolution.Of(arm, Criterion.Horizon(6, 0.9)).Values];
            Close(values.Select(value => value - values[0]), ByState(block, work.Relative, lane));
        }
    }

    private static void CheckSolvesAndIndices(Random random, int states)
    {
        const double Discount = 0.5;
        const double Decay = 1 - Discount;
        const double Charge = 0.1;
        using var scratch = Scratch.Open();
        Arm[] arms = [.. Enumerable.Range(0, Lanes.Doubles).Select(_ => AnyArm(random, states))];
        var source = ArmChunk.Of(arms);
        int[] members = SharedTables.Counting(arms.Length);
        var block = new ArmBlock(scratch, states, actions: 2);
        var suspect = scratch.Take<uint>(1);
        var solution = new BlockSolution(scratch, block);
        var indices = new BlockIndices(scratch, block);
        AllocatesNothing(() =>
        {
            BlockDriver.Pack(source, members, block);
            Lanes.Run(new MakeGenerator(block, continuous: false, Discount, suspect));
            Lanes.Run(new BlockSolve(block, Charge, Decay, continuous: false, tolerance: 1e-9, solution));
            Lanes.Run(new BlockSolve(block, Charge, Decay, continuous: false, tolerance: 0, solution));
            Lanes.Run(new BlockIndex(block, Decay, indices));
        });

        var criterion = Criterion.Discounted(Discount);
        foreach (var (lane, arm) in arms.Index())
        {
            Close(Brute.Indices(arm, criterion), ByState(block, indices.Index, lane));
            int[] policy = Brute.BestAt(Brute.Lines(arm, criterion), Charge);
            double[] payoffs = [.. arm.Rewards.Zip(arm.Work, (reward, work) => reward - (Charge * work))];
            var values = ByState(block, solution.Relative, lane).Select(relative => relative + (solution.Level[lane] / Decay));
            Close(Brute.Evaluate(arm, criterion, policy, payoffs), values);
        }
    }

    private static double[] ByState(ArmBlock block, BlockField field, int lane)
    {
        var values = new double[block.States];
        block.Unpack(field, lane, values);
        return values;
    }
}
