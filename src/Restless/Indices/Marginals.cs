namespace Restless;

/// <summary>
/// Under the current active set, acting once in state i rather than resting is worth Reward[i] − charge × Work[i].
/// Each comes with an estimate of its rounding error.
/// </summary>
internal abstract class Marginals<T>(int states)
    where T : struct, IReal<T>
{
    public T[] Reward { get; } = new T[states];

    public T[] Work { get; } = new T[states];

    public double[] RewardNoise { get; } = new double[states];

    public double[] WorkNoise { get; } = new double[states];

    /// <summary>Starts from the empty active set. False if this precision or method cannot.</summary>
    public abstract bool Start();

    /// <summary>Adds a state to the active set or removes it. False if this precision or method cannot.</summary>
    public abstract bool Switch(int state, bool active);
}
