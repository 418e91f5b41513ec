namespace Restless.Studies;

internal static class MatrixFamily
{
    public static Family Family => new("matrix", ["transitions", "rates", "rewards", "work", "file", "axes"], parameters =>
    {
        var section = parameters.Section;
        string key = section.OneOf("transitions", "rates", "file");
        if (key == "file")
            return MatrixFile.Read(section);
        section.Forbid("is for an .npz file", "axes");
        var (moves, rewards) = (parameters.Array(key, "action", "state", "next state"), parameters.Array("rewards", "action", "state"));
        var work = section.Has("work") ? parameters.Array("work", "action", "state") : null;
        return new(draws =>
        {
            var (shape, values) = moves(draws);
            if (shape[1] != shape[2])
                throw new ModelException(key, $"{key} of action 0 has {shape[1]} states and {shape[2]} next states; it must be [action][state][next], with square matrices");
            Checks.Shape(shape[1], shape[0], key, dense: true);
            return Arm.Checked(Moves.Dense(shape[1], shape[0], values), key == "rates", ByAction(rewards(draws), shape, "rewards"), work is null ? null : ByAction(work(draws), shape, "work"));
        });
    });

    /// <summary>The values of a table that must be [action][state].</summary>
    public static double[] ByAction(Tensor table, int[] shape, string key) => table.Shape[0] == shape[0] && table.Shape[1] == shape[1]
        ? table.Values
        : throw new ModelException(key, $"{key} has {table.Shape[0]} action(s) of {table.Shape[1]} state(s); it must be [action][state], with {shape[0]} actions of {shape[1]} states");
}
