namespace Restless;

/// <summary>
/// What an arm's model says of any belief, whether or not a state of the arm stands for it. The state that goes with a belief only tells
/// which actions still wait for their signals.
/// </summary>
internal interface IExactBeliefs
{
    /// <summary>The belief that a state stands for.</summary>
    ReadOnlySpan<double> At(int state);

    /// <summary>What acting adds to this step's reward, plus the weight times what it adds to the next step's reward at rest.</summary>
    double Gain(ReadOnlySpan<double> belief, int state, double weightOfNextStep);

    /// <summary>Whether acting gives another reward, or leads to other beliefs, than resting does.</summary>
    bool Changes(ReadOnlySpan<double> belief, int state);

    /// <summary>Bayes' rule for a step from the state, with the hidden word as <see cref="IHiddenStates.Play"/> left it.</summary>
    void Update(Span<double> belief, int state, int action, long hidden);
}
