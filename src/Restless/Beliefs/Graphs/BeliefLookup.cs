namespace Restless;

/// <summary>
/// Finds the node of a belief that was met before. Two orders of the same signals give the same belief but for rounding, so beliefs are
/// hashed without their last bits. Two that fall on either side of a rounding step merely get a node each.
/// </summary>
internal sealed class BeliefLookup(BeliefGraph graph)
{
    /// <summary>Leaves 38 of a chance's 52 bits, or about 11 digits.</summary>
    private const int DroppedBits = 14;

    /// <summary>Added before the bits are dropped, it makes that a rounding to the nearest.</summary>
    private const ulong HalfStep = 1UL << (DroppedBits - 1);

    /// <summary>2⁶⁴ over the golden ratio: a multiplier that scatters neighbouring numbers.</summary>
    private const ulong Scatter = 0x9E3779B97F4A7C15;

    /// <summary>Beliefs of one key that are further apart than the dropped bits allow have only collided.</summary>
    private const double SameBelief = 1e-10;

    private readonly Dictionary<ulong, int> nodesByKey = [];

    /// <summary>The node of a belief, or −1 if it has none.</summary>
    public int Find(ReadOnlySpan<double> belief, int mode = BeliefModel.NoneUnanswered)
    {
        if (!nodesByKey.TryGetValue(Key(belief, mode), out int node))
            return -1;
        bool isSame = graph.ModeOf(node) == mode && TensorPrimitives.Distance(graph[node], belief) < SameBelief;
        return isSame ? node : -1;
    }

    /// <summary>Makes a node of the graph known.</summary>
    public void Remember(int node) => nodesByKey[Key(graph[node], graph.ModeOf(node))] = node;

    private static ulong Key(ReadOnlySpan<double> belief, int mode)
    {
        ulong key = (ulong)mode;
        foreach (double share in belief)
        {
            ulong rounded = (BitConverter.DoubleToUInt64Bits(share) + HalfStep) >> DroppedBits;
            key = (key ^ rounded) * Scatter;
            key ^= key >> 31;
        }

        return key;
    }
}
