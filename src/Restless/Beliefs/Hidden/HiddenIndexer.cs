namespace Restless;

/// <summary>
/// The index of one hidden arm. Its chain of beliefs is indexed like any arm, which tests indexability. If no witness stands, the index of
/// today's belief comes from the best method that applies:
/// <list type="bullet">
/// <item>where the chain uses a grid, from finer grids with two-sided bounds (<see cref="GridIndexer"/>);</item>
/// <item>where acting reveals the state at once and there is no horizon, from the model itself (<see cref="RestingPaths"/>);</item>
/// <item>otherwise from the chain, which is then made long enough for that.</item>
/// </list>
/// </summary>
internal sealed class HiddenIndexer
{
    /// <summary>The nodes on which indexability is tested, where the index itself needs no chain: about a second.</summary>
    private const int VerdictNodes = 6000;

    private readonly HiddenModel model;
    private readonly bool needsNoChain;
    private readonly double allowedError;
    private readonly HiddenChain chain;
    private readonly Arm arm;

    private HiddenIndexer(HiddenModel model)
    {
        this.model = model;
        needsNoChain = RestingPaths.Applies(model);
        allowedError = needsNoChain ? model.AllowedError(model.ValueSize()) : model.AllowedError(model.Range) / Sensitivity;
        chain = model.ChainWithin(allowedError, needsNoChain ? VerdictNodes : HiddenModel.LongestChain);
        arm = model.ArmOn(chain);
    }

    /// <summary>
    /// An error in the values moves an index by that error over the marginal work, which is taken to be at least 1 over this.
    /// </summary>
    private double Sensitivity => model.Criterion.IsAverage ? model.DriftCost : model.Criterion.Duration;

    private string Method => (chain.Graph.UsesGrid, needsNoChain) switch
    {
        (true, _) => "ever finer grids of beliefs",
        (_, true) => "paths of rest",
        _ => "a long chain of beliefs",
    };

    public static HiddenIndex Run(HiddenModel model)
    {
        var indexer = new HiddenIndexer(model);
        using var trial = Trial.Begin(HiddenIndex.Task, indexer.Method);
        var found = indexer.Run();
        trial?.End(found.Status == Status.NotConverged ? Tolerances.Missed : null);
        return found;
    }

    private HiddenIndex Run()
    {
        var onChain = WhittleIndex.Of(arm, model.Criterion);
        if ((Refutation(onChain.Verdict, chain.Graph) ?? RefutationOnShortChain()) is { } refuted)
            return refuted;
        if (chain.Graph.UsesGrid)
            return GridIndexer.Run(model, chain.Graph, onChain[0], onChain.Verdict);
        if (!needsNoChain)
            return FromChain(onChain);

        // A witness that the model did not confirm was made by the chain's cuts.
        var verdict = onChain.IsIndexable ? onChain.Verdict : new(Indexability.Indexable);
        var (index, error) = RestingPaths.Index(model);
        return HiddenIndex.Around(model, index, error, verdict);
    }

    /// <summary>
    /// Null unless the verdict on a graph has a witness that stands. The model has the last word where it can be solved, else the long
    /// chain.
    /// </summary>
    private HiddenIndex? Refutation(IndexVerdict verdict, BeliefGraph graph)
    {
        if (verdict.Witness is not { } witness)
            return null;

        // With a horizon, a witness's state counts by step and then node.
        double[] belief = graph[witness.State % graph.Nodes].ToArray();
        bool stands = needsNoChain
            ? RestingPaths.Confirms(model, belief, witness)
            : graph == chain.Graph || ShortChainCheck.Confirms(model, chain.Graph, graph, witness);
        return stands ? new(verdict, belief) : null;
    }

    private HiddenIndex? RefutationOnShortChain()
    {
        if (!ShortChainCheck.IsNeeded(model, chain.Graph))
            return null;
        var (verdict, shortChain) = ShortChainCheck.Run(model, allowedError);
        return Refutation(verdict, shortChain);
    }

    private HiddenIndex FromChain(WhittleIndex onChain)
    {
        double index = onChain[0];

        // The worth of acting and that of resting may each be off by the chain's error.
        double error = 2 * Sensitivity * chain.ModelError;
        if (model.Criterion.IsAverage && double.IsFinite(index))
            error = error + Math.Abs(index - CoarserLimit()) + (RestingPaths.LimitRounding * model.Range);
        double[]? byStep = null;
        if (model.Criterion.Steps is { } steps)
            byStep = [.. Enumerable.Range(0, steps).Select(step => onChain[step * arm.States])];
        return HiddenIndex.Around(model, index, error, onChain.Verdict, byStep);
    }

    /// <summary>
    /// Under the average criterion, the chain's index was extrapolated from two discounts. Doing so from two smaller ones shows how well.
    /// </summary>
    private double CoarserLimit() =>
        RestingPaths.Limit(IndexAtDecay(2 * RestingPaths.SmallDecay), IndexAtDecay(4 * RestingPaths.SmallDecay), model.Range);

    private double IndexAtDecay(double decay)
    {
        var found = WhittleIndex.Of(arm, Criterion.Discounted(1 - decay));
        return found.IsIndexable ? found[0] : double.PositiveInfinity;
    }
}
