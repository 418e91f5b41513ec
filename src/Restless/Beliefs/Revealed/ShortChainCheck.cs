namespace Restless;

/// <summary>
/// A second search for a witness, for an arm that acting reveals. A long chain of beliefs is tested for indexability at selected charges
/// only, which can miss a narrow range in which a belief acts out of turn. So a short chain of the same arm is tested at every charge. Its
/// cuts may make up a witness of their own, so the caller keeps one only if the model, or the long chain, confirms it.
/// </summary>
internal static class ShortChainCheck
{
    /// <summary>The nodes up to which the indexer tests a chain at every charge. That takes time in their square.</summary>
    private const int FullyTestedNodes = 1200;

    public static bool IsNeeded(HiddenModel model, BeliefGraph longChain) =>
        model.Reveals && model.Criterion.Steps is null && longChain.Nodes > FullyTestedNodes;

    /// <summary>The verdict on the short chain, and the graph whose node its witness names.</summary>
    public static (IndexVerdict Verdict, BeliefGraph Graph) Run(HiddenModel model, double error)
    {
        var chain = model.ChainWithin(error, FullyTestedNodes);
        return (WhittleIndex.Of(model.ArmOn(chain), Discounted(model)).Verdict, chain.Graph);
    }

    /// <summary>Whether the long chain has the witness's belief too, and there acts at the higher charge and rests at the lower.</summary>
    public static bool Confirms(HiddenModel model, BeliefGraph longChain, BeliefGraph shortChain, Witness witness)
    {
        // Both chains compute a belief by the same steps, so it is the same to the bit.
        int mode = shortChain.ModeOf(witness.State);
        bool IsSame(int other) => longChain.ModeOf(other) == mode && longChain[other].SequenceEqual(shortChain[witness.State]);
        int node = Enumerable.Range(0, longChain.Nodes).FirstOrDefault(IsSame, -1);
        if (node < 0)
            return false;
        var arm = ReducedArm.Of(model.ArmOn(new(model, longChain)), Discounted(model));
        var acts = new bool[longChain.Nodes];
        arm.Optimise(witness.ActsAt, acts);
        if (!acts[node])
            return false;
        arm.Optimise(witness.RestsAt, acts);
        return !acts[node];
    }

    /// <summary>Under the average criterion a chain's verdict is that of a discount near 1.</summary>
    private static Criterion Discounted(HiddenModel model) =>
        model.Criterion.IsAverage ? Criterion.Discounted(1 - RestingPaths.SmallDecay) : model.Criterion;
}
