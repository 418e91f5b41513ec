using System.Runtime.CompilerServices;

namespace Restless;

/// <summary>Draws [arm][action][state][next] and [arm][action][state] for consecutive arms. The numbers need no check.</summary>
internal delegate void StackGenerator(int first, Span<double> moves, Span<double> rewards);

/// <summary>
/// A run of arms of one shape, as arrays, with a start and a number of copies for each. Immutable. No object is made for an arm, and the numbers
/// are checked as they are used: a row within 0.001 of summing to one is rescaled, and a reward of −∞ bars its action.
/// </summary>
public sealed class StackedArms : ArmRun
{
    /// <summary>The moves of a chunk should stay in the cache of one core.</summary>
    private const int NumbersPerChunk = 1 << 16;

    /// <summary>Zeros and then a 1, so that each of its ends is a certain start.</summary>
    private readonly double[] certainStarts;

    /// <summary>The arms of the arrays that come before this stack's first.</summary>
    private int skipped;

    private Column<int> startStates = new([0]);

    /// <summary>[arm][state], or [state] for all; empty if the starts are states.</summary>
    private ReadOnlyMemory<double> startLaws;

    /// <summary>Arms that start in state 0, without copies.</summary>
    /// <param name="count">The number of arms.</param>
    /// <param name="states">The states of each.</param>
    /// <param name="transitions">Probabilities, or rates if <paramref name="continuous"/>.</param>
    /// <param name="rewards">It has no axis next.</param>
    /// <param name="work">Likewise; by default 0 when passive and 1 otherwise.</param>
    /// <param name="actions">The actions of each arm, the passive one included.</param>
    /// <param name="continuous">Whether the arms are in continuous time.</param>
    /// <exception cref="ModelException">An array's axes or length do not fit.</exception>
    public StackedArms(int count, int states, ArmArray transitions, ArmArray rewards, ArmArray? work = null, int actions = 2, bool continuous = false)
        : this(count, new ArmShape(states, actions, continuous), work)
    {
        ArgumentNullException.ThrowIfNull(transitions);
        ArgumentNullException.ThrowIfNull(rewards);
        Moves = new(transitions, continuous ? "rates" : "transitions", count, Shape, areMoves: true);
        Rewards = new(rewards, "rewards", count, Shape, areMoves: false);
    }

    internal StackedArms(int count, ArmShape shape, StackGenerator generator)
        : this(count, shape, work: null) => Generator = generator;

    private StackedArms(int count, ArmShape shape, ArmArray? work)
        : base(count)
    {
        Checks.InRange(count, 0, int.MaxValue, "count");
        Checks.Shape(shape.States, shape.Actions, "transitions", dense: true);
        Shape = shape;
        certainStarts = [.. new double[shape.States - 1], 1];
        work ??= new(SharedTables.UnitWork(shape.States, shape.Actions), "action,state");
        Work = new(work, "work", count, shape, areMoves: false);
    }

    /// <summary>The states of each arm.</summary>
    public int States => Shape.States;

    /// <summary>The actions of each arm.</summary>
    public int Actions => Shape.Actions;

    internal ArmShape Shape { get; }

    /// <summary>Null where a <see cref="Generator"/> draws them.</summary>
    internal StridedArray? Moves { get; }

    /// <inheritdoc cref="Moves"/>
    internal StridedArray? Rewards { get; }

    internal StridedArray Work { get; }

    internal StackGenerator? Generator { get; }

    internal Column<long> CopiesByArm { get; private set; } = new([1]);

    internal bool HasNoCopies => CopiesByArm.IsShared && CopiesByArm[0] == 1;

    /// <summary>What the arms would take as objects.</summary>
    internal double Bytes => (double)sizeof(double) * Count * Actions * States * (States + 2);

    internal override int ArmsPerChunk
    {
        get
        {
            int fitting = Math.Clamp(NumbersPerChunk / (Actions * States * States), 1, ArmChunk.MostArms);
            return States <= Limits.LaneStates ? Lanes.RoundUp(fitting, Lanes.DoublesPerLine) : fitting;
        }
    }

    /// <summary>The same arms, with a first state for all or one for each.</summary>
    /// <exception cref="ModelException">A state is out of range, or their number is neither.</exception>
    public StackedArms StartingAt(params ReadOnlySpan<int> states)
    {
        RequireOneOrEach(states.Length, "starts");
        if (states.IndexOfAnyExceptInRange(0, States - 1) is >= 0 and int arm)
            throw new ModelException("starts", $"the start state is {states[arm]}; the states are 0 to {States - 1}").InArm(arm);
        var copy = (StackedArms)MemberwiseClone();
        copy.startStates = new([.. states]);
        copy.startLaws = default;
        return copy;
    }

    /// <summary>The same arms, with their first states drawn from probabilities: [state] for all, or [arm][state].</summary>
    /// <param name="laws">They are copied.</param>
    /// <param name="compute">Its warnings are told of each law that is rescaled by more than 1e-6.</param>
    /// <exception cref="ModelException">A law is no distribution, or their number is neither.</exception>
    public StackedArms StartingFrom(ReadOnlySpan<double> laws, ComputeOptions? compute = null)
    {
        if (laws.Length != States && laws.Length != (long)Count * States)
            throw new ModelException("starts", $"starts has {laws.Length:N0} numbers; it needs {States} for each of the {Count:N0} arms");
        double[] rescaled = [.. laws];
        for (int arm = 0; arm < laws.Length / States; arm++)
        {
            try
            {
                Checks.Normalise(rescaled.AsSpan(arm * States, States), default, new("starts", arm), compute?.Warnings);
            }
            catch (ModelException error)
            {
                throw error.InArm(arm);
            }
        }

        var copy = (StackedArms)MemberwiseClone();
        copy.startLaws = rescaled;
        return copy;
    }

    /// <summary>The same arms, with a number of identical, independent copies of all or of each.</summary>
    /// <exception cref="ModelException">A number is out of range, or there are neither one nor one for each arm.</exception>
    public StackedArms Copies(params ReadOnlySpan<long> counts)
    {
        RequireOneOrEach(counts.Length, "copies");
        if (counts.IndexOfAnyExceptInRange(1, Limits.Copies) is >= 0 and int arm)
            throw ArmClass.WrongCopies(counts[arm]).InArm(arm);
        var copy = (StackedArms)MemberwiseClone();
        copy.CopiesByArm = new([.. counts]);
        return copy;
    }

    /// <summary>So many of the arms, from this one on. They are numbered from 0 again, and nothing is copied.</summary>
    public StackedArms Slice(int first, int count)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(first);
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, Count - first);
        Func<int, string>? Shifted(Func<int, string>? labelOf) => labelOf is null ? null : position => labelOf(first + position);

        var copy = (StackedArms)MemberwiseClone();
        copy.Count = count;
        copy.skipped = skipped + first;
        copy.startStates = startStates.From(first);
        copy.startLaws = startLaws.Length > States ? startLaws[(first * States)..] : startLaws;
        copy.CopiesByArm = CopiesByArm.From(first);
        copy.GroupOf = Shifted(GroupOf);
        copy.NameOf = Shifted(NameOf);
        return copy;
    }

    /// <summary>The position of an arm in the arrays, or for the generator.</summary>
    internal int PlaceOf(int position) => skipped + position;

    /// <summary>As <see cref="Arm.Start"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal ReadOnlySpan<double> StartOf(int position)
    {
        if (startLaws.IsEmpty)
            return certainStarts.AsSpan(States - 1 - startStates[position]);
        return startLaws.Span.Slice(startLaws.Length > States ? position * States : 0, States);
    }

    internal override ArmChunk Read(int position, int count, int number) => new(this, position, count, number, willCheck: true);

    /// <summary>
    /// Calls the body with chunks that are not checked, for kernels that check what they read. Arrays that can be read in place are one chunk,
    /// whose work the threads then share most evenly. Afterwards it warns of the rows of the first arm that had to be rescaled.
    /// </summary>
    internal void ForBatch(Criterion criterion, Action<ArmChunk> body, Action<ModelWarning>? warn)
    {
        bool isInPlace = Moves is { IsInPlace: true } && Rewards!.IsInPlace && Work.IsInPlace;
        int size = criterion.Steps is null ? ArmsPerChunk : Math.Min(ArmsPerChunk, Lanes.DoublesPerLine);
        var rescaled = new FirstRescaled();
        Parallelism.ForRanges(Count, isInPlace ? Count : size, (first, end) =>
        {
            using var chunk = new ArmChunk(this, first, end - first, number: first, willCheck: false);
            body(chunk);
            rescaled.Note(chunk.Rescaled.Number);
        });
        rescaled.Warn(new(this), warn);
    }
}
