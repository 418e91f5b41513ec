namespace Restless.Studies;

/// <summary>Reads the family hidden into a <see cref="HiddenArm"/>.</summary>
internal static class HiddenFamily
{
    /// <summary>
    /// The states that a chain of beliefs may always have, doubled for each step of delay. Two such chains still fit the exact method.
    /// </summary>
    private const int LeastRoom = 1200;

    private const int Actions = 2;

    private static readonly string[] Arrays = ["transitions", "observations", "rewards", "belief"];

    public static Family Family => new("hidden", [.. Arrays, "delay", "file", "axes", "reward_axes"], Read);

    /// <summary>What `restless index` says of an arm.</summary>
    public static ArmReport Report(HiddenIndex found, HiddenArm arm, int? steps) => new(1)
    {
        Values = found.Verdict.IsIndexable ? found.ByStep ?? [found.Value] : null,
        Steps = steps,
        Verdict = found.Verdict,
        WitnessBelief = found.WitnessBelief,
        Error = found.Error,
        Findings = [new HiddenFindings(found, arm.IsRevealedByActing)],
    };

    private static Recipe Read(Parameters parameters)
    {
        var settings = parameters.Settings;
        var file = parameters.Section.Has("file") ? new FileArrays(parameters.Section, [.. Arrays, "copies"], "those that the entry lacks") : null;
        file?.WarnOfUnused(Arrays);
        if (file?.Has("transitions") != true)
            parameters.Section.Forbid("is for transitions in a file", "axes");
        var transitions = ReadArray(parameters, file, "transitions", "action", "state", "next state");
        var observations = ReadArray(parameters, file, "observations", "action", "next state", "signal");
        var belief = ReadArray(parameters, file, "belief", "state");
        var rewards = ReadRewards(parameters, file);
        var delay = parameters.Whole("delay", 0, HiddenArm.LongestDelay, 0);

        HiddenArm Draw(Draws draws)
        {
            var moves = transitions(draws);
            var signals = observations(draws);
            CheckShapes(moves, signals);
            int states = moves.Shape[1];
            double[] earned = rewards(draws, new DenseMoves(states, Actions, IsContinuous: false, moves.Values));
            double[] today = belief(draws).Values;

            return new(
                states, signals.Shape[2], moves.Values, signals.Values, earned, today,
                settings.Criterion, delay(draws), settings.Tolerance, draws.Compute);
        }

        Arm Make(Draws draws)
        {
            var arm = Draw(draws);
            int room = settings.Arms.RoomForStates(LeastRoom << delay(draws), HiddenArm.LongestChain);
            return arm.ToArm(settings.Arms.Approximated, room);
        }

        var recipe = new Recipe(Make) { Hidden = Draw };
        return file?.Complete(recipe) ?? recipe;
    }

    /// <summary>From the file if it has the array, and otherwise from the entry.</summary>
    private static Func<Draws, Tensor> ReadArray(Parameters parameters, FileArrays? file, string key, params string[] axes)
    {
        if (file?.Has(key) != true)
            return parameters.Array(key, axes);
        parameters.Section.Forbid("is in the file too", key);
        if (key == "transitions")
        {
            var moves = file.Moves(key, isSplit: false, usual: FileArrays.ActionFirst);
            return draws => new([file.Actions, file.States, file.States], moves.Of(draws.Number, file.Actions, file.States, file.States));
        }

        var array = file.Get(key);
        if (array.Shape.Length - axes.Length is not (0 or 1))
            throw file.Refuse($"{key} has the shape {array.ShapeText}; it must be [{string.Join("][", axes)}], with or without a leading axis of arms");

        // Signals take the place of next states, and a belief is one row.
        int[] shape = array.Shape[^axes.Length..];
        string[] names = FileArrays.ActionFirst.Split(',')[^axes.Length..];
        var named = file.Named(key, array.Shape.Length > axes.Length ? ["arm", .. names] : names);
        int[] sides = [1, 1, .. shape];
        return draws => new(shape, named.Of(draws.Number, sides[^3], sides[^2], sides[^1]));
    }

    private static TableReader ReadRewards(Parameters parameters, FileArrays? file)
    {
        if (file?.Has("rewards") != true)
        {
            parameters.Section.Forbid("is for rewards in a file", "reward_axes");
            return EntryTables.Rewards(parameters);
        }

        if (parameters.Section["transitions"] is ListNode { Items: [ListNode rows, ..] })
            file.States = rows.Items.Count;
        return file.Tables("rewards", "rewards")[0].Table;
    }

    private static void CheckShapes(Tensor moves, Tensor signals)
    {
        int states = moves.Shape[1];
        if (moves.Shape[0] != Actions || moves.Shape[2] != states)
        {
            throw new ModelException(
                "transitions",
                $"transitions has the shape {moves.ShapeText}; it must be [action][state][next], with 2 actions and square matrices");
        }

        if (signals.Shape[0] != Actions || signals.Shape[1] != states)
        {
            throw new ModelException(
                "observations",
                $"observations has the shape {signals.ShapeText}; it must be [action][next state][signal], with 2 actions and {states} states");
        }
    }
}
