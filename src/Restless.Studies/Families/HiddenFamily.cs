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

    public static Family Family => new("hidden", [.. Arrays, "delay", "file", "reward_axes"], Read);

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
        var file = parameters.Section.Has("file") ? new FileArrays(parameters.Section, Arrays) : null;
        file?.WarnOfUnused(Arrays);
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

        return new(Make) { Hidden = Draw, Count = file?.ArmCount, Source = file?.Source };
    }

    /// <summary>From the file if it has the array, and otherwise from the entry.</summary>
    private static Func<Draws, Tensor> ReadArray(Parameters parameters, FileArrays? file, string key, params string[] axes)
    {
        if (file?.Has(key) != true)
            return parameters.Array(key, axes);
        parameters.Section.Forbid("is in the file too", key);
        var array = file.Get(key, key);
        if (array.Shape.Length - axes.Length is not (0 or 1))
            throw file.Refuse($"{key} has the shape {array.ShapeText}; it must be [{string.Join("][", axes)}], with or without a leading axis of arms");
        int[] shape = array.Shape[^axes.Length..];
        var partOf = file.Divide(key, axes.Length);
        return draws => new(shape, partOf(draws.Number).ToArray());
    }

    private static TableReader ReadRewards(Parameters parameters, FileArrays? file)
    {
        var section = parameters.Section;
        if (file?.Has("rewards") != true)
        {
            section.Forbid("is for rewards in a file", "reward_axes");
            return EntryTables.Rewards(parameters);
        }

        section.Forbid("is in the file too", "rewards");
        int states = section["transitions"] is ListNode { Items: [ListNode rows, ..] } ? rows.Items.Count : file.Get("transitions", "them").Shape[^1];
        return file.Table("rewards", "reward_axes", FileArrays.WithArms("action,state", "action,state,next", "state"), Actions, states).Read;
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
