namespace Restless;

/// <summary>
/// Niño-Mora's adaptive-greedy algorithm: from the empty set, add the state of highest marginal productivity that keeps the active set in a family.
/// A null family means all sets. Sets hold controllable states only.
/// </summary>
internal sealed class AdaptiveGreedy<T>
    where T : struct, IReal<T>
{
    private const int MostEnumerated = 12;

    private readonly Arm arm;
    private readonly Marginals<T> marginals;
    private readonly HashSet<int> active = [], controllable;
    private readonly HashSet<int>[]? family;

    public AdaptiveGreedy(Generator<T> generator, IEnumerable<int[]>? sets = null)
    {
        arm = generator.Arm;
        if (arm.Actions != 2 || arm.States > 2000)
            throw new ModelException("active_sets", $"the arm has {arm.Actions} actions and {arm.States} states; this needs 2 actions and at most 2,000 states");
        controllable = [.. Enumerable.Range(0, arm.States).Where(state => ActiveSetPath.IsControllable(arm, state))];
        family = sets?.Select(set => set.Intersect(controllable).ToHashSet()).Append([]).Distinct(HashSet<int>.CreateSetComparer()).ToArray();
        marginals = arm.States > 16 && FillPattern.Of(arm, arm.States * (arm.States / 4.0)) is { } pattern ? new SparseMarginals<T>(generator, pattern) : new TableauMarginals<T>(generator);
        Require(marginals.Start());
    }

    public bool IsAugmentable => family?.All(set => set.Count == controllable.Count || family.Any(other => other.Count == set.Count + 1 && other.IsSupersetOf(set))) ?? true;

    public bool IsAccessible => family?.All(set => set.Count == 0 || family.Any(other => other.Count == set.Count - 1 && other.IsSubsetOf(set))) ?? true;

    /// <summary>The states in the order chosen, with their rates. Only states of positive marginal work are chosen, so it may stop early.</summary>
    public List<(int State, T Rate)> Run()
    {
        List<(int State, T Rate)> path = [];
        for (MoveTo([]); Candidates().Where(HasPositiveWork).ToArray() is [int best, ..] choices; MoveTo([.. active, best]))
        {
            foreach (int state in choices)
                best = (Rate(state) - Rate(best)).Value > 0 ? state : best;
            path.Add((best, Rate(best)));
        }

        return path;
    }

    /// <summary>Whether a path takes in every controllable state, at rates that never rise.</summary>
    public bool IsAdmissible(List<(int State, T Rate)> path) => path.Count == controllable.Count
        && path.Zip(path.Skip(1)).All(pair => (pair.Second.Rate - pair.First.Rate).Value <= 1e-12 * Math.Abs(pair.First.Rate.Value));

    /// <summary>
    /// Over every set of the family: whether all marginal work is positive, and whether some state of positive marginal work can be added.
    /// Null if the family is all sets of more than 12 states.
    /// </summary>
    public (bool All, bool Some)? PositiveWork()
    {
        if (family is null && controllable.Count > MostEnumerated)
            return null;
        var sets = family ?? Enumerable.Range(0, 1 << controllable.Count).Select(i => controllable.Where((_, bit) => ((i ^ (i >> 1)) >> bit & 1) == 1).ToHashSet());
        (bool all, bool some) = (true, true);
        foreach (var set in sets)
        {
            MoveTo(set);
            (all, some) = (all && controllable.All(HasPositiveWork), some && (set.Count == controllable.Count || Candidates().Any(HasPositiveWork)));
        }

        return (all, some);
    }

    private static void Require(bool solved)
    {
        if (!solved)
            throw new ModelException("active_sets", "an active set has several closed classes, so its marginal measures are not defined under the average criterion; give a discount");
    }

    private T Rate(int state) => marginals.Reward[state] / marginals.Work[state];

    private bool HasPositiveWork(int state) => marginals.Work[state].Value > 1e3 * marginals.WorkNoise[state];

    private IEnumerable<int> Candidates() => family?.Where(set => set.Count == active.Count + 1 && set.IsSupersetOf(active)).Select(set => set.Except(active).Single()) ?? controllable.Except(active);

    private void MoveTo(HashSet<int> set)
    {
        foreach (int state in controllable.Where(state => set.Contains(state) != active.Contains(state)))
            Require(marginals.Switch(state, active.Add(state) || !active.Remove(state)));
    }
}
