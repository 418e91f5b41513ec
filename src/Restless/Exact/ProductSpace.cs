using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Restless;

/// <summary>
/// The joint states of distinct arms, the last arm changing fastest. A backup applies one arm's matrix at a time.
/// </summary>
/// <remarks>
/// The values are a tensor with an axis for each arm. A backup finds reward + discount × P v for each joint action that the <see
/// cref="JointOptions"/> uses, by one matrix product along each axis. Three things make that fast.
/// <list type="bullet">
/// <item>The last arms are joined into one axis, the tile, which is long enough to fill the vectors. The others are the outer arms.</item>
/// <item>Joint actions that agree on their first axes share those products. They form a trie: its first level is the tile's joint action,
/// then come the outer arms in order, and a leaf is a whole joint action with the options that take it.</item>
/// <item>Once an outer arm's matrix is applied, no later product mixes its states. So the slice of the tensor for each of those states is
/// finished on its own, while it is in the cache.</item>
/// </list>
/// Each axis adds its own arms' reward as it is applied. That reward is constant along the other axes, whose rows sum to 1, so later
/// products leave it as it is. The discount is in the tile's matrix, which comes first and so scales no reward.
/// </remarks>
internal sealed unsafe class ProductSpace : JointSpace
{
    /// <summary>
    /// A part of the tensor with no more values than this stays in the first-level cache with its product, and is not sliced.
    /// </summary>
    private const int CachedSlice = 2048;

    /// <summary>How many values a product needs to repay its threads, and how many vectors each of its tasks takes along a row.</summary>
    private const int ThreadedFrom = 1 << 15, ColumnsPerTask = 512;

    /// <summary>The tile is padded to the doubles of the widest vector, whatever the width in use.</summary>
    private const int WidestVector = 8;

    /// <summary>
    /// A tile's matrix is dense, so the tile takes in another arm only if it stays within the first number of states. While it has fewer
    /// than the third, and would waste much of a vector, the limit is the second.
    /// </summary>
    private const int LargestTile = 32, LargestTileIfShort = 64, ShortTile = 7;

    private const int LeastRowsPerTask = 4;

    private readonly Arm[] arms;
    private readonly int[] classes;
    private readonly int outerArms;
    private readonly int tile;
    private readonly int paddedTile;
    private readonly double discount;

    /// <summary>By outer arm: how far apart its neighbouring states are, padding included.</summary>
    private readonly int[] strides;

    /// <summary>By the first arm of an axis, and the code of the axis's actions.</summary>
    private readonly Dictionary<(int Arm, long Action), AxisFactor> factors = [];
    private readonly ConditionalWeakTable<JointOptions, Node> tries = [];

    public ProductSpace(Problem problem)
    {
        classes = problem.ClassOfEachArm();
        arms = Array.ConvertAll(classes, armClass => problem.Classes[armClass].Arm);
        discount = problem.Criterion.Discount;
        RequireCodes(arms.Select(arm => (double)arm.Actions));

        outerArms = arms.Length - 1;
        tile = arms[^1].States;
        while (outerArms > 0 && tile * arms[outerArms - 1].States <= (tile < ShortTile ? LargestTileIfShort : LargestTile))
        {
            outerArms--;
            tile *= arms[outerArms].States;
        }

        paddedTile = Lanes.RoundUp(tile, WidestVector);
        strides = new int[outerArms];
        for (int arm = outerArms - 1; arm >= 0; arm--)
            strides[arm] = arm == outerArms - 1 ? paddedTile : strides[arm + 1] * arms[arm + 1].States;
        Start = Product(arms.Select(StartOf));
    }

    public override int Length => Start.Length;

    public override int MostCohorts => arms.Length;

    public override double Cost => (double)Length * arms.Sum(arm => arm.States) / WidestVector;

    public override double[] Start { get; }

    public override bool TakesBlindOptions => true;

    public override void Describe(int state, JointState jointState)
    {
        int stride = Length;
        for (int arm = 0; arm < arms.Length; arm++)
        {
            stride /= arms[arm].States;
            (int own, state) = Math.DivRem(state, stride);
            jointState.Add(new(classes[arm], arms[arm], own, 1));
        }
    }

    public override (long Code, int Position) Locate(JointState jointState)
    {
        long code = 0;
        int state = 0;
        for (int arm = 0; arm < arms.Length; arm++)
        {
            int action = 0;
            while (jointState.Taking(arm, action) == 0)
                action++;
            code = (code * arms[arm].Actions) + action;
            state = (state * arms[arm].States) + jointState[arm].State;
        }

        return (code, (state / tile * paddedTile) + (state % tile));
    }

    public override void Backup(JointOptions jointOptions, ReadOnlySpan<double> v, bool withRewards, double chance, Span<double> result)
    {
        Debug.Assert(v.Length == Length && result.Length == Length, "The vectors are by joint state, without padding.");
        using var scratch = Scratch.Open();
        int rows = Length / tile;
        var tiled = scratch.Take<double>(rows * paddedTile);
        var total = scratch.Take<double>(jointOptions.IsBlind ? rows * paddedTile : 0);
        total.Span.Fill(jointOptions.TakesBest ? double.NegativeInfinity : 0);
        var pass = new Pass(jointOptions, withRewards, total);
        fixed (double* values = v)
        {
            var source = new PinnedSpan<double>(values, Length);
            foreach (var node in tries.GetValue(jointOptions, BuildTrie).Children.Values)
            {
                Call.ThrowIfCancelled();
                ApplyTile(node.Factor!, withRewards, source, tiled);
                Descend(pass, 0, node, tiled, 0);
            }
        }

        if (jointOptions.IsBlind)
            AddWithoutPadding(total, chance, result);
        else
            jointOptions.AddBest(chance, result);
    }

    /// <summary>Hands a joint action's worths, for the positions from <paramref name="offset"/> on, to the options that take it.</summary>
    private static void Collect(in Pass pass, List<JointOptions.Entry> leaf, PinnedSpan<double> worths, int offset)
    {
        if (pass.JointOptions.IsBlind)
        {
            var total = pass.Total.Slice(offset, worths.Length);
            if (pass.JointOptions.TakesBest)
                TensorPrimitives.Max<double>(worths, total, total);
            else
                TensorPrimitives.MultiplyAdd(worths, leaf.Sum(entry => entry.Chance), total, total);
            return;
        }

        var entries = CollectionsMarshal.AsSpan(leaf);
        int end = offset + worths.Length;
        for (int i = ~entries.BinarySearch(new JustBefore(offset)); i < entries.Length && entries[i].Position < end; i++)
            pass.JointOptions.Values[entries[i].Option] += entries[i].Chance * worths[entries[i].Position - offset];
    }

    /// <summary>The first product, which also pads each tile.</summary>
    private void ApplyTile(AxisFactor factor, bool withRewards, PinnedSpan<double> source, PinnedSpan<double> tiled) =>
        Parallelism.ForRanges(Length / tile, Math.Max(LeastRowsPerTask, ThreadedFrom / paddedTile), (first, end) =>
            Lanes.Run(new InnerProduct(factor.Matrix, factor.Reward(withRewards), tile, source, tiled, first, end)));

    private void AddWithoutPadding(PinnedSpan<double> total, double chance, Span<double> result)
    {
        if (tile == paddedTile)
        {
            TensorPrimitives.MultiplyAdd(total, chance, result, result);
            return;
        }

        for (int row = 0; row < Length / tile; row++)
        {
            var own = result.Slice(row * tile, tile);
            TensorPrimitives.MultiplyAdd(total.Slice(row * paddedTile, tile), chance, own, own);
        }
    }

    /// <summary>
    /// Applies the matrices of <paramref name="arm"/> and the arms after it to the part of the tensor that starts at <paramref
    /// name="offset"/>.
    /// </summary>
    private void Descend(in Pass pass, int arm, Node node, PinnedSpan<double> source, int offset)
    {
        if (arm == outerArms)
        {
            Collect(pass, node.Leaf!, source, offset);
            return;
        }

        int columns = source.Length / arms[arm].States / Lanes.Doubles;
        if (arm == outerArms - 1 && pass.JointOptions is { IsBlind: true, TakesBest: true })
        {
            // The last product keeps the larger of itself and the total, which saves a pass.
            var total = pass.Total.Slice(offset, source.Length);
            foreach (var child in node.Children.Values)
                Lanes.Run(Along(arm, child, pass.WithRewards, source, total, keepsLarger: true, 0, columns));
            return;
        }

        using var scratch = Scratch.Open();
        var product = scratch.Take<double>(source.Length);
        bool usesThreads = source.Length >= ThreadedFrom && Parallelism.Available > 1;
        int slice = arm < outerArms - 1 && source.Length > CachedSlice ? strides[arm] : source.Length;
        foreach (var child in node.Children.Values)
        {
            if (usesThreads)
            {
                DescendOnThreads(pass, arm, child, source, product, offset);
                continue;
            }

            Lanes.Run(Along(arm, child, pass.WithRewards, source, product, keepsLarger: false, 0, columns));
            for (int at = 0; at < source.Length; at += slice)
                Descend(pass, arm + 1, child, product.Slice(at, slice), offset + at);
        }
    }

    /// <summary>The slices belong to different joint states, so no two threads add to the same option.</summary>
    private void DescendOnThreads(Pass pass, int arm, Node child, PinnedSpan<double> source, PinnedSpan<double> product, int offset)
    {
        int stride = strides[arm];
        Debug.Assert(source.Length == stride * arms[arm].States, "A part this long has been sliced down to one run of the arm's states.");
        Parallelism.ForRanges(stride / Lanes.Doubles, ColumnsPerTask, (first, end) =>
            Lanes.Run(Along(arm, child, pass.WithRewards, source, product, keepsLarger: false, first, end)));
        Parallelism.ForOuter(arms[arm].States, state =>
            Descend(pass, arm + 1, child, product.Slice(state * stride, stride), offset + (state * stride)));
    }

    /// <summary>
    /// The product along an outer arm's axis, for the columns of vectors from <paramref name="first"/> up to <paramref name="end"/>.
    /// </summary>
    private AxisProduct Along(
        int arm, Node child, bool withRewards, PinnedSpan<double> source, PinnedSpan<double> result, bool keepsLarger, int first, int end) =>
        new(child.Factor!.Matrix, child.Factor.Reward(withRewards), arms[arm].States, strides[arm], source, result, keepsLarger, first, end);

    private Node BuildTrie(JointOptions jointOptions)
    {
        var root = new Node(null);
        var actions = new int[arms.Length];
        long tileActions = arms[outerArms..].Aggregate(1L, (count, arm) => count * arm.Actions);
        foreach (var (code, leaf) in jointOptions.Leaves)
        {
            long rest = code;
            for (int arm = arms.Length - 1; arm >= 0; arm--)
            {
                actions[arm] = (int)(rest % arms[arm].Actions);
                rest /= arms[arm].Actions;
            }

            var node = Child(root, outerArms, code % tileActions, actions);
            for (int arm = 0; arm < outerArms; arm++)
                node = Child(node, arm, actions[arm], actions);
            node.Leaf = leaf;
        }

        return root;
    }

    /// <summary>The child for the axis that begins with an arm, under the actions whose code on that axis is given.</summary>
    private Node Child(Node parent, int arm, long code, int[] actions)
    {
        ref var factor = ref CollectionsMarshal.GetValueRefOrAddDefault(factors, (arm, code), out _);
        factor ??= arm == outerArms
            ? new(arms[arm..], actions[arm..], paddedTile, discount)
            : new([arms[arm]], [actions[arm]], Lanes.RoundUp(arms[arm].States, AxisProduct.Rows), 1);
        return CollectionsMarshal.GetValueRefOrAddDefault(parent.Children, code, out _) ??= new(factor);
    }

    /// <summary>
    /// One backup. A blind rule has the same options in every state and keeps no values for them by state. The total, by padded position,
    /// then gathers the best of the joint actions' worths, or their mean under the policy.
    /// </summary>
    private readonly record struct Pass(JointOptions JointOptions, bool WithRewards, PinnedSpan<double> Total);

    /// <summary>Equal to no entry, so that a binary search ends at the first that is not before the position.</summary>
    private readonly struct JustBefore(int position) : IComparable<JointOptions.Entry>
    {
        public int CompareTo(JointOptions.Entry other) => position <= other.Position ? -1 : 1;
    }

    /// <summary>The joint actions that agree on the axes so far. Its factor is that of the last of them.</summary>
    private sealed record Node(AxisFactor? Factor)
    {
        public Dictionary<long, Node> Children { get; } = [];

        public List<JointOptions.Entry>? Leaf { get; set; }
    }
}
