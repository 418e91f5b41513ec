using Worths = Restless.StepGraph.Worths;

namespace Restless;

/// <summary>
/// Indexes a chain of beliefs under a horizon in little more than linear time in its pairs of a step and a state, where following the active
/// set takes their square.
/// </summary>
/// <remarks>
/// The range of charges is halved again and again, the upper half first, and each half keeps only the pairs that may switch within it. This
/// assumes nothing of the arm. The worth of an action is convex in the charge, so it lies above the lines of both ends and below its chord.
/// A pair cannot switch if its own action's lines stay above the other's chord. The switches come out in falling order, for a
/// <see cref="PathJudge"/>.
/// </remarks>
internal sealed class HorizonBisection(int pairs, IRoundedChain chain, Stage stage)
{
    /// <summary>The pairs from which this is faster than following the active set, and up to which their graph takes at most a gigabyte.</summary>
    public const int FewestPairs = 2000, MostPairs = 2_000_000;

    /// <summary>Charges this close, relative to the rewards' range or to themselves, are one charge.</summary>
    private const double Resolution = 1e-13;

    /// <summary>More halvings for each pair mean that rounding keeps some pair from settling.</summary>
    private const int MostSplitsPerPair = 50;

    private readonly PathJudge judge = new(pairs, chain.Range, chain.Blur);
    private long splitsLeft = (long)MostSplitsPerPair * pairs;

    /// <summary>The indices and the verdict, or null if rounding may have changed them. Acting must take more work than resting.</summary>
    public static FoundIndices? Run(Arm arm, Criterion criterion, IRoundedChain chain)
    {
        var graph = StepGraph.Of(arm, criterion);
        var extraWork = Enumerable.Range(0, arm.States).Where(state => ActiveSetPath.IsControllable(arm, state)).Select(state => arm.View.ExtraWork(1, state));
        if (extraWork.Distinct().ToArray() is not [> 0 and var unit])
            return null;

        // No action changes the rewards to come by this much.
        double reach = (chain.Range + arm.Rewards.Max() - arm.Rewards.Min()) * criterion.Steps!.Value / unit;
        using var stage = Stage.Begin("indices", graph.Count);
        var search = new HorizonBisection(graph.Count, chain, stage);
        var top = graph.Solve(reach, above: null);
        var bottom = graph.Solve(-reach, top);
        if (Enumerable.Range(0, graph.Count).Any(node => graph.IsFree(node) && (top[node].Acts || !bottom[node].Acts)))
            return null;
        search.Search(graph, new(reach, top), new(-reach, bottom));
        if (search.splitsLeft < 0)
            return null;
        search.judge.Advance(double.NegativeInfinity, state: -1, enters: false);
        var found = search.judge.Result!.Value;
        return found.Verdict.Witness is not { } witness || Confirms(graph, witness) ? found : null;
    }

    /// <summary>Whether the witness prefers each action by far more than rounding.</summary>
    private static bool Confirms(StepGraph graph, Witness witness)
    {
        int node = Enumerable.Range(0, graph.Count).First(node => graph.PositionOf(node) == witness.State);
        bool Prefers(bool acting, double charge) => graph.Solve(charge, above: null)[node] is var worths
            && worths.Acts == acting && -worths.GainOfSwitch(charge) > Marginals<PlainDouble>.ClearOfNoise * worths.Noise(charge);
        return Prefers(acting: true, witness.ActsAt) && Prefers(acting: false, witness.RestsAt);
    }

    /// <summary>The chord stands highest above the two lines where those meet.</summary>
    private static bool MaySwitch(Worths above, Worths below, double high, double low)
    {
        if (above.Acts != below.Acts)
            return true;
        double corner = above.Chosen.Meets(below.Chosen);
        if (!(corner > low && corner < high))
            return false;
        double chord = double.Lerp(below.Other.At(low), above.Other.At(high), (corner - low) / (high - low));
        return chord - above.Chosen.At(corner) > Math.Max(above.Noise(high), below.Noise(low));
    }

    private void Search(StepGraph graph, End upper, End lower)
    {
        List<int> free = [];
        for (int node = 0; node < graph.Count; node++)
        {
            if (graph.IsFree(node) && MaySwitch(upper.Worths[node], lower.Worths[node], upper.Charge, lower.Charge))
                free.Add(node);
        }

        if (free.Count == 0 || judge.Result is not null || --splitsLeft < 0)
            return;
        double middle = (upper.Charge + lower.Charge) / 2;
        if (free.Count == 1 || upper.Charge - lower.Charge <= Resolution * Math.Max(judge.Scale, Math.Abs(middle)))
        {
            Report(graph, free, upper, lower);
            return;
        }

        var (reduced, kept) = graph.Settling(free, upper.Worths);
        upper = upper.Keeping(kept);
        var between = new End(middle, reduced.Solve(middle, upper.Worths));
        Search(reduced, upper, between);
        Search(reduced, between, lower.Keeping(kept));
    }

    /// <summary>A lone pair has no switch after it, so its lines hold throughout. Several are tied.</summary>
    private void Report(StepGraph graph, List<int> free, End upper, End lower)
    {
        var first = upper.Worths[free[0]];
        double meeting = first.Acting.Meets(first.Resting);
        double charge = double.IsNaN(meeting) ? upper.Charge : Math.Clamp(meeting, lower.Charge, upper.Charge);
        foreach (int node in free.Where(node => upper.Worths[node].Acts != lower.Worths[node].Acts))
        {
            judge.Advance(charge, graph.PositionOf(node), enters: lower.Worths[node].Acts);
            stage.Advance(lower.Worths[node].Acts ? 1 : 0);
        }
    }

    /// <summary>The solution at one end of a range.</summary>
    private readonly record struct End(double Charge, Worths[] Worths)
    {
        public End Keeping(List<int> nodes)
        {
            var all = Worths;
            return this with { Worths = [.. nodes.Select(node => all[node])] };
        }
    }
}
