namespace Restless.Studies;

/// <summary>The key active_sets: a family of active sets, over which `restless index` runs the adaptive-greedy algorithm.</summary>
internal sealed class ActiveSetFamily(Func<int, int[][]?> setsOf, Place place, Criterion criterion)
{
    public static ActiveSetFamily? Read(Section section, Settings settings)
    {
        const string Key = "active_sets";
        if (section[Key] is not { } node)
            return null;
        if (settings.Criterion.Steps is not null)
            section.Forbid("does not go with a horizon", Key);
        int[][]? listed = node is not ListNode ? null : [.. section.List(Key, node).Select(set =>
            (set as ListNode ?? throw section.Wrong(Key, set, "an array of states")).Items.Select(state => (int)section.Whole(Key, state, 0, Limits.States)).ToArray())];
        string? kind = listed is null ? section.Choice(Key, "all", "upper-thresholds", "lower-thresholds") : null;
        return new(states => kind is null or "all" ? listed
            : [.. Enumerable.Range(0, states + 1).Select(size => Enumerable.Range(kind == "lower-thresholds" ? 0 : states - size, size).ToArray())], section.At(Key), settings.Criterion);
    }

    /// <summary>The conditions one by one. Together the first four are the partial conservation laws, which prove the arm indexable within the family.</summary>
    public Fields Report(Arm arm)
    {
        var sets = setsOf(arm.States);
        if (sets?.SelectMany(set => set).Any(state => state >= arm.States) == true)
            throw place.Refuse($"a set lists state {sets.SelectMany(set => set).Max()}; the states are 0 to {arm.States - 1}");
        var greedy = new AdaptiveGreedy<DoubleDouble>(new(arm, criterion), sets);
        var (path, work) = (greedy.Run(), greedy.PositiveWork());
        bool admissible = greedy.IsAdmissible(path), sound = greedy.IsAugmentable && greedy.IsAccessible && admissible;
        return
        [
            ("augmentable", greedy.IsAugmentable), ("accessible", greedy.IsAccessible), ("positive_marginal_work", work?.All), ("admissible", admissible),
            ("pcl_indexable", sound ? work?.All : false), ("conjectured_condition", sound ? work?.Some : false),
            ("order", path.Select(step => step.State).ToArray()), ("rates", path.Select(step => step.Rate.Value).ToArray()),
        ];
    }
}
