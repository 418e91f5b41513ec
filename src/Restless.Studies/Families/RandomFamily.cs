namespace Restless.Studies;

internal static class RandomFamily
{
    public static Family Family => new("random", ["states", "concentration", "band", "actions"], parameters =>
    {
        var (states, actions) = (parameters.Whole("states", 1, Limits.States), parameters.Whole("actions", 2, Limits.Actions, 2));
        var (concentration, band) = (parameters.Number("concentration", 1), parameters.Whole("band", 0, Limits.States, Limits.States));
        parameters.IsRandom = true;
        return new(draws => RandomArm.Draw(draws.Random, states(draws), actions(draws), concentration(draws), band(draws)));
    });
}
