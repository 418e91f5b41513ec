using System.Diagnostics;

namespace Restless;

/// <summary>
/// The inner loop of every sweep over a <see cref="BeliefGraph"/>: for one action, discount × Σ chance × value(target) at each node, on
/// vectors and threads.
/// <para>
/// The edges are laid out for <see cref="SparseProduct"/>. A row is an action at a node, by action first. Rows come in blocks of eight, so
/// the nodes are padded to a multiple of that. A block stores the first edge of each of its rows, then the second of each, and so on, in as
/// many such slots as its longest row needs. A shorter row is padded with weights of 0.
/// </para>
/// </summary>
internal sealed class GraphExpectation
{
    private const int RowsPerBlock = SparseProduct.Rows;

    /// <summary>Some tens of microseconds of work, which repays handing it to a thread.</summary>
    private const int BlocksPerTask = 512;

    private readonly int nodes;
    private readonly int paddedNodes;

    /// <summary>By block, its first slot; and the end of the last block.</summary>
    private readonly PinnedArray<int> firstSlots;

    /// <summary>[slot][row of the block]: each edge's target, and its discounted chance.</summary>
    private readonly PinnedArray<int> targets;
    private readonly PinnedArray<double> weights;

    private readonly PinnedArray<double> values;

    /// <summary>By row.</summary>
    private readonly PinnedArray<double> expected;

    public GraphExpectation(BeliefGraph graph)
    {
        nodes = graph.Nodes;
        paddedNodes = Lanes.RoundUp(nodes, RowsPerBlock);
        int rows = graph.Model.Actions * paddedNodes;
        values = new(paddedNodes);
        expected = new(rows);
        firstSlots = new((rows / RowsPerBlock) + 1);
        Span<int> slots = firstSlots.Span;
        for (int row = 0; row < rows; row++)
        {
            int block = row / RowsPerBlock;
            slots[block + 1] = Math.Max(slots[block + 1], slots[block] + EdgesOf(graph, row).Length);
        }

        Entries = slots[^1] * RowsPerBlock;
        targets = new(Entries);
        weights = new(Entries);
        for (int row = 0; row < rows; row++)
        {
            int entry = (slots[row / RowsPerBlock] * RowsPerBlock) + (row % RowsPerBlock);
            foreach (var edge in EdgesOf(graph, row))
            {
                Debug.Assert((uint)edge.Target < nodes, "The kernel gathers values without checking the target.");
                targets.Span[entry] = edge.Target;
                weights.Span[entry] = graph.Model.Discount * edge.Chance;
                entry += RowsPerBlock;
            }
        }
    }

    /// <summary>The edges with their padding: the cost of one sweep.</summary>
    public int Entries { get; }

    /// <summary>By node, for the caller to set. They start at 0.</summary>
    public Span<double> Values => values.Span.Slice(0, nodes);

    /// <summary>By node, as of the action's last <see cref="Update"/>, and 0 before the first.</summary>
    public ReadOnlySpan<double> After(int action) => expected.Span.Slice(action * paddedNodes, nodes);

    /// <summary>Takes the expectation of the present values after an action.</summary>
    public void Update(int action)
    {
        int blocks = paddedNodes / RowsPerBlock;
        int firstBlock = action * blocks;
        Debug.Assert(firstBlock >= 0 && firstBlock + blocks < firstSlots.Span.Length, "The kernel reads and writes whole blocks unchecked.");
        Parallelism.ForRanges(blocks, BlocksPerTask, (first, end) => Lanes.Run(
            new SparseProduct(firstSlots.Span, targets.Span, weights.Span, values.Span, expected.Span, firstBlock + first, firstBlock + end)));
    }

    private ReadOnlySpan<BeliefGraph.Edge> EdgesOf(BeliefGraph graph, int row)
    {
        var (action, node) = Math.DivRem(row, paddedNodes);
        return node < nodes ? graph.Edges(node, action) : [];
    }
}
