namespace Restless.Native;

/// <summary>A <see cref="World"/> for a host.</summary>
internal static unsafe class Worlds
{
    /// <summary>Opens the world of a study, and says what a host must know to make room for it.</summary>
    public static Fields Open(Study study, int replications)
    {
        var settings = new Settings(study, 0);
        settings.RequireOneSetOfArms("an environment");
        var entries = settings.Arms.Entries;
        bool isHidden = entries[0].Recipe.Hidden is not null;
        if (Array.Find(entries, entry => entry.Recipe.Project is not null || entry.Recipe.Hidden is not null != isHidden) is { } odd)
            throw odd.Section.At("family").Refuse("an environment takes arms that are all seen or all of the family hidden, and no projects");
        if (settings.Arms.ArmCount * replications > Limits.DistinctArms)
            throw settings.Root.At("replications").Refuse($"an environment holds at most {Limits.DistinctArms:N0} arms in all its replications");

        var (world, states, actions) = settings.Guard(() => isHidden ? OfHidden(settings, replications) : OfSeen(settings, replications));
        return
        [
            ("handle", Handles.Add(world)),
            ("states", states),
            ("actions", actions),
            ("is_hidden", isHidden),
            ("discount", world.Discount),
            ("horizon", settings.Criterion.Steps),
            ("steps", isHidden || !settings.Arms.Make(0, 0).Arm.IsContinuous ? settings.Simulation.Steps : null),
            ("seed", settings.Root.Has("seed") ? settings.Seed : null),
        ];
    }

    /// <summary>Changes a world, as the only thread that does, and copies out what it then shows.</summary>
    public static void Use(long handle, NativeView view, Action<World> change)
    {
        var world = Handles.Get<World>(handle);
        lock (world)
        {
            change(world);
            Copy(world.States, view.States);
            Copy(world.ArmRewards, view.ArmRewards);
            Copy(world.Rewards, view.Rewards);
            Copy(world.Work, view.Work);
            Copy(world.Budgets, view.Budgets);
            Copy(world.Overspent, view.Overspent);
            Copy(world.Beliefs, view.Beliefs);
            Copy(world.Signals, view.Signals);
        }
    }

    private static (World World, int[] States, int[] Actions) OfSeen(Settings settings, int replications)
    {
        var problem = settings.Problem(0);
        int[] ByArm(Func<Arm, int> countOf) => [.. problem.Classes.SelectMany(copies => Enumerable.Repeat(countOf(copies.Arm), (int)copies.Count))];
        return (new(problem, replications), ByArm(arm => arm.States), ByArm(arm => arm.Actions));
    }

    private static (World World, int[] States, int[] Actions) OfHidden(Settings settings, int replications)
    {
        static IEnumerable<HiddenArm> Copies(Draws draws, ArmEntry entry) =>
            Enumerable.Repeat(entry.Recipe.Hidden!(draws), (int)entry.Columns.CopiesOf(draws.Number));
        HiddenArm[] arms = [.. Enumerable.Range(0, settings.Arms.Count).SelectMany(arm => settings.Arms.With(instance: 0, arm, Copies))];
        return (World.OfHidden(arms, settings.RequiredBudget(), replications), Array.ConvertAll(arms, arm => arm.States), Array.ConvertAll(arms, _ => 2));
    }

    private static void Copy<T>(ReadOnlySpan<T> values, T* target)
        where T : unmanaged
    {
        if (target is not null)
            values.CopyTo(new(target, values.Length));
    }
}
