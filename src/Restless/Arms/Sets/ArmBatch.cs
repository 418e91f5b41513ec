namespace Restless;

/// <summary>Many arms of one shape, read in place from the caller's arrays. They are checked as they are solved. See also <see cref="StackedArms"/>.</summary>
public readonly ref struct ArmBatch
{
    /// <summary>Describes a batch. The number of arms follows from the length of <paramref name="rewards"/>.</summary>
    /// <param name="states">The states of each arm.</param>
    /// <param name="transitions">[arm][action][state][next]: probabilities, or rates if <paramref name="continuous"/>.</param>
    /// <param name="rewards">[arm][action][state].</param>
    /// <param name="work">[arm][action][state], or empty for 0 when passive and 1 otherwise.</param>
    /// <param name="actions">The actions of each arm.</param>
    /// <param name="continuous">Whether the arms are in continuous time.</param>
    public ArmBatch(
        int states, ReadOnlySpan<double> transitions, ReadOnlySpan<double> rewards, ReadOnlySpan<double> work = default, int actions = 2,
        bool continuous = false)
    {
        Checks.Shape(states, actions, "transitions", dense: true);
        int rows = actions * states;
        bool rewardsFit = rewards.Length % rows == 0;
        bool transitionsFit = transitions.Length == (long)rewards.Length * states;
        bool workFits = work.IsEmpty || work.Length == rewards.Length;
        if (!(rewardsFit && transitionsFit && workFits))
        {
            throw new ModelException(
                "transitions",
                $"the batch has {transitions.Length} transitions, {rewards.Length} rewards and {work.Length} amounts of work; "
                + $"each arm needs {rows * states}, {rows}, and {rows} or none");
        }

        States = states;
        Actions = actions;
        IsContinuous = continuous;
        Transitions = transitions;
        Rewards = rewards;
        Work = work;
    }

    /// <summary>The number of arms.</summary>
    public int Count => States == 0 ? 0 : Rewards.Length / (Actions * States);

    /// <summary>The states of each arm.</summary>
    public int States { get; }

    /// <summary>The actions of each arm.</summary>
    public int Actions { get; }

    internal bool IsContinuous { get; }

    internal ReadOnlySpan<double> Transitions { get; }

    internal ReadOnlySpan<double> Rewards { get; }

    internal ReadOnlySpan<double> Work { get; }

    /// <summary>The same arms as a stack, which lasts for as long as the three arrays are fixed at these addresses.</summary>
    internal unsafe StackedArms AsStack(double* moves, double* rewards, double* work)
    {
        ArmArray ownMoves = new(moves, Transitions.Length, "arm,action,state,next");
        ArmArray ownRewards = new(rewards, Rewards.Length, "arm,action,state");
        return new(Count, States, ownMoves, ownRewards, Work.IsEmpty ? null : new(work, Work.Length, "arm,action,state"), Actions, IsContinuous);
    }

    /// <summary>Checks a buffer that a caller gives for results.</summary>
    internal static void RequireLength(int length, long needed, string name)
    {
        if (length != needed)
            throw new ArgumentException($"The buffer has {length} entries; the batch needs {needed}.", name);
    }
}
