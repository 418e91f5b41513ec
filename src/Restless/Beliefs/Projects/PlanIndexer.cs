namespace Restless;

/// <summary>
/// The indices of a project's nodes under its plan (Sieb, 2012, section 4.2).
/// <para>
/// Put a charge ν on each unit of work. The plan still says <em>what</em> is done at each belief, and the project chooses only
/// <em>when</em>. Let A(x, ν) be the worth of taking the plan's action at the node x now, with each later one taken after its best delay.
/// The index J(x, w), after w steps of waiting, is the charge at which A(x, ν) equals <see cref="ProjectModel.BreakEven"/>: acting now and
/// waiting one more step are then equally good.
/// </para>
/// <para>
/// A falls with the charge. For an intervention it is linear, so the index is explicit. For a test it takes a value iteration at each
/// charge tried. That gives A at every node, so it is kept, and brackets the roots of other nodes. The last digits of an index thus depend
/// on what was asked before.
/// </para>
/// </summary>
internal sealed class PlanIndexer(PlannedGraph planned)
{
    /// <summary>The values of A to keep, over all nodes and charges: 80 MB.</summary>
    private const long MostKept = 10_000_000;

    /// <summary>The share of the accuracy that goes to value iteration; the rest is for the root.</summary>
    private const double IterationShare = 0.1;

    private readonly ProjectModel model = planned.Model;

    /// <summary>A by node, at the charges tried so far.</summary>
    private readonly SortedList<double, double[]> actingByCharge = [];

    /// <summary>It holds the values of the last charge, from which the next iteration starts.</summary>
    private GraphExpectation Expectation => field ??= new(planned.Graph);

    /// <summary>J(x, w) for w = 0, 1, ...; null where the plan is to wait.</summary>
    public double[]? Indices(int node)
    {
        if (planned.Plan[node] == ProjectAction.Wait)
            return null;
        var indices = new double[model.Waits];
        for (int waited = 0; waited < indices.Length; waited++)
            indices[waited] = Index(node, waited);
        return indices;
    }

    /// <summary>By node: the value at a charge of a project that has not waited yet.</summary>
    public double[] ValuesAt(double charge) =>
        [.. Acting(charge).Select((acting, node) => planned.Plan[node] == ProjectAction.Wait ? 0 : model.WithBestDelay(acting))];

    private double Index(int node, int waited)
    {
        double breakEven = model.BreakEven(waited);

        // The index if only today's work were charged. That is so for an intervention, and too high for a test.
        double ceiling = (planned.Values[node] - breakEven) / model.WorkOf(planned.Plan[node]);
        if (planned.Plan[node] == ProjectAction.Intervene)
            return ceiling;

        // The bracket is the narrowest that the charges tried so far give, 0 among them.
        Acting(0);
        int above = 0;
        while (above < actingByCharge.Count && actingByCharge.GetValueAtIndex(above)[node] > breakEven)
            above++;
        double low = actingByCharge.GetKeyAtIndex(Math.Max(0, above - 1));
        double high = above < actingByCharge.Count ? actingByCharge.GetKeyAtIndex(above) : ceiling;
        double step = Math.Max(high - low, planned.Accuracy);
        return ChargeRoot.Of(charge => Acting(charge)[node] - breakEven, low, step, planned.Accuracy / model.Terms.TestWork);
    }

    /// <summary>A at every node.</summary>
    private double[] Acting(double charge)
    {
        // The search reaches a known charge as low + (high − low), which may be a neighbour of high.
        double[]? acting = Known(charge) ?? Known(Math.BitDecrement(charge)) ?? Known(Math.BitIncrement(charge));
        if (acting is not null)
            return acting;
        acting = Iterate(charge);
        if ((long)actingByCharge.Count * acting.Length < MostKept)
            actingByCharge[charge] = acting;
        return acting;
    }

    private double[]? Known(double charge) => actingByCharge.GetValueOrDefault(charge);

    private double[] Iterate(double charge)
    {
        var acting = new double[planned.Graph.Nodes];
        var today = new double[acting.Length];
        for (int node = 0; node < today.Length; node++)
            today[node] = planned.Reward(node, (int)planned.Plan[node]) - (charge * model.WorkOf(planned.Plan[node]));
        double decay = 1 - model.Discount;
        double mostSweeps = GraphValues.LeastSweeps + (GraphValues.MostLifetimes / decay);
        for (int sweep = 0; sweep < mostSweeps; sweep++)
        {
            Call.ThrowIfCancelled();

            // All later sweeps together change a value by at most change × γ / (1 − γ).
            double change = Sweep(today, acting);
            if (!(change * model.Discount > IterationShare * planned.Accuracy * decay))
                break;
        }

        return acting;
    }

    /// <summary>Sets A from the values, and the values from A. Gives the largest change of a value.</summary>
    private double Sweep(double[] today, double[] acting)
    {
        Expectation.Update(ProjectModel.Test);
        var later = Expectation.After(ProjectModel.Test);
        var values = Expectation.Values;
        var plan = planned.Plan;
        double change = 0;
        for (int node = 0; node < acting.Length; node++)
        {
            acting[node] = today[node] + (plan[node] == ProjectAction.Test ? later[node] : 0);
            double value = plan[node] == ProjectAction.Wait ? 0 : model.WithBestDelay(acting[node]);
            change = double.MaxNative(change, Math.Abs(value - values[node]));
            values[node] = value;
        }

        return change;
    }
}
