using CommunityToolkit.HighPerformance;

namespace Restless;

/// <summary>Writes a variant of an arm as a plain arm, a row at a time. A row is an action in a state.</summary>
/// <remarks>
/// The new arm's live states are whole copies of the old arm's states, one after another, so a live state stands for the old state of its
/// remainder. If the variant can end, one more state follows them, in which the arm stays and earns nothing. The variant gives each live row
/// its reward and moves. Work, uses, barred actions and the start are carried over here.
/// </remarks>
internal sealed class VariantBuilder
{
    private readonly Arm arm;
    private readonly string key;
    private readonly int liveStates;
    private readonly int states;
    private readonly MovesBuilder moves;

    /// <summary>[action][state].</summary>
    private readonly double[] rewards;

    /// <summary>[action][state]: the old arm's action whose work and uses a live row has.</summary>
    private readonly int[] chargedAs;

    /// <summary>[action][state]; null while no row is barred.</summary>
    private bool[]? barred;

    /// <param name="arm">The old arm.</param>
    /// <param name="key">The variant, by its key in a study file.</param>
    /// <param name="copies">The copies of the old states.</param>
    /// <param name="canFinish">Whether there is a last state for an arm that has finished.</param>
    public VariantBuilder(Arm arm, string key, long copies, bool canFinish)
    {
        this.arm = arm;
        this.key = key;
        long wanted = (copies * arm.States) + (canFinish ? 1 : 0);
        states = (int)Math.Min(wanted, int.MaxValue);
        Checks.Shape(states, arm.Actions, key, dense: false);
        moves = new MovesBuilder(states, arm.Actions);
        liveStates = canFinish ? states - 1 : states;
        rewards = new double[arm.Actions * states];
        chargedAs = new int[arm.Actions * states];
    }

    /// <summary>The rows that the variant must write.</summary>
    public IEnumerable<Row> LiveRows()
    {
        for (int action = 0; action < arm.Actions; action++)
        {
            for (int state = 0; state < liveStates; state++)
            {
                Call.ThrowIfCancelled();
                var (copy, oldState) = Math.DivRem(state, arm.States);
                yield return new(action, state, copy, oldState);
            }
        }
    }

    /// <summary>Gives a row its reward, and the work and uses of an old action: by default, its own.</summary>
    public void Earn(Row row, double reward, int? workOf = null)
    {
        int at = (row.Action * states) + row.State;
        rewards[at] = reward;
        chargedAs[at] = workOf ?? row.Action;
        if (!arm.IsAllowed(row.Action, row.OldState))
            Bar(row);
    }

    public void Bar(Row row) => (barred ??= new bool[rewards.Length])[(row.Action * states) + row.State] = true;

    /// <summary>The row moves as the old arm does under an action, into one of the copies, with its chances multiplied by a weight.</summary>
    public void MoveAs(Row row, int action, int intoCopy = 0, double weight = 1) =>
        moves.AddRow(row.Action, row.State, arm.Moves, action, row.OldState, shift: intoCopy * arm.States, weight);

    /// <summary>The row has one more move.</summary>
    public void Move(Row row, int next, double value) => moves.Add(row.Action, row.State, next, value);

    /// <summary>The row ends the arm with this chance.</summary>
    public void Finish(Row row, double chance = 1) => Move(row, liveStates, chance);

    public Arm Build(bool continuous = false)
    {
        if (liveStates < states)
        {
            for (int action = 0; action < arm.Actions; action++)
                moves.Add(action, liveStates, liveStates, 1);
        }

        // The arm starts in the first copy.
        var start = new double[states];
        arm.Start.CopyTo(start, 0);
        var built = Arm.Checked(moves.Build(), continuous, rewards, CarryOver(arm.Work))
            .StartingFrom(start)
            .Using(Array.ConvertAll(arm.Uses, CarryOver))
            .From(VariantOrigin.Of(arm).Repeated(key, arm.States, liveStates));
        return barred is null ? built : Barring.Apply(built, barred);
    }

    /// <summary>The old arm's work or uses, for the new rows.</summary>
    private double[] CarryOver(double[] table)
    {
        var carried = new double[arm.Actions * states];
        var before = table.AsSpan().AsSpan2D(arm.Actions, arm.States);
        var after = carried.AsSpan().AsSpan2D(arm.Actions, states);
        var oldAction = chargedAs.AsSpan().AsSpan2D(arm.Actions, states);
        for (int action = 0; action < arm.Actions; action++)
        {
            for (int state = 0; state < liveStates; state++)
                after[action, state] = before[oldAction[action, state], state % arm.States];

            // Acting on a finished arm takes the least that the action takes in any state, so that the order of the states does not matter.
            if (liveStates < states && action > 0)
                after[action, liveStates] = TensorPrimitives.Min<double>(before.GetRowSpan(action));
        }

        return carried;
    }

    /// <summary>An action in a live state, which is the old arm's <paramref name="OldState"/> in one of the copies.</summary>
    internal readonly record struct Row(int Action, int State, int Copy, int OldState);
}
