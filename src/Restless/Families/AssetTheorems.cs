namespace Restless;

/// <summary>The closed-form indices of plates and squads: Theorems 1 to 8 of Glazebrook, Kirkbride and Ruiz-Hernandez (2006).</summary>
/// <remarks>
/// The optimal policies are thresholds: a plate is active below its threshold and a squad member above it, so in the end the asset alternates
/// between two adjacent states. As the charge falls, the threshold moves and one more state becomes active. Call that a step. It adds some
/// reward and some work, and its slope, reward over work, is the charge at which it pays. If the slopes fall from step to step, they are the
/// indices. Under the average criterion they need not: the indices are then the slopes of the upper envelope of the thresholds' (work, reward)
/// points, and the states along one of its edges share an index.
/// </remarks>
internal sealed class AssetTheorems(double[] reward, double[] up, double[] down, bool isPlate) : ArmOrigin
{
    /// <summary>Two products of rates that are within this many roundings of each other are taken to be equal.</summary>
    private const int RoundingsOfProducts = 4;

    private readonly int top = reward.Length - 1;

    public override double? MyopicPriority(int state)
    {
        if (!isPlate)
            return null;
        return state == top ? 0 : up[state] * (reward[state + 1] - reward[state]);
    }

    public override IEnumerable<Condition> Conditions(Criterion criterion)
    {
        // The paper's φ and ψ are the long-run shares of active time under each threshold.
        string share = isPlate ? "phi" : "psi";
        string direction = isPlate ? "decreasing" : "increasing";
        var steps = Steps(criterion.Decay);
        yield return new("rates_positive", RatesArePositive());
        yield return new("reward_increasing", RewardNeverFalls());
        if (criterion.IsAverage)
        {
            yield return new($"{share}_{direction}", WorkNeverFalls(steps));
            yield return new($"{share}_strictly_{direction}", WorkRises(steps));
        }
        else
        {
            yield return new("rate_products_ordered", WorkRises(steps));
        }

        yield return new($"formula_strictly_{direction}", SlopesFall(steps));
    }

    public override string? ClosedForm(Criterion criterion, Span<double> indices)
    {
        if (!RatesArePositive() || !RewardNeverFalls())
            return null;
        var steps = Steps(criterion.Decay);
        bool isStrict = WorkRises(steps) && SlopesFall(steps);
        bool hasEnvelope = criterion.IsAverage && WorkNeverFalls(steps);
        if (!isStrict && !hasEnvelope)
            return null;

        int filled = 0;
        foreach (var edge in Envelope(steps))
        {
            indices.Slice(filled, edge.States).Fill(edge.Slope);
            filled += edge.States;
        }

        // A squad member's states become active from the top down.
        if (!isPlate)
            indices.Reverse();
        return TensorPrimitives.IsFiniteAll<double>(indices) ? Theorem(criterion, isStrict) : null;
    }

    private static bool WorkRises(Step[] steps) => Array.TrueForAll(steps, step => step.Work > 0);

    private static bool WorkNeverFalls(Step[] steps) => Array.TrueForAll(steps, step => step.Work >= 0);

    private static bool SlopesFall(Step[] steps) => steps.Zip(steps.Skip(1)).All(pair => pair.First.Slope > pair.Second.Slope);

    /// <summary>Joins adjacent steps until the slopes fall: the envelope of Lemma 2 and of equations (37) to (39).</summary>
    private static List<Step> Envelope(Step[] steps)
    {
        List<Step> edges = [];
        foreach (var step in steps)
        {
            var edge = step;
            while (edges.Count > 0 && edge.IsAtLeastAsSteepAs(edges[^1]))
            {
                edge = edge.JoinedWith(edges[^1]);
                edges.RemoveAt(edges.Count - 1);
            }

            edges.Add(edge);
        }

        return edges;
    }

    private string Theorem(Criterion criterion, bool isStrict)
    {
        if (!criterion.IsAverage)
            return isPlate ? "theorem 4" : "theorem 8";
        if (isStrict)
            return isPlate ? "theorem 3" : "theorem 7";
        return isPlate ? "theorem 2" : "theorem 6";
    }

    private bool RatesArePositive() => Enumerable.Range(0, top).All(x => up[x] > 0 && down[x + 1] > 0);

    /// <summary>A squad member earns nothing at rest, so its reward must not start below that either.</summary>
    private bool RewardNeverFalls() => Enumerable.Range(0, top).All(x => reward[x + 1] >= reward[x]) && (isPlate || reward[0] >= 0);

    /// <summary>In the order in which the states become active, at the discount rate α.</summary>
    private Step[] Steps(double alpha)
    {
        var steps = new Step[top + 1];
        for (int x = 0; x <= top; x++)
            steps[isPlate ? x : top - x] = StepAt(x, alpha);
        return steps;
    }

    /// <summary>
    /// What activating state x adds: the numerator and the denominator of equation (28) or of Theorem 8, scaled so that at α = 0 they are
    /// differences of long-run reward and work.
    /// </summary>
    private Step StepAt(int x, double alpha)
    {
        // The rates into x. Beyond the ends any rate gives the same result.
        double fromBelow = x > 0 ? up[x - 1] : 1;
        double fromAbove = x < top ? down[x + 1] : 1;
        double rewardRise = x < top ? reward[x + 1] - reward[x] : 0;
        double rewardFall = x > 0 ? reward[x] - reward[x - 1] : 0;

        // The total rates of alternating with the state below, and with the state above.
        double lowerPair = fromBelow + down[x] + alpha;
        double upperPair = up[x] + fromAbove + alpha;

        double inward = (fromBelow + alpha) * (fromAbove + alpha);
        double work = inward - (up[x] * down[x]);
        if (Math.Abs(work) <= RoundingsOfProducts * PlainDouble.Roundoff * inward)
            work = 0;

        double fromRising = up[x] * lowerPair * rewardRise;
        double gain = isPlate ? fromRising + (down[x] * upperPair * rewardFall) : (reward[x] * work) - fromRising;
        double scale = lowerPair * upperPair;
        return new(gain / scale, work / scale, States: 1);
    }

    /// <summary>The reward and the work that some adjacent states add when they become active.</summary>
    private readonly record struct Step(double Reward, double Work, int States)
    {
        public double Slope => Reward / Work;

        /// <summary>Compared without dividing, since a work may be 0. A step that adds neither work nor reward has no slope.</summary>
        public bool IsAtLeastAsSteepAs(Step other) => other.Reward * Work <= Reward * other.Work && (Work > 0 || Reward > 0);

        public Step JoinedWith(Step other) => new(Reward + other.Reward, Work + other.Work, States + other.States);
    }
}
