namespace Restless.Studies;

/// <summary>The family random: see <see cref="RandomArm"/>.</summary>
internal static class RandomFamily
{
    /// <summary>Larger arms take long enough each that an object apiece costs nothing.</summary>
    private const int MostStacked = 64;

    public static Family Family => new("random", ["states", "concentration", "band", "actions"], Read);

    private static Recipe Read(Parameters parameters)
    {
        var states = parameters.Whole("states", 1, Limits.States);
        var actions = parameters.Whole("actions", 2, Limits.Actions, fallback: 2);
        var concentration = parameters.Number("concentration", fallback: 1);
        var band = parameters.Whole("band", 0, Limits.States, fallback: Limits.States);
        parameters.IsRandom = true;
        return new(draws => RandomArm.Draw(draws.Random, states(draws), actions(draws), concentration(draws), band(draws)))
        {
            Stack = StackOf(parameters.Section),
        };
    }

    /// <summary>Null unless the arms are small and dense, and their keys are plain numbers.</summary>
    private static Func<ArmEntry, StreamKey, StackedArms>? StackOf(Section section)
    {
        double? Literal(string key, double fallback) => section[key] is { } node ? (node as Scalar)?.Number : fallback;

        if (section.Has("band") || Literal("concentration", 1) is not (> 0 and <= 1e9 and double concentration))
            return null;
        if (Literal("states", 0) is not (>= 1 and <= MostStacked and double states) || Literal("actions", 2) is not (>= 2 and <= MostStacked and double actions))
            return null;
        return (entry, key) => RandomArm.Stack(key, entry.Position, entry.Count, (int)states, (int)actions, concentration);
    }
}
