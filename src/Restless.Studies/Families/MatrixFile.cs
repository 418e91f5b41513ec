namespace Restless.Studies;

/// <summary>Arms from an .npz file. Each array may have a leading axis of arms; one without it serves them all.</summary>
internal static class MatrixFile
{
    private const string ActionFirst = "action,state,next", StateFirst = "state,action,next";

    private static readonly string[] Joint = ["transitions", "rates", "rewards", "work"], Split = ["P0", "P1", "R0", "R1"];

    public static Recipe Read(Section section)
    {
        section.Forbid("does not go with file; save it in the file as an array of that name", "rewards", "work");
        string file = section.Text("file")!;
        var arrays = section.Study.Load(section, "file", (stream, name) => NpzReader.Read(stream, name, [.. Joint, .. Split]));
        Refusal Refuse(string cause) => section.At("file").Refuse($"{file}: {cause}");
        Tensor Get(string name) => arrays.GetValueOrDefault(name)
            ?? throw Refuse($"there is no array {name}; the file has {string.Join(", ", arrays.Keys.Take(20))}, and needs transitions (or rates) and rewards, or P0, P1, R0 and R1");

        bool isSplit = arrays.ContainsKey("P0") || arrays.ContainsKey("P1"), continuous = !isSplit && arrays.ContainsKey("rates");
        string[] read = isSplit ? [.. Split, "work"] : [continuous ? "rates" : "transitions", "rewards", "work"];
        if (arrays.Keys.Intersect([.. Joint, .. Split]).Except(read).FirstOrDefault() is { } rival)
            throw Refuse($"it has both {read[0]} and {rival}; keep one description of the arms");
        foreach (string name in arrays.Keys.Except(read))
            section.Study.Warn($"{file} {name}", section.At("file").Describe($"the array {Wording.Quote(name)} of {file} is not used"));

        var first = Get(read[0]);
        if (first.Shape.Length - (isSplit ? 2 : 3) is not (0 or 1))
            throw Refuse($"{read[0]} has the shape {first.ShapeText}; it must be {(isSplit ? "[state][next]" : "[action][state][next]")}, with or without a leading axis of arms");
        string? axes = section.Text("axes")?.Replace(" ", "", StringComparison.Ordinal).Replace("arm,", "", StringComparison.Ordinal);
        if (axes is not (null or ActionFirst or StateFirst))
            throw section.Wrong("axes", section["axes"]!, $"\"{ActionFirst}\" or \"{StateFirst}\"");
        int states = first.Shape[^1], actions = isSplit ? 2 : (axes is null ? first.Shape[^2] != states : axes == StateFirst) ? first.Shape[^2] : first.Shape[^3];
        Checks.Shape(states, actions, "file", dense: true);
        int? count = null;

        // Copies an arm's part of an array into [action][state] order, with `inner` numbers for each.
        Func<int, double[]> Reader(string name, int[] sides, int inner)
        {
            var array = Get(name);
            bool hasActions = !Split.Contains(name);
            int[] swapped = hasActions ? [sides[1], sides[0], .. sides[2..]] : sides, tail = array.Shape[Math.Max(0, array.Shape.Length - sides.Length)..];
            bool fitsPlain = tail.SequenceEqual(sides) && (axes != StateFirst || !hasActions || actions != states), fitsSwapped = hasActions && tail.SequenceEqual(swapped) && (axes != ActionFirst || actions != states);
            if (array.Shape.Length - sides.Length is not (0 or 1) || !(fitsPlain || fitsSwapped))
                throw Refuse($"{name} has the shape {array.ShapeText}; for {actions} actions and {states} states it must be ({string.Join(", ", sides)}), with or without a leading axis of arms");
            if (fitsPlain && fitsSwapped)
                throw Refuse($"{name} has the shape {array.ShapeText}, so the order of its axes is ambiguous; add axes = \"{ActionFirst}\" or axes = \"{StateFirst}\"");
            bool byArm = array.Shape.Length > sides.Length;
            if (byArm && (count ??= array.Shape[0]) != array.Shape[0])
                throw Refuse($"{name} has {array.Shape[0]} arms and an array before it has {count}; they must agree");
            int size = sides.Aggregate(1, (product, side) => product * side);
            return arm =>
            {
                var own = array.Values.AsSpan(byArm ? arm * size : 0, size);
                double[] values = own.ToArray();
                for (int row = 0; fitsSwapped && row < actions * states; row++)
                    own.Slice(((row % states * actions) + (row / states)) * inner, inner).CopyTo(values.AsSpan(row * inner));
                return values;
            };
        }

        static Func<int, double[]> Both(Func<int, double[]> passive, Func<int, double[]> active) => arm => [.. passive(arm), .. active(arm)];
        var moves = isSplit ? Both(Reader("P0", [states, states], 1), Reader("P1", [states, states], 1)) : Reader(read[0], [actions, states, states], states);
        var rewards = isSplit ? Both(Reader("R0", [states], 1), Reader("R1", [states], 1)) : Reader("rewards", [actions, states], 1);
        var work = arrays.ContainsKey("work") ? Reader("work", [actions, states], 1) : null;
        return new(draws => Arm.Checked(Moves.Dense(states, actions, moves(draws.Number)), continuous, rewards(draws.Number), work?.Invoke(draws.Number)))
        {
            Count = count,
            Source = ("file", _ => new(file)),
        };
    }
}
