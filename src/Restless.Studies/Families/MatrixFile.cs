namespace Restless.Studies;

/// <summary>Arms from the arrays of an .npz or .npy file, or of a host. Rewards and work that it lacks may stand in the entry.</summary>
/// <remarks>
/// A file describes its arms in one of two ways. Joint arrays hold all the actions: transitions (or rates) and rewards. Split arrays hold one
/// action each: P0, P1, R0 and R1. Either may come with work and allowed, which are joint.
/// </remarks>
internal sealed class MatrixFile
{
    private const string Needed = "transitions (or rates) and rewards, or P0, P1, R0 and R1";

    private static readonly string[] Joint = ["transitions", "rates", "rewards", "work", "allowed"];
    private static readonly string[] Split = ["P0", "P1", "R0", "R1"];

    private readonly Parameters parameters;
    private readonly Section section;
    private readonly FileArrays arrays;
    private readonly int states;
    private readonly int actions;
    private readonly bool isContinuous;

    // Each is one joint array, or two split ones, or none if the file lacks it.
    private readonly NamedArray[] moves;
    private readonly NamedArray[] rewards;
    private readonly NamedArray[] allowed;
    private readonly NamedArray[] work;

    private MatrixFile(Parameters parameters)
    {
        this.parameters = parameters;
        section = parameters.Section;
        arrays = new(section, [.. Joint, .. Split, .. EntryColumns.ArrayNames], Needed);
        bool isSplit = arrays.Has("P0") || arrays.Has("P1");
        string[] movesNames = isSplit ? ["P0", "P1"] : [arrays.Has("rates") ? "rates" : "transitions"];
        string[] rewardsNames = isSplit ? ["R0", "R1"] : ["rewards"];
        CheckNames([.. movesNames, .. rewardsNames, "work", "allowed"]);

        moves = Array.ConvertAll(movesNames, name => arrays.Moves(name, isSplit));
        (actions, states) = (arrays.Actions, arrays.States);
        MatrixFamily.RequireChoice(actions, "file");
        Limits.RequireDense(states, actions, "file");
        isContinuous = arrays.Has("rates") || (arrays.IsBare && MatrixFamily.AreRates(parameters, MovesOf(0).Entries));

        if (!section.Has("rewards"))
            arrays.Get(rewardsNames[0], "; the rewards may also stand in the entry");
        rewards = arrays.Tables("rewards", rewardsNames);
        allowed = arrays.Tables("allowed", "allowed");
        work = arrays.Tables("work", "work");
    }

    /// <summary>If so, the arms' tables are as the library takes them: they bar no action, and do not depend on the moves.</summary>
    private bool HasPlainTables => allowed is [] && rewards.Concat(work).All(table => table.LengthOf("next") is null)
        && (rewards is [_] || Array.TrueForAll(rewards, table => table.LengthOf("action") is null));

    public static Recipe Read(Parameters parameters) => new MatrixFile(parameters).ToRecipe();

    private static bool Flag(double value) =>
        value is 0 or 1 ? value == 1 : throw new ModelException("allowed", $"allowed holds {value}; it must be true or false");

    private Recipe ToRecipe()
    {
        TableReader rewardsOf = rewards switch
        {
            [var joint] => joint.Table,
            [var passive, var active] => (draws, own) => [.. passive.Table(draws, own).AsSpan(0, states), .. active.Table(draws, own).AsSpan(states)],
            _ => EntryTables.Rewards(parameters),
        };
        var workOf = work is [var inFile] ? inFile.Table : EntryTables.Work(parameters);
        double[] WithBars(Draws draws, ArmMoves own) =>
            EntryTables.Barring(rewardsOf(draws, own), allowed is [var flags] ? Array.ConvertAll(flags.Table(draws, own), Flag) : null);

        StackedArms Stack(ArmEntry entry, StreamKey key)
        {
            var draws = parameters.Draw(new(key), number: 0);
            ArmArray FromEntry(TableReader table) => new(table(draws, new DenseMoves(states, actions, isContinuous, [])), "action,state");
            ArmArray? FromFile(NamedArray[] parts, int width) =>
                parts is [var passive, var active] ? NamedArray.Join(passive, active, entry.Count, states, width) : parts.SingleOrDefault()?.ToArmArray();

            var amounts = workOf is null ? null : FromFile(work, width: 1) ?? FromEntry(workOf);
            return new(entry.Count, states, FromFile(moves, states)!, FromFile(rewards, width: 1) ?? FromEntry(rewardsOf), amounts, actions, isContinuous);
        }

        var recipe = arrays.Complete(MatrixFamily.RecipeOf(parameters, draws => MovesOf(draws.Number), WithBars, workOf));
        bool isStack = HasPlainTables && !parameters.IsRandom && EntryTables.DepthOf(section["rewards"]) < 3;
        return recipe with { Stack = isStack && recipe.Count is not null ? Stack : null, Layout = isStack ? LayoutOf(recipe.Count ?? 1) : null };
    }

    private Fields? LayoutOf(int arms) => (moves, rewards) is ([var joint], [var table])
        ? [("shape", new[] { arms, actions, states }), ("axes", new[] { joint.Reading, table.Reading, work.SingleOrDefault()?.Reading })]
        : null;

    private DenseMoves MovesOf(int arm) => new(states, actions, isContinuous, moves is [var passive, var active]
        ? [.. passive.Of(arm, actions: 1, states, states), .. active.Of(arm, actions: 1, states, states)]
        : moves[0].Of(arm, actions, states, states));

    /// <summary>Refuses a second description of the arms, and warns of arrays that mean nothing here.</summary>
    private void CheckNames(string[] used)
    {
        if (arrays.Has("format") && arrays.Has("data"))
            throw arrays.Refuse("it holds one sparse matrix; list a file for each action, as in file = [\"rest.npz\", \"act.npz\"]");
        if (arrays.Names.Except(used).FirstOrDefault(name => Joint.Contains(name) || Split.Contains(name)) is { } rival)
            throw arrays.Refuse($"it has both {used[0]} and {rival}; keep one description of the arms");

        // `restless estimate` saves its counts beside the moves.
        arrays.WarnOfUnused([.. used, "counts"]);
    }
}
