using MathNet.Numerics.LinearAlgebra;

namespace Restless;

// A chain is a plain arm whose states are the nodes of a belief graph, with today's belief as state 0. Where acting reveals the state, the
// graph is a RevealedGraph, as long as an allowed error needs. Otherwise it is the finest that Refinement fits into a fixed room, and its
// error is what it is.
internal sealed partial class HiddenModel
{
    /// <summary>The most nodes of an arm that acting reveals: some tens of seconds of indexing.</summary>
    public const int LongestChain = 300_000;

    /// <summary>The room for a grid whose every state is indexed, which takes time in the cube of their number.</summary>
    public const int CoarseNodes = 250;

    /// <summary>The room for a grid that is only solved.</summary>
    public const int FineNodes = 12_000;

    /// <summary>The share of the tolerance that goes to the chain. A smaller one costs only its logarithm in length.</summary>
    private const double ChainShare = 1.0 / 32;

    /// <summary>
    /// The share of the tolerance that the two bounds of a grid may lie apart. An error counts on both sides, and the solver needs some.
    /// </summary>
    private const double GridShare = 1.0 / 4;

    /// <summary>No value is taken to be less than this share of the rewards' span, as in <see cref="Accuracy"/>.</summary>
    private const double SmallestValue = 1e-4;

    /// <summary>The error that a chain may have in a quantity of the given size.</summary>
    public double AllowedError(double size) => ChainShare * Tolerance * size;

    /// <summary>The chain for a problem.</summary>
    /// <param name="arms">The arms of the problem, whose errors add up and so share the tolerance.</param>
    /// <param name="mostNodes">The room for the chain of an arm that acting reveals.</param>
    public Arm ToArm(double arms = 1, int mostNodes = LongestChain) => ArmOn(ChainWithin(AllowedError(ValueSize()) / arms, mostNodes));

    /// <summary>
    /// The chain for solving the arm alone at one charge. A grid is refined until the bounds on that value meet the tolerance.
    /// </summary>
    public Arm ToArmAt(double charge)
    {
        if (Reveals)
            return ToArm();
        BeliefGraph? finest = null;
        foreach (var graph in Refinement.Of(this, Belief, Mode, FineNodes))
        {
            finest = graph;
            var (value, width) = BoundsOn(graph, charge);
            if (width <= Tolerance * Math.Abs(value) * GridShare)
                break;
        }

        return ArmOn(new HiddenChain(this, finest!));
    }

    /// <summary>An upper bound on the value of a graph's first belief, and how far below it the plan read off the graph may earn.</summary>
    public (double Value, double Width) BoundsOn(BeliefGraph graph, double charge)
    {
        var values = new GraphValues(graph);
        double accuracy = AllowedError(Range);
        values.Solve(charge, accuracy);
        double upper = values.Values[0] + values.High;
        double lower = new Controller(values, accuracy).Worth(0, values.BestAction(0));
        return (upper, Math.Abs(upper - lower));
    }

    /// <summary>The error and the room apply only where acting reveals the state.</summary>
    public HiddenChain ChainWithin(double error, int mostNodes)
    {
        if (!Reveals)
            return new(this, Refinement.Of(this, Belief, Mode, CoarseNodes).Last());
        var built = RevealedGraph.Of(this, error, mostNodes);
        return new(this, built.Graph, built.Error);
    }

    public Arm ArmOn(HiddenChain chain)
    {
        var graph = chain.Graph;
        var moves = new MovesBuilder(graph.Nodes, Actions);
        var rewards = new double[Actions * graph.Nodes];
        for (int row = 0; row < rewards.Length; row++)
        {
            var (action, node) = Math.DivRem(row, graph.Nodes);
            rewards[row] = graph.Reward(node, action);
            foreach (var edge in graph.Edges(node, action))
                moves.Add(action, node, edge.Target, edge.Chance);
        }

        return Arm.Checked(moves.Build(), continuous: false, rewards).From(chain);
    }

    /// <summary>
    /// A guess at the least that the arm's value may be in size: that of always resting or always acting, if it is below the span and not
    /// 0.
    /// </summary>
    public double ValueSize()
    {
        double decay = Math.Max(Criterion.IsAverage ? 0 : 1 / Criterion.Duration, RestingPaths.SmallDecay);
        double size = Span;
        for (int action = 0; action < Actions; action++)
        {
            double perStep = Math.Abs(decay * TensorPrimitives.Dot<double>(Belief, ValuesOfAlways(action, 1 - decay)));
            if (perStep > 0)
                size = Math.Min(size, perStep);
        }

        return Math.Max(size, SmallestValue * Span) * Criterion.Duration;
    }

    /// <summary>By hidden state, the value of taking one action for ever: the solution of (I − discount × moves) value = reward.</summary>
    public double[] ValuesOfAlways(int action, double discount)
    {
        double Entry(int state, int next) => (state == next ? 1 : 0) - (discount * Moves(action, state)[next]);
        var system = Matrix<double>.Build.Dense(States, States, Entry);
        var rewards = Vector<double>.Build.DenseOfArray(Reward(NoneUnanswered, action).ToArray());
        return system.Solve(rewards).AsArray();
    }
}
