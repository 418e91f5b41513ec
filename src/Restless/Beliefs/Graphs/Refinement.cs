namespace Restless;

/// <summary>
/// Ever finer graphs from one belief, for a caller that stops when its bounds are close enough. Each graph is grown afresh by a
/// <see cref="GraphGrower"/>. Two things improve from one to the next, each until it runs out of room: the tree <em>deepens</em>, as less
/// likely beliefs get nodes of their own, and the grid <em>refines</em>. There is always at least one graph, and one that needs no grid is
/// exact and the last.
/// </summary>
internal sealed class Refinement(BeliefModel model, int mostNodes)
{
    /// <summary>The first tree has at most about a hundred beliefs for each step and sequence of actions.</summary>
    private const double FirstReach = 1e-2;

    /// <summary>A belief that is reached more rarely changes a value by no more than rounding does.</summary>
    private const double LastReach = 1e-14;

    /// <summary>Each tree costs several times the one before, so all earlier ones together add little.</summary>
    private const double DeepeningFactor = 16;

    /// <summary>A grid's error falls about as the square of its spacing, so it is near rounding here.</summary>
    private const int FinestResolution = 1 << 20;

    /// <summary>
    /// What each step multiplies the resolution by. On a line of beliefs the points grow only in proportion, so it can be more.
    /// </summary>
    private readonly int refiningFactor = model.States <= 2 ? 4 : 2;

    private double leastReach = FirstReach;

    /// <summary>That of the last grid that fitted, or 1, which is the certain beliefs alone.</summary>
    private int resolution = 1;
    private bool deepens = true;
    private bool refines = true;

    private int NextResolution => refines ? resolution * refiningFactor : resolution;

    /// <summary>The coarsest grid must always fit: a point for each state in each mode.</summary>
    private int Room => NextResolution > 1 ? mostNodes : Math.Max(mostNodes, model.States << (model.Delay + 1));

    /// <summary>See <see cref="GraphGrower"/> for the room and the rules.</summary>
    public static IEnumerable<BeliefGraph> Of(BeliefModel model, double[] belief, int mode, int mostNodes, GrowthRules? rules = null)
    {
        var refinement = new Refinement(model, mostNodes);
        while (refinement.deepens || refinement.refines)
        {
            var grower = new GraphGrower(model, refinement.leastReach, refinement.NextResolution, refinement.Room, rules);
            grower.StartAt(belief, mode);
            if (!grower.Grow())
            {
                refinement.FallBack();
                continue;
            }

            yield return grower.Graph;
            if (!grower.Graph.UsesGrid)
                yield break;
            refinement.GoOn(grower.RanOutOfNodes);
        }
    }

    /// <summary>After a graph that fitted.</summary>
    private void GoOn(bool treeIsFull)
    {
        resolution = NextResolution;
        if (resolution >= FinestResolution)
            refines = false;
        if (treeIsFull || leastReach <= LastReach)
            deepens = false;
        if (deepens)
            leastReach /= DeepeningFactor;
    }

    /// <summary>After a grid that had too many points.</summary>
    private void FallBack()
    {
        if (refines)
        {
            // Stay with the last grid. If none has fitted yet, the loop must go on to the coarsest.
            refines = false;
            deepens |= resolution == 1;
            return;
        }

        // A deeper tree enters the grid at more places, and so can overflow one that fitted before. Try it again on a coarser one.
        resolution = Math.Max(1, resolution / refiningFactor);
        deepens = true;
    }
}
