using System.Numerics;

namespace Restless;

/// <summary>
/// A restless arm whose state is seen only through signals, with what is believed of it today. Action 0 rests, and action 1 acts at one
/// unit of work. <see cref="HiddenIndex.Of"/> gives its index, and <see cref="ToArm"/> a plain arm for a <see cref="Problem"/>. Immutable.
/// </summary>
public sealed class HiddenArm
{
    /// <summary>Checks and copies the model. A row within 0.001 of summing to one is rescaled.</summary>
    /// <param name="states">The hidden states, at most 16.</param>
    /// <param name="signals">The signals, at most 64.</param>
    /// <param name="transitions">[action][state][next].</param>
    /// <param name="observations">[action][next state][signal].</param>
    /// <param name="rewards">[action][state].</param>
    /// <param name="belief">The chance of each state today.</param>
    /// <param name="criterion">A discount. If <see cref="IsRevealedByActing"/>, it may also be a horizon or the average.</param>
    /// <param name="delay">The steps by which signals come late, up to <see cref="LongestDelay"/>.</param>
    /// <param name="tolerance">The relative error to reach in the arm's index and values.</param>
    /// <param name="compute">Where warnings go.</param>
    /// <exception cref="ModelException">Its place names the key, action and state at fault.</exception>
    public HiddenArm(
        int states, int signals, ReadOnlySpan<double> transitions, ReadOnlySpan<double> observations, ReadOnlySpan<double> rewards,
        ReadOnlySpan<double> belief, Criterion criterion, int delay = 0, double tolerance = Accuracy.DefaultTolerance,
        ComputeOptions? compute = null)
    {
        ArgumentNullException.ThrowIfNull(criterion);
        Model = new(
            states, signals, transitions.ToArray(), observations.ToArray(), rewards.ToArray(), belief, delay, criterion, tolerance,
            compute?.Warnings);
    }

    private HiddenArm(HiddenModel model) => Model = model;

    /// <summary>The most steps by which signals may come late. Each one doubles the chain of beliefs.</summary>
    public static int LongestDelay => BeliefModel.MostDelay;

    /// <summary>The most states that <see cref="ToArm"/> gives a chain of beliefs.</summary>
    public static int LongestChain => HiddenModel.LongestChain;

    /// <summary>The number of hidden states.</summary>
    public int States => Model.States;

    /// <summary>The number of signals.</summary>
    public int Signals => Model.Signals;

    /// <summary>The steps by which signals come late.</summary>
    public int Delay => Model.Delay;

    /// <summary>The chance of each state: today, or when the oldest of the <see cref="Unanswered"/> actions was taken.</summary>
    public IReadOnlyList<double> Belief => Model.Belief;

    /// <summary>The actions whose signals are still on their way, the oldest first.</summary>
    public IReadOnlyList<int> Unanswered =>
        [.. Enumerable.Range(0, BitOperations.Log2((uint)Model.Mode)).Reverse().Select(age => (Model.Mode >> age) & 1)];

    /// <summary>Whether acting reveals the next state and resting tells nothing. The arm then needs no grid of beliefs.</summary>
    public bool IsRevealedByActing => Model.Reveals;

    internal HiddenModel Model { get; }

    /// <summary>The same arm at another belief.</summary>
    /// <param name="belief">See <see cref="Belief"/>.</param>
    /// <param name="unanswered">See <see cref="Unanswered"/>. There are at most <see cref="Delay"/>.</param>
    /// <param name="compute">Where warnings go.</param>
    /// <exception cref="ModelException">The belief is no distribution, or the actions do not fit the delay.</exception>
    public HiddenArm At(ReadOnlySpan<double> belief, ReadOnlySpan<int> unanswered = default, ComputeOptions? compute = null)
    {
        double[] copy = BeliefModel.CheckedBelief(belief, States, compute?.Warnings);
        if (unanswered.Length > Delay)
            throw new ModelException("unanswered", $"{unanswered.Length} action(s) are unanswered; with this delay there are at most {Delay}");
        int mode = BeliefModel.NoneUnanswered;
        foreach (int action in unanswered)
            mode = StepOf(mode, action, "unanswered").Mode;
        return new(Model.At(copy, mode));
    }

    /// <summary>Whether <see cref="After"/> needs a signal with this action: one is due, and it tells something.</summary>
    public bool NeedsSignal(int action)
    {
        var step = StepOf(Model.Mode, action, "action");
        return step.HasSignal && !Model.IsBlind(step.Answered);
    }

    /// <summary>The arm a step later, by Bayes' rule.</summary>
    /// <param name="action">Today's action.</param>
    /// <param name="signal">
    /// The signal that came after it. With a delay it answers the action so many steps earlier, and at first there is none.
    /// </param>
    /// <exception cref="ModelException">The signal is missing, is not due yet, or cannot occur at this belief.</exception>
    public HiddenArm After(int action, int? signal = null)
    {
        var step = StepOf(Model.Mode, action, "action");
        if (step.HasSignal)
            return new(Model.At(Model.Posterior(Model.Belief, step.Answered, signal), step.Mode));
        if (signal is not null)
            throw new ModelException("signal", $"no signal is due yet, since they come {Delay} step(s) late");
        return new(Model.At(Model.Belief, step.Mode));
    }

    /// <summary>
    /// A finite chain of beliefs as a plain arm, which starts in state 0 at today's belief. Use it under this arm's criterion.
    /// How far it may be from the model counts in the error and status of a problem's bound and exact values.
    /// </summary>
    /// <param name="arms">The arms of the problem that share the tolerance, copies included.</param>
    /// <param name="mostStates">The room for the chain if <see cref="IsRevealedByActing"/>; by default <see cref="LongestChain"/>.</param>
    /// <param name="compute">Threads, cancellation and progress.</param>
    /// <exception cref="ModelException">An argument is out of range, or some actions are unanswered.</exception>
    public Arm ToArm(double arms = 1, int? mostStates = null, ComputeOptions? compute = null)
    {
        using var call = Call.Enter(compute);
        int room = mostStates ?? LongestChain;
        Checks.InRange(arms, 1, double.PositiveInfinity, nameof(arms));
        Checks.InRange(room, 1, LongestChain, nameof(mostStates));
        return Chain(() => Model.ToArm(arms, room));
    }

    /// <summary>
    /// The chain for solving this arm alone at a charge. A grid is refined until the value of state 0 there meets the tolerance, or it is
    /// full.
    /// </summary>
    /// <exception cref="ModelException">The charge is not finite, or some actions are unanswered.</exception>
    public Arm ToArmAt(double charge, ComputeOptions? compute = null)
    {
        using var call = Call.Enter(compute);
        Checks.InRange(charge, double.NegativeInfinity, double.PositiveInfinity, nameof(charge));
        return Chain(() => Model.ToArmAt(charge));
    }

    private BeliefModel.ModeStep StepOf(int mode, int action, string key)
    {
        if (action is not (HiddenModel.Rest or HiddenModel.Act))
            throw new ModelException(new ModelPlace(key, Action: action), $"the action is {action}; it must be 0 to rest or 1 to act");
        return Model.Step(mode, action);
    }

    /// <summary>Makes a chain. A simulation draws today's state from its first belief, so no signal may be on its way.</summary>
    private Arm Chain(Func<Arm> make)
    {
        if (Model.Mode != BeliefModel.NoneUnanswered)
            throw new ModelException("unanswered", "a chain starts with no unanswered actions; give the arm a belief about today's state");
        using var stage = Stage.Begin("beliefs", 1);
        var arm = make();
        stage.Advance();
        return arm;
    }
}
