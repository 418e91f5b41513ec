namespace Restless.Studies;

internal static class RestedFamily
{
    public static Family Family => new("rested", ["transition", "reward", "resting_reward", "tax"], parameters =>
    {
        var section = parameters.Section;
        var transition = parameters.Array("transition", "state", "next state");
        if (section.Has("tax"))
            section.Forbid("does not go with tax, which is a resting reward with the opposite sign", "resting_reward");
        var reward = section.Has("tax") && !section.Has("reward") ? null : parameters.ByState("reward");
        var (resting, sign) = section.Has("tax") ? (parameters.ByState("tax"), -1) : (section.Has("resting_reward") ? parameters.ByState("resting_reward") : null, 1);
        return new(draws =>
        {
            var (shape, values) = transition(draws);
            var matrix = new double[shape[0], shape[1]];
            Buffer.BlockCopy(values, 0, matrix, 0, values.Length * sizeof(double));
            double[] rest = resting?.Invoke(draws, shape[0]) ?? new double[shape[0]];
            Checks.ByState(rest, shape[0], sign < 0 ? "tax" : "resting_reward");
            return Rested.FromMatrix(matrix, reward?.Invoke(draws, shape[0]) ?? new double[shape[0]], Array.ConvertAll(rest, value => (sign * value) + 0.0));
        });
    });
}
