namespace Restless;

/// <summary>
/// What Niño-Mora's adaptive-greedy algorithm finds for an arm within a family of active sets, and which of its conditions hold.
/// From the empty set, it adds again and again the state of highest marginal reward per marginal work that keeps the set in the family.
/// States in which acting changes nothing are left out of every set. It works to 31 digits.
/// </summary>
/// <remarks>The conditions are sufficient for an index and not necessary. <see cref="WhittleIndex"/> decides that for any arm.</remarks>
public sealed class AdaptiveGreedy
{
    private AdaptiveGreedy(AdaptiveGreedy<DoubleDouble> algorithm)
    {
        var path = algorithm.Run();
        var positiveWork = algorithm.PositiveWork();
        Order = path.Select(step => step.State).ToArray();
        Rates = path.Select(step => step.Rate.Value).ToArray();
        IsAugmentable = algorithm.IsAugmentable;
        IsAccessible = algorithm.IsAccessible;
        IsAdmissible = algorithm.IsAdmissible(path);
        HasPositiveWork = positiveWork?.All;

        bool othersHold = IsAugmentable && IsAccessible && IsAdmissible;
        IsPclIndexable = othersHold ? positiveWork?.All : false;
        MeetsConjecture = othersHold ? positiveWork?.Some : false;
    }

    /// <summary>The states in the order in which they were added. Only a state of positive marginal work is, so some may be missing.</summary>
    public IReadOnlyList<int> Order { get; }

    /// <summary>
    /// For each of those, its marginal reward per marginal work when it was added. They are the indices if <see cref="IsPclIndexable"/>.
    /// </summary>
    public IReadOnlyList<double> Rates { get; }

    /// <summary>Whether every set but the full one can gain a state and stay in the family.</summary>
    public bool IsAugmentable { get; }

    /// <summary>Whether every set but the empty one can lose a state and stay in the family.</summary>
    public bool IsAccessible { get; }

    /// <summary>
    /// Whether every state has positive marginal work under every set. Null for all sets of more than 12 states, which are too many.
    /// </summary>
    public bool? HasPositiveWork { get; }

    /// <summary>Whether every state was added, at rates that never rise.</summary>
    public bool IsAdmissible { get; }

    /// <summary>
    /// Whether all four conditions hold. They are the partial conservation laws, which prove that the arm has an index and that its optimal
    /// active sets are in the family. Null if that depends on <see cref="HasPositiveWork"/>, and that is null.
    /// </summary>
    public bool? IsPclIndexable { get; }

    /// <summary>
    /// Jacko's conjectured condition: the same, but each set need only have some state of positive marginal work that can be added.
    /// It proves nothing, since arms without an index can meet it.
    /// </summary>
    public bool? MeetsConjecture { get; }

    /// <summary>Runs the algorithm and tests its conditions.</summary>
    /// <param name="arm">An arm of two actions and at most 2,000 states.</param>
    /// <param name="criterion">A discount, or the average if no active set has several closed classes.</param>
    /// <param name="family">The active sets that may be used.</param>
    /// <param name="compute">Cancellation and progress.</param>
    /// <exception cref="ModelException">The arm or the criterion is not of those kinds, or a set lists a state that the arm lacks.</exception>
    public static AdaptiveGreedy Of(Arm arm, Criterion criterion, ActiveSets family, ComputeOptions? compute = null)
    {
        ArgumentNullException.ThrowIfNull(family);
        using var call = Call.Enter(compute);
        return new(Begin(arm, criterion, family));
    }

    /// <summary>
    /// <see cref="MeetsConjecture"/> alone, over all active sets, for a survey of many arms. It gives null at once if acting makes a
    /// difference in more than 12 states.
    /// </summary>
    /// <exception cref="ModelException">The arm or the criterion is not of the kinds that <see cref="Of"/> takes.</exception>
    public static bool? TestConjecture(Arm arm, Criterion criterion, ComputeOptions? compute = null)
    {
        using var call = Call.Enter(compute);
        var algorithm = Begin(arm, criterion, ActiveSets.All);
        if (algorithm.PositiveWork() is not { } positiveWork)
            return null;
        return positiveWork.Some && algorithm.IsAdmissible(algorithm.Run());
    }

    private static AdaptiveGreedy<DoubleDouble> Begin(Arm arm, Criterion criterion, ActiveSets family)
    {
        ArgumentNullException.ThrowIfNull(arm);
        ArgumentNullException.ThrowIfNull(criterion);
        criterion.RequireTime(arm.IsContinuous);
        if (criterion.Steps is not null)
            throw new ModelException(
                "horizon", "the adaptive-greedy algorithm does not go with a horizon; give a discount or the average criterion");
        var sets = family.For(arm);
        return new(new Generator<DoubleDouble>(arm, criterion), sets);
    }
}
