using System.Runtime.InteropServices;

namespace Restless;

/// <summary>
/// The joint states of distinct arms, the last arm changing fastest. A backup applies one arm's matrix at a time. The innermost arms are
/// joined into a tile that fills the vectors; joint actions share the products of their common prefix; and each slice is finished while in cache.
/// </summary>
internal sealed unsafe class ProductSpace : JointSpace
{
    private const int CachedSlice = 2048, ThreadedFrom = 1 << 15, ColumnsPerTask = 512;

    private readonly Arm[] arms;
    private readonly int[] classes, inner;
    private readonly int outerArms, tile, padded;
    private readonly double discount;
    private readonly Dictionary<(int Arm, long Action), Factor> factors = [];
    private readonly System.Runtime.CompilerServices.ConditionalWeakTable<Menu, Node> tries = [];

    public ProductSpace(Problem problem)
    {
        (classes, discount) = (problem.ClassOfEachArm(), problem.Criterion.Discount);
        arms = Array.ConvertAll(classes, armClass => problem.Classes[armClass].Arm);
        RequireCodes(arms.Select(arm => (double)arm.Actions));
        (outerArms, tile) = (arms.Length - 1, arms[^1].States);
        while (outerArms > 0 && tile * arms[outerArms - 1].States <= (tile < 7 ? 64 : 32))
            tile *= arms[--outerArms].States;
        (padded, inner) = (Lanes.RoundUp(tile, 8), new int[outerArms]);
        for (int arm = outerArms - 1; arm >= 0; arm--)
            inner[arm] = arm == outerArms - 1 ? padded : inner[arm + 1] * arms[arm + 1].States;
        Start = Product(arms.Select(StartOf));
    }

    public override int Length => Start.Length;

    public override int MostParties => arms.Length;

    public override double Cost => (double)Length * arms.Sum(arm => arm.States) / 8;

    public override double[] Start { get; }

    public override void Describe(int state, Situation situation)
    {
        for (int arm = 0, stride = Length; arm < arms.Length; arm++)
        {
            stride /= arms[arm].States;
            (int own, state) = Math.DivRem(state, stride);
            situation.Add(new(classes[arm], arms[arm], own, 1));
        }
    }

    public override (long Code, int Position) Locate(Situation situation)
    {
        (long code, int position) = (0, 0);
        for (int arm = 0; arm < arms.Length; arm++)
        {
            int action = 0;
            while (situation.Taking(arm, action) == 0)
                action++;
            code = (code * arms[arm].Actions) + action;
            position = (position * arms[arm].States) + situation[arm].State;
        }

        return (code, (position / tile * padded) + (position % tile));
    }

    public override void Backup(Menu menu, ReadOnlySpan<double> v, bool rewards, double chance, Span<double> result)
    {
        using var scratch = Scratch.Open();
        int rows = Length / tile;
        PinnedSpan<double> tiled = scratch.Take<double>(rows * padded), total = scratch.Take<double>(menu.IsBlind ? rows * padded : 0);
        total.Span.Fill(menu.TakesBest ? double.NegativeInfinity : 0);
        fixed (double* values = v)
        {
            var source = new PinnedSpan<double>(values, Length);
            foreach (var node in tries.GetValue(menu, BuildTrie).Children.Values)
            {
                Parallelism.ForRanges(rows, Math.Max(4, ThreadedFrom / padded), (first, end) =>
                    Lanes.Run(new InnerProduct(node.Factor!.Matrix.Span, node.Factor.Reward(rewards), tile, source, tiled, first, end)));
                Descend(new(menu, rewards, total), 0, node, tiled, 0);
            }
        }

        if (!menu.IsBlind)
            menu.AddBest(chance, result);
        else if (tile == padded)
            TensorPrimitives.MultiplyAdd(total, chance, result, result);
        for (int row = 0; menu.IsBlind && tile != padded && row < rows; row++)
            TensorPrimitives.MultiplyAdd(total.Slice(row * padded, tile), chance, result.Slice(row * tile, tile), result.Slice(row * tile, tile));
    }

    private static void Collect(in Pass pass, List<Menu.Entry> leaf, PinnedSpan<double> values, int offset)
    {
        if (pass.Menu.IsBlind)
        {
            var total = pass.Total.Slice(offset, values.Length);
            if (pass.Menu.TakesBest)
                TensorPrimitives.Max<double>(values, total, total);
            else
                TensorPrimitives.MultiplyAdd(values, leaf.Sum(entry => entry.Chance), total, total);
            return;
        }

        var entries = CollectionsMarshal.AsSpan(leaf);
        for (int i = ~entries.BinarySearch(new Before(offset)); i < entries.Length && entries[i].Position < offset + values.Length; i++)
            pass.Menu.Values[entries[i].Option] += entries[i].Chance * values[entries[i].Position - offset];
    }

    /// <summary>Applies the matrices of <paramref name="arm"/> and the arms after it to the part of the tensor that starts at <paramref name="offset"/>.</summary>
    private void Descend(in Pass pass, int arm, Node node, PinnedSpan<double> source, int offset)
    {
        if (arm == outerArms)
        {
            Collect(pass, node.Leaf!, source, offset);
            return;
        }

        using var scratch = Scratch.Open();
        bool isFinal = arm == outerArms - 1 && pass.Menu is { IsBlind: true, TakesBest: true };
        bool slices = arm < outerArms - 1 && source.Length > CachedSlice;
        var product = isFinal ? pass.Total.Slice(offset, source.Length) : scratch.Take<double>(source.Length);
        foreach (var child in node.Children.Values)
        {
            if (source.Length >= ThreadedFrom && Parallelism.Available > 1 && !isFinal)
            {
                DescendOnThreads(pass, arm, child, source, product, offset);
                continue;
            }

            Lanes.Run(Product(pass, arm, child, source, product, isFinal, 0, source.Length / arms[arm].States / Lanes.Doubles));
            for (int at = 0, step = slices ? inner[arm] : source.Length; !isFinal && at < source.Length; at += step)
                Descend(pass, arm + 1, child, product.Slice(at, step), offset + at);
        }
    }

    private void DescendOnThreads(Pass pass, int arm, Node child, PinnedSpan<double> source, PinnedSpan<double> product, int offset)
    {
        Parallelism.ForRanges(inner[arm] / Lanes.Doubles, ColumnsPerTask, (first, end) => Lanes.Run(Product(pass, arm, child, source, product, false, first, end)));
        Parallelism.ForOuter(arms[arm].States, state => Descend(pass, arm + 1, child, product.Slice(state * inner[arm], inner[arm]), offset + (state * inner[arm])));
    }

    private AxisProduct Product(in Pass pass, int arm, Node child, PinnedSpan<double> source, PinnedSpan<double> result, bool keepLarger, int first, int end) =>
        new(child.Factor!.Matrix.Span, child.Factor.Reward(pass.Rewards), arms[arm].States, inner[arm], source, result, keepLarger, first, end);

    /// <summary>The first level is the tile's joint action; then come the outer arms in order.</summary>
    private Node BuildTrie(Menu menu)
    {
        var root = new Node(null);
        var actions = new int[arms.Length];
        long tileActions = arms[outerArms..].Aggregate(1L, (count, arm) => count * arm.Actions);
        foreach (var (code, leaf) in menu.Leaves)
        {
            long rest = code;
            for (int arm = arms.Length - 1; arm >= 0; rest /= arms[arm--].Actions)
                actions[arm] = (int)(rest % arms[arm].Actions);
            var node = Child(root, outerArms, code % tileActions, () => new(arms[outerArms..], actions[outerArms..], padded, discount));
            for (int arm = 0; arm < outerArms; arm++)
                node = Child(node, arm, actions[arm], () => new([arms[arm]], [actions[arm]], Lanes.RoundUp(arms[arm].States, AxisProduct.Rows), 1));
            node.Leaf = leaf;
        }

        return root;
    }

    private Node Child(Node parent, int arm, long action, Func<Factor> make)
    {
        if (!factors.TryGetValue((arm, action), out var factor))
            factors[(arm, action)] = factor = make();
        return parent.Children.TryGetValue(action, out var child) ? child : parent.Children[action] = new(factor);
    }

    private readonly record struct Pass(Menu Menu, bool Rewards, PinnedSpan<double> Total);

    private readonly struct Before(int position) : IComparable<Menu.Entry>
    {
        public int CompareTo(Menu.Entry other) => position <= other.Position ? -1 : 1;
    }

    private sealed record Node(Factor? Factor)
    {
        public Dictionary<long, Node> Children { get; } = [];

        public List<Menu.Entry>? Leaf { get; set; }
    }

    /// <summary>The transposed Kronecker product of some arms' matrices, [next][padded state], and the sum of their rewards.</summary>
    private sealed class Factor
    {
        private readonly PinnedArray<double> reward, none;

        public Factor(Arm[] arms, int[] actions, int padded, double scale)
        {
            int size = arms.Aggregate(1, (count, arm) => count * arm.States);
            (Matrix, reward, none) = (new(size * padded), new(padded), new(padded));
            var rows = new double[arms.Length][];
            for (int state = 0; state < size; state++)
            {
                for (int i = arms.Length - 1, rest = state; i >= 0; rest /= arms[i--].States)
                {
                    arms[i].Moves.Spread(actions[i], rest % arms[i].States, 1, rows[i] = new double[arms[i].States]);
                    reward.Span[state] += arms[i].RewardOf(actions[i], rest % arms[i].States);
                }

                double[] row = JointSpace.Product(rows);
                for (int next = 0; next < size; next++)
                    Matrix.Span[(next * padded) + state] = scale * row[next];
            }
        }

        public PinnedArray<double> Matrix { get; }

        public PinnedSpan<double> Reward(bool counts) => (counts ? reward : none).Span;
    }
}
