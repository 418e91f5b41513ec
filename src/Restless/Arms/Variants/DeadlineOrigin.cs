namespace Restless;

/// <summary>An arm whose state also counts the steps to its deadline: state t × states + s is s at step t.</summary>
internal sealed class DeadlineOrigin(int steps, int states, VariantOrigin variants) : VariantOrigin(variants)
{
    public override (int Steps, int States)? Deadline => (steps, states);

    /// <summary>Whether the arm can be in a state at a step: the state's own count must agree with it.</summary>
    public override bool Occurs(int step, int state) => state / states == Math.Min(step, steps);
}
