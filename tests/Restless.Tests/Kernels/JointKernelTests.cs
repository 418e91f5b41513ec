using System.Numerics.Tensors;

namespace Restless.Tests;

/// <summary>The kernels of the joint solvers against plain loops.</summary>
[Collection<Alone>]
public class JointKernelTests
{
    private const int Tile = JumpStencil<double>.Tile;
    private const double SinglePrecision = 1e-5;

    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void TensorProductsMatchLoops(int bits) => AtWidth(bits, () =>
    {
        var random = new Random(bits);
        foreach (int states in DenseKernelTests.Sizes)
        {
            CheckTensorProducts(random, states, outer: 1, inner: 8);
            CheckTensorProducts(random, states, outer: 3, inner: 24);
            CheckTensorProducts(random, states, outer: 5, inner: 8);
        }
    });

    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void KrylovStepsMatchLoops(int bits) => AtWidth(bits, () =>
    {
        var random = new Random(bits);
        CheckKrylovSteps(random, Tile);
        CheckKrylovSteps(random, 3 * Tile);
    });

    [Theory, MemberData(nameof(Widths), MemberType = typeof(Fixtures))]
    public void StencilKernelsMatchTheArmsDrifts(int bits) => AtWidth(bits, () =>
    {
        var random = new Random(bits);
        Arm Sparse(int n) => AnyArm(random, n, continuous: true, zeros: 0.5);
        Arm Banded(int n) => Asset.SquadMember(Uniforms(random, n), Uniforms(random, n), Uniforms(random, n));
        int[][] shapes = [[2], [7, 9], [8, 8], [5, 13], [3, 70, 2], [4, 3, 10, 11]];
        bool someAlternate = false;
        foreach (int[] sizes in shapes)
        {
            someAlternate |= CheckStencils(random, Array.ConvertAll(sizes, Sparse));
            someAlternate |= CheckStencils(random, Array.ConvertAll(sizes, Banded));
        }

        Assert.True(someAlternate);
    });

    private static void CheckTensorProducts(Random random, int n, int outer, int inner)
    {
        using var scratch = Scratch.Open();
        PinnedSpan<double> Any(int count) => scratch.Copy<double>(Uniforms(random, count));
        int padded = Lanes.RoundUp(n, 8);
        int length = outer * n * inner;
        var matrix = Any(n * padded);
        var reward = Any(padded);
        var source = Any(length);
        double Product(int state, int first, int stride) =>
            reward[state] + Enumerable.Range(0, n).Sum(y => matrix[(y * padded) + state] * source[first + (y * stride)]);

        // Scaled so that either side may be the larger.
        var result = Any(length);
        TensorPrimitives.Multiply(result, (double)n, result);
        var expected = new double[length];
        for (int at = 0; at < length; at++)
        {
            int state = at / inner % n;
            expected[at] = Math.Max(result[at], Product(state, at - (state * inner), inner));
        }

        int columns = outer * inner / Lanes.Doubles;
        AllocatesNothing(() => Lanes.Run(new AxisProduct(matrix, reward, n, inner, source, result, keepLarger: true, 0, columns)));
        Close(expected, result.Span.ToArray());

        var tiled = Any(outer * padded);
        AllocatesNothing(() => Lanes.Run(new InnerProduct(matrix, reward, n, source, tiled, 0, outer)));
        Close(Enumerable.Range(0, tiled.Length).Select(at => Product(at % padded, at / padded * n, 1)), tiled.Span.ToArray());
    }

    private static void CheckKrylovSteps(Random random, int length)
    {
        using var scratch = Scratch.Open();
        PinnedSpan<float> Any() => scratch.Copy<float>(Singles(Uniforms(random, length)));
        double[] Each(Func<int, double> term) => [.. Enumerable.Range(0, length).Select(term)];
        double Sum(Func<int, double> term) => Each(term).Sum();
        var x = Any();
        var p = Any();
        var r = Any();
        var t = Any();
        var shadow = Any();
        var sums = scratch.Take<double>(2);

        AllocatesNothing(() => Lanes.Run<DotAndNorm, float>(new(x, p, sums)));
        Close([Sum(i => x[i] * p[i]), Sum(i => x[i] * x[i])], sums.Span.ToArray(), SinglePrecision);

        double[] moved = Each(i => x[i] + (2.0 * p[i]) + (3.0 * r[i]));
        double[] residual = Each(i => r[i] - (3.0 * t[i]));
        void Advance() => Lanes.Run<Advance, float>(new(x, alpha: 2, p, omega: 3, r, t, shadow, sums));
        Advance();
        Close([Sum(i => residual[i] * shadow[i]), Sum(i => residual[i] * residual[i])], sums.Span.ToArray(), SinglePrecision);
        Close(moved, Each(i => x[i]), SinglePrecision);
        AllocatesNothing(Advance);

        AllocatesNothing(() => Lanes.Run<CombineAndSum, float>(new(p, 2, t, -1, shadow, result: x, sums)));
        Close(Sum(i => p[i] + (2 * t[i]) - shadow[i]), sums[0], SinglePrecision);
    }

    /// <summary>At most one arm acts. Gives whether the layout has two colours.</summary>
    private static bool CheckStencils(Random random, Arm[] arms)
    {
        const double Decay = 0.25;
        using var scratch = Scratch.Open();
        var space = new JumpSpace(new(arms, Budget.AtMost(1), Criterion.Average), scratch);
        var layout = space.Layout;
        var v = space.Vector<double>(scratch, layout.Length);
        var ofPolicy = space.Vector<double>(scratch, layout.Length);
        var ofBest = space.Vector<double>(scratch, layout.Length);
        var shares = scratch.Take<double>(layout.Length * arms.Length);
        var advantages = scratch.Take<double>(arms.Length * Tile);
        var ends = scratch.Take<double>(2);
        Uniforms(random, layout.Length).CopyTo(v.Span);
        AllocatesNothing(() =>
        {
            for (int tile = 0; tile < layout.Tiles; tile++)
            {
                var best = ofBest.Slice(tile * Tile, Tile);
                Lanes.Run(new TileAdvantages(space.Stencils.Exact, v, rewards: true, Decay, tile, best, advantages));
                Lanes.Run(new RankShares(advantages, active: 1, floor: 0, shares.Slice(tile * advantages.Length, advantages.Length), best));
            }

            Lanes.Run(new PolicyDrift<double>(space.Stencils.Exact, shares, v, rewards: true, Decay, 0, default, ofPolicy, 0, layout.Tiles));
            Lanes.Run(new Extremes(v, ends));
        });

        int[][] states = [.. Brute.Tuples(Array.ConvertAll(arms, arm => arm.States))];
        int[] positions = Array.ConvertAll(states, state => layout.PositionOf(state));
        double ValueAt(int[] state) => v[layout.PositionOf(state)];
        double[] expected = Array.ConvertAll(states, state => BestDrift(arms, state, ValueAt) - (Decay * ValueAt(state)));
        Close(expected, positions.Select(position => ofBest[position]));
        Close(expected, positions.Select(position => ofPolicy[position]));
        Assert.Equal([v.Span.ToArray().Min(), v.Span.ToArray().Max()], ends.Span.ToArray());
        Assert.Equal(positions.Order(), Enumerable.Range(0, layout.Length).Where(layout.IsReal));
        for (int colour = 0; layout.Alternates && colour < 2; colour++)
            CheckColourSweep(space, colour, shares, v);
        return layout.Alternates;
    }

    /// <summary>The drift with every arm at rest, plus the most that one arm can add by acting.</summary>
    private static double BestDrift(Arm[] arms, int[] state, Func<int[], double> valueAt)
    {
        double Drift(int arm, int action)
        {
            double drift = arms[arm].RewardOf(action, state[arm]);
            int[] next = [.. state];
            for (next[arm] = 0; next[arm] < arms[arm].States; next[arm]++)
                drift += arms[arm].Moves.At(action, state[arm], next[arm]) * (valueAt(next) - valueAt(state));
            return drift;
        }

        var numbers = Enumerable.Range(0, arms.Length);
        double bestAdvantage = numbers.Max(arm => Drift(arm, 1) - Drift(arm, 0));
        return numbers.Sum(arm => Drift(arm, 0)) + Math.Max(0, bestAdvantage);
    }

    /// <summary>With one colour's values at 0, its drift is the flow from the other.</summary>
    private static void CheckColourSweep(JumpSpace space, int colour, PinnedSpan<double> shares, PinnedSpan<double> values)
    {
        using var scratch = Scratch.Open();
        var layout = space.Layout;
        int half = layout.Half;
        var v = space.Vector<double>(scratch, layout.Length);
        values.Span[..half].CopyTo(v.Slice((1 - colour) * half));
        var drift = scratch.Take<double>(layout.Length);
        Lanes.Run(new PolicyDrift<double>(space.Stencils.Exact, shares, v, rewards: false, 0, 0, default, drift, 0, layout.Tiles));
        double[] flows = drift.Slice(colour * half, half).Span.ToArray();

        var singleShares = scratch.Copy<float>(Singles(shares.Span.ToArray()));
        var other = space.Vector<float>(scratch, half);
        Singles(values.Span[..half].ToArray()).CopyTo(other.Span);
        var twos = scratch.Take<float>(half);
        twos.Span.Fill(2);
        var result = scratch.Take<float>(half);
        int tiles = layout.Tiles / 2;
        AllocatesNothing(() => Lanes.Run<ColourSweep, float>(
            new(space.Stencils.Crossings, singleShares, colour * tiles, other, shift: 0.5f, weight: twos, sign: -1, start: twos, result, 0, tiles)));
        var expected = flows.Select(flow => 2 - (2 * (0.5 + (flow / space.Rate))));
        Close(expected, result.Span.ToArray().Select(value => (double)value), SinglePrecision);
    }

    private static float[] Singles(double[] values) => Array.ConvertAll(values, value => (float)value);
}
