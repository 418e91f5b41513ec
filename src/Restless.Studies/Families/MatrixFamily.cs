namespace Restless.Studies;

/// <summary>The family matrix: arms from arrays in the study, or from files.</summary>
internal static class MatrixFamily
{
    private static readonly string[] AxesKeys = ["axes", .. FileArrays.AxesKeys.Select(pair => pair.Key)];

    public static Family Family => new("matrix", ["transitions", "rates", "rewards", "work", "file", .. AxesKeys], Read);

    public static Recipe RecipeOf(Parameters parameters, Func<Draws, ArmMoves> movesOf, TableReader rewards, TableReader? work)
    {
        var allowed = EntryTables.Allowed(parameters);
        return new(draws =>
        {
            // The order of the draws is part of what a seed means.
            var moves = movesOf(draws);
            double[] ownRewards = EntryTables.Barring(rewards(draws, moves), allowed?.Invoke(moves.Actions, moves.States));
            return moves.ToArm(ownRewards, work?.Invoke(draws, moves), draws, parameters.Section);
        });
    }

    /// <summary>Matrices without a name hold rates if the study has a discount rate, or if they are generators, with a negative diagonal.</summary>
    public static bool AreRates(Parameters parameters, IEnumerable<(int Action, int State, int Next, double Value)> entries)
    {
        if (parameters.Settings.Root.Has("discount_rate"))
            return true;

        // A generator has no positive number there. So one wrong sign does not turn probabilities into rates.
        double[] diagonal = [.. entries.Where(entry => entry.State == entry.Next).Select(entry => entry.Value)];
        return diagonal.Any(value => value < 0) && !diagonal.Any(value => value > 0);
    }

    public static void RequireChoice(int actions, string key)
    {
        if (actions == 1)
        {
            throw new ModelException(key, "there is one action, and an arm needs two. To value a plain chain, give its matrix for both; "
                + "if it stands still while it is not chosen, use family = \"rested\"");
        }
    }

    private static Recipe Read(Parameters parameters)
    {
        var section = parameters.Section;
        string key = section.OneOf("transitions", "rates", "file");
        bool isListOfFiles = section["file"] is ListNode;
        if (key == "file" && !isListOfFiles && !TextFile.HasTableExtension(section.Text(key)!))
            return MatrixFile.Read(parameters);
        section.Forbid("is for an .npz or .npy file", AxesKeys);
        Recipe With(Func<Draws, ArmMoves> movesOf) => RecipeOf(parameters, movesOf, EntryTables.Rewards(parameters), EntryTables.Work(parameters));
        if (key != "file")
            return With(MovesInEntry(parameters, key));

        var (moves, states) = isListOfFiles ? MoveFiles.ReadByAction(parameters) : (MoveFiles.ReadList(section), null);
        string files = isListOfFiles ? section["file"]!.Text : section.Text(key)!;
        return With(_ => moves) with { StateNames = states, Source = (key, _ => new(files)) };
    }

    private static Func<Draws, ArmMoves> MovesInEntry(Parameters parameters, string key)
    {
        var read = parameters.Array(key, "action", "state", "next state");
        return draws =>
        {
            var (shape, values) = read(draws);
            int actions = shape[0];
            int states = shape[1];
            if (shape[2] != states)
            {
                throw new ModelException(
                    key,
                    $"{key} of action 0 has {states} states and {shape[2]} next states; it must be [action][state][next], with square matrices");
            }

            RequireChoice(actions, key);
            Limits.RequireDense(states, actions, key);
            return new DenseMoves(states, actions, IsContinuous: key == "rates", values);
        };
    }
}
