namespace Restless;

/// <summary>
/// Plays an arm whose states stand for beliefs: the true state is drawn and earns the reward, and the belief follows the signals alone.
/// </summary>
internal interface IHiddenStates
{
    /// <summary>Whether some beliefs are spread over a grid, so that the arm knows more than the signals tell.</summary>
    bool UsesGrid { get; }

    /// <summary>A bound, under any policy, on the chance that a belief is spread over that grid, discounted to the step after.</summary>
    double SpreadingChance { get; }

    /// <summary>The range of the true states' rewards, where it is wider than that of the arm's own.</summary>
    double? RewardRange { get; }

    /// <summary>Draws the hidden word at the start: the true state, and whatever else the model keeps out of sight.</summary>
    long Begin(RandomStream random);

    /// <summary>
    /// One step, which gives the reward. It uses the same number of draws whatever happens, so that policies share their random numbers.
    /// </summary>
    double Play(ref int state, ref long hidden, int action, RandomStream random);
}
