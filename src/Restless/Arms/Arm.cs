namespace Restless;

/// <summary>A Markov decision process that competes for a budget. States and actions count from 0, and action 0 is passive. Immutable.</summary>
public sealed partial class Arm
{
    /// <summary>The arm's object and the headers of its arrays.</summary>
    private const int OverheadBytes = 150;

    /// <summary>Takes ownership of the arrays, and checks nothing.</summary>
    internal Arm(Moves moves, bool continuous, double[] rewards, double[]? work = null)
    {
        Moves = moves;
        IsContinuous = continuous;
        Rewards = rewards;
        Work = work ?? SharedTables.UnitWork(moves.States, moves.Actions);
    }

    /// <summary>The copy shares the arrays, which nothing changes.</summary>
    private Arm(Arm other)
        : this(other.Moves, other.IsContinuous, other.Rewards, other.Work) =>
        (Uses, Barred, Start, Origin) = (other.Uses, other.Barred, other.Start, other.Origin);

    /// <summary>The number of states.</summary>
    public int States => Moves.States;

    /// <summary>The number of actions, the passive one included.</summary>
    public int Actions => Moves.Actions;

    /// <summary>Whether the arm moves by rates in continuous time, rather than by probabilities in steps.</summary>
    public bool IsContinuous { get; }

    /// <summary>
    /// For an arm with a <see cref="ArmVariants.WithDeadline">deadline</see>, its steps and the states at each: state t × States + s is s at
    /// step t. Otherwise null.
    /// </summary>
    public (int Steps, int States)? Deadline => Origin?.Deadline;

    /// <summary>About the memory that the arm takes, for deciding how many to hold at once.</summary>
    public long ApproximateBytes => OverheadBytes + (sizeof(double) * ((long)Moves.Values.Length + Rewards.Length));

    internal ArmShape Shape => new(States, Actions, IsContinuous);

    internal ArmView View => this;

    internal Moves Moves { get; }

    /// <summary>[action][state].</summary>
    internal double[] Rewards { get; }

    /// <summary>[action][state].</summary>
    internal double[] Work { get; }

    /// <summary>[resource][action][state]: what it uses of each resource other than work. Resources past the last are not used.</summary>
    internal double[][] Uses { get; private set; } = [];

    /// <summary>[action][state]: the actions that may not be taken; null if all may. See <see cref="Barring"/>.</summary>
    internal bool[]? Barred { get; init; }

    /// <summary>The distribution of the first state. It may be shorter than the states; the rest is 0.</summary>
    internal double[] Start { get; private set; } = SharedTables.FirstState;

    /// <summary>What the arm's family knows of it; null for a plain arm.</summary>
    internal ArmOrigin? Origin { get; private set; }

    /// <summary>Whether resting leaves every state as it is.</summary>
    internal bool IsRested => Enumerable.Range(0, States).All(state => Moves.Outflow(0, state) == 0);

    /// <summary>The same arm, starting in the given state. Arms start in state 0 otherwise.</summary>
    public Arm StartingAt(int state)
    {
        if (state < 0 || state >= States)
            throw new ModelException("start", $"the start state is {state}; the states are 0 to {States - 1}");
        return Restarted(Laws.Certain(state, state + 1));
    }

    /// <summary>The same arm, with its first state drawn from the given probabilities.</summary>
    public Arm StartingFrom(ReadOnlySpan<double> distribution) => StartingFrom(distribution, compute: null);

    /// <summary>The same arm, with its first state drawn from the given probabilities, and a warning if they had to be rescaled.</summary>
    public Arm StartingFrom(ReadOnlySpan<double> distribution, ComputeOptions? compute)
    {
        if (distribution.Length != States)
        {
            throw new ModelException(
                "start", $"the start distribution has {distribution.Length} entries; it needs one for each of the {States} states");
        }

        return Restarted(Checks.Distribution(distribution, "start", compute?.Warnings));
    }

    /// <summary>Identical, independent copies of this arm.</summary>
    public ArmClass Copies(long count) => new(this, count);

    /// <summary>The reward of an action in a state; per unit of time in continuous time.</summary>
    public double RewardOf(int action, int state) => Rewards[(action * States) + state];

    /// <summary>The work of an action in a state.</summary>
    public double WorkOf(int action, int state) => Work[(action * States) + state];

    /// <summary>What an action in a state uses of a resource other than work. See <see cref="ArmVariants.WithUses"/>.</summary>
    public double UseOf(int resource, int action, int state) => resource < Uses.Length ? Uses[resource][(action * States) + state] : 0;

    /// <summary>The probability, or the rate, of a move. A state has no rate to itself.</summary>
    public double MoveOf(int action, int state, int next) => Moves.At(action, state, next);

    /// <summary>Whether an action may be taken in a state. One that may not has the numbers of the lowest that may.</summary>
    public bool IsAllowed(int action, int state) => Barred?[(action * States) + state] != true;

    /// <summary>The chance that the arm starts in a state.</summary>
    public double StartOf(int state) => state < Start.Length ? Start[state] : 0;

    /// <summary>The name that the arm's family has for a state, if any.</summary>
    public string? NameOf(int state) => Origin?.StateName(state);

    /// <summary>
    /// Whether the arm is worked on in a state whatever the policy, so that action 0 there stands for a higher one. That is so where it
    /// <see cref="ArmVariants.MustWork">must work</see> or may not rest, and where an arm of two actions does the same, with the same
    /// positive work, under both.
    /// </summary>
    public bool IsForced(int state)
    {
        if (state < 0 || state >= States)
            throw new ModelException(new ModelPlace("state", State: state), $"the state is {state}; the states are 0 to {States - 1}");
        if (Origin?.IsForced(state) == true || !IsAllowed(0, state))
            return true;
        return Actions == 2 && WorkOf(0, state) > 0 && View.ExtraWork(1, state) == 0 && !View.Changes(1, state);
    }

    /// <summary>What the theorems of the arm's family say of its indices; null if it has none, as under a horizon or after a variant.</summary>
    /// <exception cref="ModelException">The criterion is for the other kind of time.</exception>
    public ArmTheory? Theory(Criterion criterion)
    {
        ArgumentNullException.ThrowIfNull(criterion);
        criterion.RequireTime(IsContinuous);
        return Origin is null ? null : ArmTheory.Of(Origin, States, criterion);
    }

    /// <summary>The same arm, with the start of another that has no more states.</summary>
    internal Arm StartingLike(Arm other) => WithStart(other.Start);

    /// <summary>The same arm, with what its family knows.</summary>
    internal Arm From(ArmOrigin origin) => new(this) { Origin = origin };

    /// <summary>The same arm with these <see cref="Uses"/>. Takes ownership of them, and checks nothing.</summary>
    internal Arm Using(double[][] uses) => new(this) { Uses = uses };

    /// <summary>The action itself, or its stand-in if it is barred.</summary>
    internal int Taken(int action, int state) => IsAllowed(action, state) ? action : Barring.StandIn(Barred!, States, state);

    /// <summary>The same arm with another start, which is not checked.</summary>
    internal Arm WithStart(double[] start) => new(this) { Start = start };

    private Arm Restarted(double[] start)
    {
        if (Origin is { IsApproximate: true })
        {
            throw new ModelException(
                "start", "this arm is a finite version of a model, and its error is known only from its own start; "
                    + "make the model with the belief or prior that it should start from");
        }

        return WithStart(start);
    }
}
