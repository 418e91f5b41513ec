using System.Buffers;
using System.Runtime.CompilerServices;

namespace Restless;

/// <summary>
/// Consecutive arms, ready for the kernels: objects, or the numbers of a stack in the order [action][state][next]. Those are read where they
/// lie, or else are copied or drawn into the opening thread's scratch. Any thread may read them until the chunk is disposed.
/// </summary>
internal sealed unsafe class ArmChunk : IDisposable
{
    /// <summary>Enough small arms to repay handing a task to a thread, and few enough to stay in its cache.</summary>
    public const int MostArms = 512;

    private readonly ArmClass[]? objects;
    private readonly StackedArms? stack;

    /// <summary>The first arm's position in its stack.</summary>
    private readonly int position;

    private readonly Scratch scratch;
    private readonly List<MemoryHandle>? pins;
    private readonly ArmNumbers moves;
    private readonly ArmNumbers rewards;
    private readonly ArmNumbers work;

    public ArmChunk(ArmClass[] objects, int number = 0)
    {
        this.objects = objects;
        First = number;
        Count = objects.Length;
    }

    /// <summary>
    /// With <paramref name="willCheck"/> the numbers are those that the arms would have as objects. Large arms, which may be sparse, and those
    /// of a chunk that bars actions then become objects.
    /// </summary>
    /// <exception cref="ModelException">The check found a fault. The message names the arm, action and state.</exception>
    public ArmChunk(StackedArms stack, int position, int count, int number, bool willCheck)
    {
        this.stack = stack;
        this.position = position;
        First = number;
        Count = count;
        pins = [];
        scratch = Scratch.Open();
        try
        {
            bool staysNumbers = stack.States <= Limits.LaneStates;
            bool willChange = willCheck && staysNumbers && stack.Generator is null;
            work = Take(stack.Work, willChange);
            (moves, rewards) = stack.Generator is null ? (Take(stack.Moves!, willChange), Take(stack.Rewards!, willChange)) : Draw(stack);
            if (willCheck && (!staysNumbers || (willChange && !TryRescale())))
                objects = ToClasses();
            IsInCache = objects is null && (willChange || stack.Moves is not { IsInPlace: true });
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>The number of the first arm in its set.</summary>
    public int First { get; }

    public int Count { get; }

    public FirstRescaled Rescaled { get; } = new();

    /// <summary>Whether all the arms have one shape, and none has a family.</summary>
    public bool IsStack => objects is null;

    /// <summary>Whether all the arms are known to have the same work.</summary>
    public bool SharesWork => objects is null && work.IsShared;

    /// <summary>Whether the moves have just been copied or drawn, and so are in the cache.</summary>
    public bool IsInCache { get; }

    public ArmView this[int arm]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => objects is null ? new ArmView(stack!.Shape, moves[arm], rewards[arm], work[arm], stack.StartOf(position + arm)) : objects[arm].Arm;
    }

    public static ArmChunk Of(IReadOnlyList<Arm> arms) => new([.. arms.Select(arm => (ArmClass)arm)]);

    public long Copies(int arm) => objects is null ? stack!.CopiesByArm[position + arm] : objects[arm].Count;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ArmShape Shape(int arm) => objects is null ? stack!.Shape : objects[arm].Arm.Shape;

    /// <summary>[action][state][next], for an arm that <see cref="IsDense"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<double> Moves(int arm) => objects is null ? moves[arm] : objects[arm].Arm.Moves.Values;

    /// <summary>[action][state].</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<double> Rewards(int arm) => objects is null ? rewards[arm] : objects[arm].Arm.Rewards;

    /// <summary>[action][state].</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<double> Work(int arm) => objects is null ? work[arm] : objects[arm].Arm.Work;

    /// <inheritdoc cref="Arm.Start"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<double> Start(int arm) => objects is null ? stack!.StartOf(position + arm) : objects[arm].Arm.Start;

    /// <summary>An arm of at most <see cref="Limits.LaneStates"/> states always is.</summary>
    public bool IsDense(int arm) => objects is null || objects[arm].Arm.Moves.IsDense;

    /// <summary>The arm, if its arrays hold stand-ins for barred actions. Arrays that mark those by −∞ are taken by no kernel.</summary>
    public Arm? IfBarring(int arm) => objects?[arm].Arm is { Barred: not null } barring ? barring : null;

    public ArmOrigin? Origin(int arm) => objects?[arm].Arm.Origin;

    /// <summary>The arm as an object, checked, for the few that the kernels cannot settle.</summary>
    public Arm ArmAt(int arm, Action<ModelWarning>? warn = null)
    {
        if (objects is not null)
            return objects[arm].Arm;
        int number = First + arm;
        void Warn(ModelWarning warning)
        {
            Rescaled.Note(number);
            warn?.Invoke(new(warning.Place with { Arm = number }, $"arm {number}: {warning.Message}"));
        }

        try
        {
            return this[arm].ToArm(Warn, checks: stack!.Generator is null);
        }
        catch (ModelException error)
        {
            throw error.InArm(number);
        }
    }

    public ArmClass[] ToClasses() => objects ?? [.. Enumerable.Range(0, Count).Select(arm => ArmAt(arm).Copies(Copies(arm)))];

    public void Dispose()
    {
        if (pins is null)
            return;
        pins.ForEach(pin => pin.Dispose());
        scratch.Dispose();
    }

    private ArmNumbers Take(StridedArray array, bool needsCopy)
    {
        if (needsCopy || !array.IsInPlace)
            return array.Copy(stack!.PlaceOf(position), Count, scratch);
        pins!.Add(array.Source.Pin());
        return array.InPlace(pins[^1].Pointer, stack!.PlaceOf(position));
    }

    private (ArmNumbers Moves, ArmNumbers Rewards) Draw(StackedArms drawn)
    {
        int rows = drawn.Actions * drawn.States;
        int entries = rows * drawn.States;
        var newMoves = scratch.Take<double>(Count * entries);
        var newRewards = scratch.Take<double>(Count * rows);
        drawn.Generator!(drawn.PlaceOf(position), newMoves, newRewards);
        return (new(newMoves.Pointer, entries, entries), new(newRewards.Pointer, rows, rows));
    }

    /// <summary>False if an arm has a fault or bars an action.</summary>
    private bool TryRescale()
    {
        if (!Checks.AreUsable(rewards.All(Count), mayBeNegative: true) || !Checks.AreUsable(work.All(Count), mayBeNegative: false))
            return false;
        if (!Checks.TryRescale(moves.All(Count), stack!.Shape, out int firstRescaled))
            return false;
        if (firstRescaled >= 0)
            Rescaled.Note(First + firstRescaled);
        return true;
    }
}
