namespace Restless.Studies;

/// <summary>One arm's rewards or work as [action][state], in new storage.</summary>
internal delegate double[] TableReader(Draws draws, ArmMoves moves);

/// <summary>Reads rewards, work and the allowed actions that stand in an entry. How deeply an array is nested tells its axes.</summary>
internal static class EntryTables
{
    /// <summary>By state; by action and state; or by action, state and next state.</summary>
    public static TableReader Rewards(Parameters parameters)
    {
        const string Key = "rewards";
        int depth = DepthOf(parameters.Section.Required(Key));
        if (depth == 1)
        {
            var byState = parameters.Array(Key, "state");
            return (draws, moves) => ForAllActions(byState(draws).Values, moves, Key);
        }

        if (depth < 3)
            return ByActionAndState(parameters, Key);
        var byMove = parameters.Array(Key, "action", "state", "next state");
        return (draws, moves) => Expected(byMove(draws), moves);
    }

    /// <summary>By action; by state; or by action and state. Null if the entry has none.</summary>
    public static TableReader? Work(Parameters parameters)
    {
        const string Key = "work";
        var section = parameters.Section;
        if (section[Key] is not { } node)
            return null;
        if (DepthOf(node) != 1)
            return ByActionAndState(parameters, Key);

        var listed = parameters.Array(Key, "action");
        return (draws, moves) =>
        {
            double[] work = listed(draws).Values;
            if (work.Length != moves.Actions)
                return ForAllActions(work, moves, Key);
            if (work.Length == moves.States)
            {
                section.Study.Warn("work axes", section.At(Key).Describe(
                    "there are as many states as actions, and work was read by action; write it as [action][state] to leave no doubt"));
            }

            return [.. work.SelectMany(amount => Enumerable.Repeat(amount, moves.States))];
        };
    }

    /// <summary>The key allowed, as [action][state] for an arm of so many actions and states. Null if the entry has none.</summary>
    public static Func<int, int, bool[]>? Allowed(Parameters parameters)
    {
        const string Key = "allowed";
        var section = parameters.Section;
        if (section[Key] is not { } node)
            return null;
        bool Flag(Node item) => item switch
        {
            Scalar { Value: bool flag } => flag,
            Scalar { Number: 0 or 1 } number => number.Number == 1,
            _ => throw section.Wrong(Key, item, "true or false"),
        };
        bool[] Row(Node row) => row is ListNode flags ? [.. flags.Items.Select(Flag)] : throw section.Wrong(Key, row, "an array by state, for each action");

        bool[][] rows = [.. section.List(Key, node).Select(Row)];
        bool[] flat = [.. rows.SelectMany(row => row)];
        return (actions, states) => rows.Length == actions && Array.TrueForAll(rows, row => row.Length == states)
            ? flat
            : throw new ModelException(Key, $"{Key} must be [action][state], with {actions} actions of {states} states");
    }

    /// <summary>Marks the barred actions by a reward of −∞, so that their rows of moves are never read.</summary>
    public static double[] Barring(double[] rewards, bool[]? allowed)
    {
        for (int row = 0; row < allowed?.Length; row++)
            rewards[row] = allowed[row] ? rewards[row] : double.NegativeInfinity;
        return rewards;
    }

    /// <summary>The values of a table that must be [action][state].</summary>
    public static double[] ByAction(Tensor table, int actions, int states, string key)
    {
        if (table.Shape[0] == actions && table.Shape[1] == states)
            return table.Values;
        throw new ModelException(
            key,
            $"{key} has {table.Shape[0]} action(s) of {table.Shape[1]} state(s); "
            + $"it must be [action][state], with {actions} actions of {states} states");
    }

    /// <summary>The axes of an array that stands in the entry.</summary>
    public static int DepthOf(Node? node) => node is ListNode { Items: [var first, ..] } ? 1 + DepthOf(first) : 0;

    private static TableReader ByActionAndState(Parameters parameters, string key)
    {
        var read = parameters.Array(key, "action", "state");
        return (draws, moves) => ByAction(read(draws), moves.Actions, moves.States, key);
    }

    private static double[] ForAllActions(double[] byState, ArmMoves moves, string key)
    {
        if (byState.Length == moves.States)
            return [.. Enumerable.Repeat(byState, moves.Actions).SelectMany(row => row)];
        throw new ModelException(
            key, $"{key} has {byState.Length} entries; it needs one for each of the {moves.States} states, or an array of those for each action");
    }

    private static double[] Expected(Tensor byMove, ArmMoves moves)
    {
        int states = moves.States;
        if (byMove.Shape.SequenceEqual([moves.Actions, states, states]))
            return moves.Expect(byMove.Values);
        throw new ModelException(
            "rewards", $"rewards has the shape {byMove.ShapeText}; by action, state and next state it must be ({moves.Actions}, {states}, {states})");
    }
}
