namespace Restless;

/// <summary>Ever finer graphs from one belief. Two things are refined, each until it runs out of room: how unlikely a node of its own may be, and the grid.</summary>
internal static class Refinement
{
    public static IEnumerable<BeliefGraph> Of(BeliefModel model, double[] belief, int mode, int mostNodes, BeliefGraph.NodeTest? isWorthFollowing = null)
    {
        double leastChance = 1e-2;
        int resolution = 1, factor = model.States <= 2 ? 4 : 2;
        for (bool deepens = true, refines = true; deepens || refines;)
        {
            int finer = refines ? resolution * factor : resolution;
            var graph = new BeliefGraph(model, leastChance, finer, refines || resolution > 1 ? mostNodes : Math.Max(mostNodes, model.States << (model.Delay + 1))) { IsWorthFollowing = isWorthFollowing };
            graph.Add(belief, 1, mode);
            if (!graph.Grow())
            {
                // A deeper tree enters the grid at more places, and so can overflow one that fitted before.
                (resolution, refines, deepens) = (refines ? resolution : Math.Max(1, resolution / factor), false, deepens || resolution == 1 || !refines);
                continue;
            }

            yield return graph;
            if (!graph.UsesGrid)
                yield break;
            (resolution, refines, deepens) = (finer, refines && finer < 1 << 20, deepens && !graph.RanOutOfNodes && leastChance > 1e-14);
            leastChance /= deepens ? 16 : 1;
        }
    }

    /// <summary>The root of a function that falls through 0, by the Illinois rule inside a bracket that grows outward from a guess.</summary>
    public static double Root(Func<double, double> falling, double guess, double step, double accuracy)
    {
        double a = guess, fa = falling(a), direction = fa > 0 ? 1 : -1, b = a, fb = fa;
        for (int widenings = 0; fb * direction > 0; widenings++, step *= 8)
        {
            if (widenings == 40)
                return direction * double.PositiveInfinity;
            (a, fa, b) = (b, fb, b + (direction * step));
            fb = falling(b);
        }

        for (int round = 0; round < 100 && fb != 0 && Math.Abs(b - a) > accuracy; round++)
        {
            double c = b - (fb * (b - a) / (fb - fa));
            if (round > 0 && Math.Abs(c - b) <= accuracy / 8)
                return c;
            double fc = falling(c);
            (a, fa) = fc * fb < 0 ? (b, fb) : (a, fa / 2);
            (b, fb) = (c, fc);
        }

        return b;
    }
}
