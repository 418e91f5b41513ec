namespace Restless;

/// <summary>
/// A family of active sets, for <see cref="AdaptiveGreedy"/>. An active set is the states in which a policy acts. Immutable.
/// </summary>
public sealed class ActiveSets
{
    /// <summary>From the number of states; null for all sets.</summary>
    private readonly Func<int, IEnumerable<int[]>?> setsOf;

    private ActiveSets(Func<int, IEnumerable<int[]>?> setsOf) => this.setsOf = setsOf;

    /// <summary>Every set of states.</summary>
    public static ActiveSets All { get; } = new(_ => null);

    /// <summary>The policies that act in all states from some threshold up.</summary>
    public static ActiveSets UpperThresholds { get; } = new(states => Sizes(states).Select(size => Consecutive(states - size, size)));

    /// <summary>The policies that act in all states up to some threshold.</summary>
    public static ActiveSets LowerThresholds { get; } = new(states => Sizes(states).Select(size => Consecutive(0, size)));

    /// <summary>The given sets of states, and the empty set.</summary>
    public static ActiveSets Of(IEnumerable<IEnumerable<int>> sets)
    {
        ArgumentNullException.ThrowIfNull(sets);
        int[][] listed = [.. sets.Select(set => set.ToArray())];
        return new(states => Checked(listed, states));
    }

    /// <summary>The sets for an arm; null for all.</summary>
    internal IEnumerable<int[]>? For(Arm arm) => setsOf(arm.States);

    private static IEnumerable<int> Sizes(int states) => Enumerable.Range(0, states + 1);

    private static int[] Consecutive(int first, int count) => [.. Enumerable.Range(first, count)];

    private static int[][] Checked(int[][] sets, int states)
    {
        int[] strangers = [.. sets.SelectMany(set => set).Where(state => state < 0 || state >= states)];
        if (strangers.Length == 0)
            return sets;
        int named = strangers.Max();
        throw new ModelException(new ModelPlace("active_sets", State: named), $"a set lists state {named}; the states are 0 to {states - 1}");
    }
}
