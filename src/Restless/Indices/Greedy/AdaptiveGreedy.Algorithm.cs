namespace Restless;

/// <summary>
/// The adaptive-greedy algorithm (Niño-Mora, 2001) at the precision <typeparamref name="T"/>. From the empty active set, it adds again and
/// again the state with the highest rate, marginal reward over marginal work, among those that keep the set in a family. If marginal work
/// is positive throughout the family and the rates never rise, each set on the way is optimal between two successive rates, so these are
/// the indices. Sets hold controllable states only.
/// </summary>
internal sealed class AdaptiveGreedy<T>
    where T : struct, IReal<T>
{
    /// <summary>A tableau in long numbers takes minutes at this size.</summary>
    private const int MostStates = 2000;

    /// <summary>All sets of this many states are 4,096, which take milliseconds to visit.</summary>
    private const int MostEnumerated = 12;

    /// <summary>Up to this size a tableau is cheaper than any elimination.</summary>
    private const int MostAlwaysDense = 16;

    /// <summary>A rate that is above the one before it by no more than this share is tied with it.</summary>
    private const double TiedRates = 1e-12;

    private readonly Marginals<T> marginals;
    private readonly int[] controllable;
    private readonly HashSet<int> active = [];

    /// <summary>Null for all sets.</summary>
    private readonly HashSet<int>[]? family;

    /// <summary>Without <paramref name="sets"/> the family is that of all sets. The empty set is always in it.</summary>
    public AdaptiveGreedy(Generator<T> generator, IEnumerable<int[]>? sets = null)
    {
        var arm = generator.Arm;
        RequireSuitable(arm);
        controllable = [.. Enumerable.Range(0, arm.States).Where(state => ActiveSetPath.IsControllable(arm, state))];
        if (sets is not null)
        {
            var reduced = sets.Select(set => set.Intersect(controllable).ToHashSet());
            family = [.. reduced.Append([]).Distinct(HashSet<int>.CreateSetComparer())];
        }

        var pattern = arm.States > MostAlwaysDense ? FillPattern.Of(arm, CarefulIndexer.OperationsOfTableauSwitch(arm.States)) : null;
        marginals = pattern is null ? new TableauMarginals<T>(generator) : new SparseMarginals<T>(generator, pattern);
        RequireOneClass(marginals.Start());
    }

    /// <summary>Whether every set but the full one can gain a state within the family.</summary>
    public bool IsAugmentable => family is null || family.All(set => IsFull(set) || family.Any(other => HasOneMore(other, set)));

    /// <summary>Whether every set but the empty one can lose a state within the family.</summary>
    public bool IsAccessible => family is null || family.All(set => set.Count == 0 || family.Any(other => HasOneMore(set, other)));

    /// <summary>
    /// The states in the order chosen, with their rates. Only states of positive marginal work are chosen, so it may stop early.
    /// </summary>
    public List<(int State, T Rate)> Run()
    {
        using var stage = Stage.Begin("adaptive greedy", controllable.Length);
        List<(int State, T Rate)> path = [];
        MoveTo([]);
        while (BestCandidate() is { } state)
        {
            path.Add((state, marginals.Rate(state)));
            Switch(state);
            stage.Advance();
        }

        return path;
    }

    /// <summary>Whether a path takes in every controllable state, at rates that never rise.</summary>
    public bool IsAdmissible(List<(int State, T Rate)> path)
    {
        for (int step = 1; step < path.Count; step++)
        {
            var before = path[step - 1].Rate;
            double rise = (path[step].Rate - before).Value;
            if (!(rise <= TiedRates * Math.Abs(before.Value)))
                return false;
        }

        return path.Count == controllable.Length;
    }

    /// <summary>
    /// Over every set of the family: whether all marginal work is positive, and whether some state of positive marginal work can be added.
    /// Null if the sets are too many to visit.
    /// </summary>
    public (bool All, bool Some)? PositiveWork()
    {
        if (family is null && controllable.Length > MostEnumerated)
            return null;
        bool all = true;
        bool some = true;
        foreach (var set in family ?? AllSets())
        {
            MoveTo(set);
            all = all && controllable.All(HasPositiveWork);
            some = some && (IsFull(set) || Candidates().Any(HasPositiveWork));
        }

        return (all, some);
    }

    private static void RequireSuitable(Arm arm)
    {
        if (arm.Actions == 2 && arm.States <= MostStates)
            return;
        throw new ModelException("active_sets", $"the arm has {arm.Actions} actions and {arm.States} states; "
            + "this needs 2 actions and at most 2,000 states");
    }

    private static void RequireOneClass(bool isSolved)
    {
        if (isSolved)
            return;
        throw new ModelException("active_sets", "an active set has several closed classes, "
            + "so its marginal measures are not defined under the average criterion; give a discount");
    }

    private static bool HasOneMore(HashSet<int> larger, HashSet<int> smaller) =>
        larger.Count == smaller.Count + 1 && larger.IsSupersetOf(smaller);

    private bool IsFull(HashSet<int> set) => set.Count == controllable.Length;

    private bool HasPositiveWork(int state) => marginals.Work[state].Value > Marginals<T>.ClearOfNoise * marginals.WorkNoise[state];

    /// <summary>In the order of the Gray code, so that each set is one switch from the last.</summary>
    private IEnumerable<HashSet<int>> AllSets()
    {
        for (int number = 0; number < 1 << controllable.Length; number++)
        {
            int members = number ^ (number >> 1);
            yield return [.. controllable.Where((_, bit) => (members & (1 << bit)) != 0)];
        }
    }

    /// <summary>The states that can join the active set within the family.</summary>
    private IEnumerable<int> Candidates()
    {
        if (family is null)
            return controllable.Where(state => !active.Contains(state));
        return family.Where(set => HasOneMore(set, active)).Select(set => set.Except(active).Single());
    }

    /// <summary>Of equal rates, the first.</summary>
    private int? BestCandidate()
    {
        int? best = null;
        foreach (int state in Candidates().Where(HasPositiveWork))
        {
            if (best is null || (marginals.Rate(state) - marginals.Rate(best.Value)).Value > 0)
                best = state;
        }

        return best;
    }

    private void MoveTo(HashSet<int> set)
    {
        foreach (int state in controllable)
        {
            if (set.Contains(state) != active.Contains(state))
                Switch(state);
        }
    }

    private void Switch(int state)
    {
        Call.ThrowIfCancelled();
        bool enters = active.Add(state);
        if (!enters)
            active.Remove(state);
        RequireOneClass(marginals.Switch(state, from: enters ? 0 : 1, to: enters ? 1 : 0));
    }
}
