namespace Restless;

/// <summary>Many arms of one shape, read in place from the caller's arrays. They are checked as they are solved.</summary>
public readonly ref struct ArmBatch
{
    /// <summary>Describes a batch. The number of arms follows from the length of <paramref name="rewards"/>.</summary>
    /// <param name="states">The states of each arm.</param>
    /// <param name="transitions">[arm][action][state][next]: probabilities, or rates if <paramref name="continuous"/>.</param>
    /// <param name="rewards">[arm][action][state].</param>
    /// <param name="work">[arm][action][state], or empty for 0 when passive and 1 otherwise.</param>
    /// <param name="actions">The actions of each arm.</param>
    /// <param name="continuous">Whether the arms are in continuous time.</param>
    public ArmBatch(int states, ReadOnlySpan<double> transitions, ReadOnlySpan<double> rewards, ReadOnlySpan<double> work = default, int actions = 2, bool continuous = false)
    {
        Checks.Shape(states, actions, "transitions", dense: true);
        if (rewards.Length % (actions * states) != 0 || transitions.Length != (long)rewards.Length * states || (!work.IsEmpty && work.Length != rewards.Length))
        {
            throw new ModelException("transitions", $"the batch has {transitions.Length} transitions, {rewards.Length} rewards and {work.Length} amounts of work; "
                + $"each arm needs {actions * states * states}, {actions * states}, and {actions * states} or none");
        }

        (States, Actions, IsContinuous) = (states, actions, continuous);
        Transitions = transitions;
        Rewards = rewards;
        Work = work;
    }

    /// <summary>The number of arms.</summary>
    public int Count => States == 0 ? 0 : Rewards.Length / (Actions * States);

    /// <summary>The states of each arm.</summary>
    public int States { get; }

    internal int Actions { get; }

    internal bool IsContinuous { get; }

    internal ReadOnlySpan<double> Transitions { get; }

    internal ReadOnlySpan<double> Rewards { get; }

    internal ReadOnlySpan<double> Work { get; }

    internal static void RequireLength(int length, long needed, string name)
    {
        if (length != needed)
            throw new ArgumentException($"The buffer has {length} entries; the batch needs {needed}.", name);
    }
}
