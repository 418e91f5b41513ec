namespace Restless;

// What follows from the models that a problem's arms stand for.
public sealed partial class Problem
{
    /// <summary>Whether the arms count as they stand, whatever else their models allow.</summary>
    private bool IsTakenAsGiven { get; init; }

    /// <summary>
    /// The problem of the optimum and the bound, in which each arm has all the actions of its model. See
    /// <see cref="ArmOrigin.Unrestricted"/>.
    /// </summary>
    internal Problem Unrestricted => HasVersions ? Derived(FindVersions).Value.Unrestricted : this;

    /// <summary>The same arms as a problem in its own right, whose relaxation is about their own states and actions.</summary>
    internal Problem AsGiven => HasVersions ? Derived(FindVersions).Value.AsGiven : this;

    private bool HasVersions => Census.Totals.KeepsToPlan && !IsTakenAsGiven;

    /// <summary>
    /// How far a policy that means exact beliefs may be from its value when it reads some arms off their grids. It may take other actions from
    /// the first belief that is spread, so all later rewards of all arms are in doubt.
    /// </summary>
    /// <param name="isReadOffGrid">By the origin of a hidden arm.</param>
    internal double ErrorOfReadingGrids(Func<ArmOrigin, bool> isReadOffGrid)
    {
        if (!Census.Totals.UsesGrid)
            return 0;
        double chance = 0;
        double range = 0;
        foreach (var copies in Classes)
        {
            var origin = copies.Arm.Origin;
            if (origin?.Hidden is { } hidden && isReadOffGrid(origin))
                chance += copies.Count * hidden.SpreadingChance;
            range += copies.Count * (origin?.Hidden?.RewardRange ?? (copies.Arm.Rewards.Max() - copies.Arm.Rewards.Min()));
        }

        return Math.Min(1, chance) * range * Criterion.Duration;
    }

    private static Versions FindVersions(Problem problem)
    {
        var classes = new ArmClass[problem.Classes.Count];
        Parallelism.ForRanges(classes.Length, 1, (armClass, _) =>
        {
            var copies = problem.Classes[armClass];
            classes[armClass] = copies.Arm.Origin?.Unrestricted(mayIdle: !problem.Budget.IsExact)?.Copies(copies.Count) ?? copies;
        });

        Problem Of(IReadOnlyList<ArmClass> arms) => new(problem.Budget, problem.Criterion, arms) { IsTakenAsGiven = true };
        return new(Of(classes), Of(problem.Classes));
    }

    private sealed record Versions(Problem Unrestricted, Problem AsGiven);
}
