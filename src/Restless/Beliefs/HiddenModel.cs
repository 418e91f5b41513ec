namespace Restless;

/// <summary>What is known of the index of a belief. The bounds contain it; where acting reveals the state they allow for the truncation alone.</summary>
internal readonly record struct HiddenIndex(double Index, double Low, double High, IndexVerdict Verdict, double[]? WitnessBelief = null)
{
    /// <summary>With a horizon, the index of the same belief at each step.</summary>
    public double[]? ByStep { get; init; }
}

/// <summary>A restless arm of two actions whose state is seen only through signals.</summary>
internal sealed class HiddenModel : BeliefModel
{
    private const int RevealedNodes = 1200, ChainNodes = 250, FineNodes = 12_000;

    private readonly double[][] rewardsByMode;

    public HiddenModel(int states, int signals, double[] transitions, double[] observations, double[] rewards, double[] belief, int delay, Criterion criterion, double tolerance)
        : base(states, signals, Stochastic(transitions, states, states, "transitions"), Stochastic(observations, states, signals, "observations"), BeliefOver(belief, states), delay)
    {
        Checks.Table(rewards, states, "rewards", mayBeNegative: true);
        criterion.RequireTime(continuous: false);
        (Rewards, Criterion, Tolerance, rewardsByMode) = (rewards, criterion, tolerance, new double[2 << delay][]);
        for (int mode = 1; mode < rewardsByMode.Length; mode++)
        {
            // Today's reward, carried back through the unanswered actions from the latest.
            rewardsByMode[mode] = rewards;
            for (int queue = mode; queue > 1; queue >>= 1)
            {
                double[] later = rewardsByMode[mode];
                rewardsByMode[mode] = [.. later.Select((_, at) => TensorPrimitives.Dot(Moves(queue & 1, at % states), later.AsSpan(at - (at % states), states)))];
            }
        }

        Reveals = true;
        for (int signal = 0; signal < signals; signal++)
        {
            int sources = 0;
            for (int state = 0; state < states; state++)
                (sources, Reveals) = (sources + (SignalsOf(1, state)[signal] > 0 ? 1 : 0), Reveals && SignalsOf(0, state)[signal] == SignalsOf(0, 0)[signal]);
            Reveals &= sources <= 1;
        }

        if (!Reveals && (criterion.IsAverage || criterion.Steps is not null))
            throw new ModelException("observations", "a hidden arm takes the average criterion or a horizon only if acting reveals its state and resting tells nothing; give a discount");
    }

    /// <summary>[action][state].</summary>
    public double[] Rewards { get; }

    public Criterion Criterion { get; }

    public double Tolerance { get; }

    /// <summary>Whether acting reveals the next state, and resting tells nothing.</summary>
    public bool Reveals { get; }

    public override double Discount => Criterion.Discount;

    public override int Actions => 2;

    public double Range => Math.Max(Rewards.Max() - Rewards.Min(), 1e-300);

    /// <summary>What a stopped belief's drift can cost: it grows at most linearly with time, and each step's error is carried for the criterion's duration.</summary>
    public double DriftCost => Criterion.IsAverage ? 1e4 : Math.Pow(Criterion.Duration, 3);

    public override ReadOnlySpan<double> Reward(int mode, int action) => rewardsByMode[mode].AsSpan(action * States, States);

    public override bool Continues(int action) => true;

    public HiddenModel At(double[] belief) => new(States, Signals, [.. Transitions], [.. Observations], Rewards, belief, Delay, Criterion, Tolerance);

    /// <summary>The chain of beliefs as an arm, starting in state 0.</summary>
    public Arm ToArm() => ToArm(Belief, NoneUnanswered);

    public HiddenIndex IndexAt(double[] belief, int mode = NoneUnanswered)
    {
        var arm = ToArm(belief, mode);
        var (graph, index) = (((HiddenChain)arm.Origin!).Graph, WhittleIndex.Of(arm, Criterion));
        if (index.Verdict.Witness is { } witness && graph[witness.State % graph.Nodes].ToArray() is var at && (!RestingPaths.Applies(this) || RestingPaths.Confirms(this, at, witness)))
            return new(double.NaN, double.NaN, double.NaN, index.Verdict, at);
        if (graph.UsesGrid)
            return Refine(belief, mode, index[0]) with { Verdict = index.Verdict };
        var (found, error) = RestingPaths.Applies(this) ? RestingPaths.Index(this, belief) : (index[0], (graph.Truncation * DriftCost * Range) + (Criterion.IsAverage ? HiddenChain.Blur * Range : 0));
        return new(found, found - error, found + error, index.IsIndexable ? index.Verdict : new(Indexability.Indexable))
        {
            ByStep = Criterion.Steps is null ? null : [.. index.Values.Where((_, at) => at % graph.Nodes == 0)],
        };
    }

    private Arm ToArm(double[] belief, int mode)
    {
        var graph = !Reveals ? Refinement.Of(this, belief, mode, ChainNodes).Last()
            : new BeliefGraph(this, 0, 1, Limits.States)
            {
                LeastDrift = Tolerance / DriftCost / (Criterion.IsAverage ? 100 : 1),
                MostAge = Criterion.Steps ?? (RevealedNodes / (States + 1)),
                Horizon = Criterion.Steps,
                Settled = Criterion.IsAverage ? RestingLimit() : null,
            };
        if (Reveals)
        {
            graph.Add(belief, 1, mode);
            graph.Grow();
        }

        var moves = new MovesBuilder(graph.Nodes, 2);
        var rewards = new double[2 * graph.Nodes];
        for (int row = 0; row < rewards.Length; row++)
        {
            var (action, node) = Math.DivRem(row, graph.Nodes);
            rewards[row] = TensorPrimitives.Dot(graph[node], Reward(graph.ModeOf(node), action));
            foreach (var edge in graph.Edges(node, action))
                moves.Add(action, node, edge.Target, edge.Chance);
        }

        return Arm.Checked(moves.Build(), continuous: false, rewards).From(new HiddenChain(this, graph));
    }

    /// <summary>[state][next]: the long-run share of the time at rest. Half a step at a time has the same limit and no period.</summary>
    private double[] RestingLimit()
    {
        double[] power = [.. Transitions.Take(States * States).Select((chance, at) => (chance + (at / States == at % States ? 1 : 0)) / 2)];
        for (int round = 0; round < 80; round++)
        {
            double[] before = power;
            power = [.. before.Select((_, at) => Enumerable.Range(0, States).Sum(via => before[at - (at % States) + via] * before[(via * States) + (at % States)]))
                .Chunk(States).SelectMany(row => row.Select(chance => chance / row.Sum()))];
        }

        return power;
    }

    /// <summary>Acting is surely best where its lower bound beats the upper bound of resting, and the reverse; the index lies between those charges.</summary>
    private HiddenIndex Refine(double[] belief, int mode, double guess)
    {
        var found = new HiddenIndex(guess, double.NegativeInfinity, double.PositiveInfinity, default);
        double accuracy = Tolerance * Range / 10;
        GraphValues? values = null;
        foreach (var graph in Refinement.Of(this, belief, mode, FineNodes).Where(graph => graph.Nodes > ChainNodes || !graph.UsesGrid).DefaultIfEmpty(Refinement.Of(this, belief, mode, ChainNodes).Last()))
        {
            var solved = values = new GraphValues(graph);
            double Advantage(double charge)
            {
                solved.Solve(charge, accuracy / 10);
                return solved.Worth(0, 1) - solved.Worth(0, 0);
            }

            double before = found.Index;
            found = found with { Index = Refinement.Root(Advantage, before, 1e-3 * Range, accuracy) };
            if (Math.Abs(found.Index - before) <= accuracy)
                break;
        }

        double Margin(double charge, int action)
        {
            values!.Solve(charge, accuracy / 10);
            return new Controller(values).Evaluate(accuracy / 10).Worth(0, action) - values.Worth(0, 1 - action) - values.High;
        }

        double Edge(int action)
        {
            double sign = action == 1 ? -1 : 1, step = Math.Max(accuracy, -1.5 * Margin(found.Index, action));
            for (int tries = 0; tries < 30; tries++, step *= 3)
            {
                if (Margin(found.Index + (sign * step), action) >= 0)
                    return found.Index + (sign * step);
            }

            return sign * double.PositiveInfinity;
        }

        return found with { Low = Edge(1), High = Edge(0) };
    }
}
