using System.Runtime.CompilerServices;

namespace Restless;

/// <summary>
/// One arm's numbers where they lie, in an <see cref="Arm"/> or in an <see cref="ArmChunk"/>. Passes over many arms read these, and the
/// compiler sees to it that none is kept.
/// </summary>
internal readonly ref struct ArmView
{
    /// <summary>Null for an arm of a stack, which is dense, bars nothing and is of no family.</summary>
    private readonly Arm? whole;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ArmView(ArmShape shape, ReadOnlySpan<double> moves, ReadOnlySpan<double> rewards, ReadOnlySpan<double> work, ReadOnlySpan<double> start)
    {
        Shape = shape;
        Moves = moves;
        Rewards = rewards;
        Work = work;
        Start = start;
    }

    private ArmView(Arm arm)
        : this(arm.Shape, arm.Moves.Values, arm.Rewards, arm.Work, arm.Start) => whole = arm;

    public ArmShape Shape { get; }

    public int States => Shape.States;

    public int Actions => Shape.Actions;

    public bool IsContinuous => Shape.IsContinuous;

    /// <summary>The rows, one after another.</summary>
    public ReadOnlySpan<double> Moves { get; }

    /// <summary>[action][state].</summary>
    public ReadOnlySpan<double> Rewards { get; }

    /// <summary>[action][state].</summary>
    public ReadOnlySpan<double> Work { get; }

    /// <inheritdoc cref="Arm.Start"/>
    public ReadOnlySpan<double> Start { get; }

    public ArmOrigin? Origin => whole?.Origin;

    public bool BarsActions => whole?.Barred is not null;

    public bool UsesOthers => whole?.Uses.Length > 0;

    /// <summary>The places of the entries of the moves, without their values.</summary>
    public Moves Pattern => whole?.Moves.Pattern ?? Restless.Moves.DensePattern(States, Actions);

    public bool IsDense => whole is null || whole.Moves.IsDense;

    public static implicit operator ArmView(Arm arm) => new(arm);

    /// <summary>The mean of a quantity over a start, which may be short.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double MeanOver(ReadOnlySpan<double> start, ReadOnlySpan<double> byState) =>
        start is [1] ? byState[0] + 0.0 : TensorPrimitives.Dot(start, byState[..start.Length]);

    public double RewardOf(int action, int state) => Rewards[(action * States) + state];

    public double WorkOf(int action, int state) => Work[(action * States) + state];

    public double UseOf(int resource, int action, int state) => whole?.UseOf(resource, action, state) ?? 0;

    /// <summary>The work of an action beyond that of resting.</summary>
    public double ExtraWork(int action, int state) => WorkOf(action, state) - Work[state];

    /// <inheritdoc cref="Restless.Moves.Row"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<double> Row(int action, int state) =>
        IsDense ? Moves.Slice(((action * States) + state) * States, States) : whole!.Moves.Row(action, state);

    /// <inheritdoc cref="Restless.Moves.Columns"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<int> Columns(int action, int state) => IsDense ? SharedTables.Columns.AsSpan(0, States) : whole!.Moves.Columns(action, state);

    /// <inheritdoc cref="Restless.Moves.Outflow(int, int)"/>
    public double Outflow(int action, int state) => whole?.Moves.Outflow(action, state) ?? Restless.Moves.Outflow(Row(action, state), stay: state);

    public double MoveOf(int action, int state, int next) => whole?.MoveOf(action, state, next) ?? Row(action, state)[next];

    /// <summary>Whether two actions give the same reward and the same moves in a state.</summary>
    public bool ActAlike(int action, int other, int state) => RewardOf(action, state) == RewardOf(other, state)
        && (whole?.Moves.SameRows(action, other, state) ?? Row(action, state).SequenceEqual(Row(other, state)));

    /// <summary>Whether the action gives another reward or other moves than resting does.</summary>
    public bool Changes(int action, int state) => !ActAlike(action, 0, state);

    public bool IsAllowed(int action, int state) => whole?.IsAllowed(action, state) != false;

    /// <inheritdoc cref="Arm.Taken"/>
    public int Taken(int action, int state) => whole?.Taken(action, state) ?? action;

    /// <summary>The lowest active action that is allowed; 0 if there is none.</summary>
    public int FirstActive(int state)
    {
        int action = 1;
        while (action < Actions && !IsAllowed(action, state))
            action++;
        return action < Actions ? action : 0;
    }

    /// <summary>The mean of a quantity over the first state.</summary>
    public double AtStart(ReadOnlySpan<double> byState) => MeanOver(Start, byState);

    /// <summary>The object itself, or a new one, for work on one arm that costs far more than making it.</summary>
    public Arm ToArm(Action<ModelWarning>? warn = null, bool checks = false)
    {
        if (whole is not null)
            return whole;
        var moves = Restless.Moves.Dense(States, Actions, [.. Moves]);
        var arm = checks ? Arm.Checked(moves, IsContinuous, [.. Rewards], [.. Work], warn) : new(moves, IsContinuous, [.. Rewards], [.. Work]);
        return arm.WithStart([.. Start]);
    }
}
