namespace Restless;

/// <summary>
/// The origin of a hidden arm's chain, whose states are the nodes of a graph of beliefs. When it is played, the hidden word holds the true
/// state in its lowest byte, and in byte k the signal that was sent k steps ago. <paramref name="cutError"/> is the cost of the cuts in a
/// <see cref="RevealedGraph"/>.
/// </summary>
internal sealed class HiddenChain(HiddenModel model, BeliefGraph graph, double cutError = 0)
    : BeliefChain(graph), IRoundedChain, IExactBeliefs
{
    /// <summary>
    /// The chain's beliefs are rounded and cut short, so charges closer than this share of the rewards' range are not told apart.
    /// </summary>
    public const double Blur = 1e-6;

    private const int BitsPerByte = 8;
    private const long LowestByte = 0xFF;

    public double Range => model.Range;

    public override double? RewardRange => Range;

    public override IRoundedChain Rounded => this;

    public override IExactBeliefs Beliefs => this;

    double IRoundedChain.Blur => Blur;

    /// <summary>If acting reveals the state, every belief lies on a path of rest from a revealed one.</summary>
    public bool IsOfPaths => model.Reveals;

    public override bool IsApproximate => true;

    public override Criterion MadeFor => model.Criterion;

    /// <summary>
    /// A corner tells more than the model does. What that is worth among other arms is not known, so all later rewards are in doubt.
    /// </summary>
    public override double ModelError => Graph.UsesGrid ? SpreadingChance * model.Span * model.Criterion.Duration : cutError;

    public override string DescribeState(int state) =>
        $"at the belief [{string.Join(", ", Graph[state].ToArray().Select(chance => $"{chance:G6}"))}]";

    public override double ModelErrorAt(double charge) => Graph.UsesGrid ? Math.Min(ModelError, model.BoundsOn(Graph, charge).Width) : cutError;

    public double AverageLimit(double near, double far) => RestingPaths.Limit(near, far, Range);

    public override double Play(ref int state, ref long hidden, int action, RandomStream random)
    {
        int now = (int)(hidden & LowestByte);
        int next = random.Pick(model.Moves(action, now));
        int sent = random.Pick(model.SignalsOf(action, next));

        // The new signal takes the true state's byte, so the one that was sent `Delay` steps ago arrives now.
        long signals = (hidden & ~LowestByte) | (uint)sent;
        bool isAnswered = model.Step(Graph.ModeOf(state), action).Answered >= 0;
        int arriving = isAnswered ? (int)((signals >> (BitsPerByte * model.Delay)) & LowestByte) : 0;
        state = Follow(state, action, arriving, random.Uniform());
        hidden = (signals << BitsPerByte) | (uint)next;
        return model.Rewards[(action * model.States) + now];
    }

    public ReadOnlySpan<double> At(int state) => Graph[state];

    public double Gain(ReadOnlySpan<double> belief, int state, double weightOfNextStep) => model.Gain(belief, Graph.ModeOf(state), weightOfNextStep);

    public bool Changes(ReadOnlySpan<double> belief, int state) => model.Changes(belief, Graph.ModeOf(state));

    public void Update(Span<double> belief, int state, int action, long hidden)
    {
        var step = model.Step(Graph.ModeOf(state), action);
        if (!step.HasSignal)
            return;
        int arrived = (int)((hidden >> (BitsPerByte * (model.Delay + 1))) & LowestByte);
        Span<double> predicted = stackalloc double[model.States];
        model.Predict(belief, step.Answered, predicted);
        model.Weigh(predicted, step.Answered, arrived, belief);
    }
}
