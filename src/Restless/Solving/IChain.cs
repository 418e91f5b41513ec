namespace Restless;

/// <summary>The linear algebra of one arm under a fixed policy. Vectors are by state.</summary>
internal interface IChain<T>
    where T : struct, IReal<T>
{
    /// <summary>Prepares for a policy. False if this kind of chain cannot take it.</summary>
    bool Factor(int[] policy);

    /// <summary>
    /// Splits the worth of a reward into a level and a relative part. With a decay, value = relative + level / decay;
    /// without, the level is the long-run average and the relative part solves −G relative = reward − level.
    /// </summary>
    void Solve(T[] reward, T[] level, T[] relative);
}
