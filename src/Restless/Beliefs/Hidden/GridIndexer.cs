namespace Restless;

/// <summary>
/// The index of a hidden arm whose signals are noisy, with bounds that hold for the model.
/// <para>
/// On each of ever finer graphs, the estimate is the charge at which acting and resting at today's belief are worth the same. It is final
/// when a finer graph no longer moves it. On the last graph an action is then <em>surely</em> best at a charge if its lower bound, from a
/// <see cref="Controller"/>, reaches the other action's upper bound. The index lies between a charge at which acting surely is and one at
/// which resting surely is.
/// </para>
/// </summary>
internal sealed class GridIndexer(HiddenModel model, BeliefGraph graph)
{
    /// <summary>The estimate is sought this much more finely than the tolerance, and the values this much more finely again.</summary>
    private const double SafetyFactor = 10;

    /// <summary>
    /// The first step away from the estimate of a coarser graph, as a share of the rewards' range: about that estimate's error.
    /// </summary>
    private const double FirstStep = 1e-3;

    /// <summary>
    /// A margin grows by about 1 for each unit of charge, so half as much again as its shortfall usually makes it positive.
    /// </summary>
    private const double Overshoot = 1.5;

    /// <summary>A small factor keeps a bound close to the best that the graph can give.</summary>
    private const double WideningFactor = 3;

    /// <summary>3³⁰ is 2e14. A bound that far away is no better than an infinite one.</summary>
    private const int MostWidenings = 30;

    private readonly double range = model.Range;
    private readonly double accuracy = model.Tolerance * model.Range / SafetyFactor;
    private readonly GraphValues values = new(graph);

    /// <summary>The guess and the verdict are those of the coarse graph.</summary>
    public static HiddenIndex Run(HiddenModel model, BeliefGraph coarse, double guess, IndexVerdict verdict)
    {
        var finerGraphs = Refinement.Of(model, model.Belief, model.Mode, HiddenModel.FineNodes)
            .Where(graph => graph.Nodes > HiddenModel.CoarseNodes || !graph.UsesGrid);
        double index = guess;
        GridIndexer? last = null;
        foreach (var graph in finerGraphs.DefaultIfEmpty(coarse))
        {
            double before = index;
            last = new(model, graph);
            index = last.Estimate(before);
            if (Math.Abs(index - before) <= last.accuracy)
                break;
        }

        double low = last!.ChargeWhereSurelyBest(HiddenModel.Act, index);
        double high = last.ChargeWhereSurelyBest(HiddenModel.Rest, index);
        return new(model, index, low, high, verdict);
    }

    private double Estimate(double guess) => ChargeRoot.Of(Advantage, guess, FirstStep * range, accuracy);

    /// <summary>What acting now gains over resting, on the graph.</summary>
    private double Advantage(double charge)
    {
        values.Solve(charge, accuracy / SafetyFactor);
        return values.Worth(0, HiddenModel.Act) - values.Worth(0, HiddenModel.Rest);
    }

    /// <summary>Steps away from the estimate: downwards for acting, and upwards for resting.</summary>
    private double ChargeWhereSurelyBest(int action, double estimate)
    {
        double direction = action == HiddenModel.Act ? -1 : 1;
        double step = Math.Max(accuracy, -Overshoot * Margin(estimate, action));
        for (int widenings = 0; widenings < MostWidenings; widenings++)
        {
            double charge = estimate + (direction * step);
            if (Margin(charge, action) >= 0)
                return charge;
            step *= WideningFactor;
        }

        return direction * double.PositiveInfinity;
    }

    /// <summary>The action's lower bound less the other action's upper bound.</summary>
    private double Margin(double charge, int action)
    {
        values.Solve(charge, accuracy / SafetyFactor);
        double lower = new Controller(values, accuracy / SafetyFactor).Worth(0, action);
        return lower - values.Worth(0, 1 - action) - values.High;
    }
}
