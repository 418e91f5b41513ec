using System.Diagnostics;

namespace Restless;

/// <summary>
/// An arm's Whittle index, or marginal-productivity index where work varies: for each state, the charge per unit of work
/// below which acting is optimal for the arm alone. With several active actions, whose work must rise, each has an index: the charge below
/// which it or a higher one is optimal.
/// </summary>
/// <remarks>Progress is counted in arms. For one large arm it is counted in states, and starts again if the arm needs more digits.</remarks>
public sealed class WhittleIndex
{
    internal const string StageName = "indices";

    private readonly double[]? values;
    private readonly Layout layout;

    private WhittleIndex(double[]? values, IndexVerdict verdict, Layout layout)
    {
        this.values = values;
        this.layout = layout;
        Verdict = verdict;
    }

    /// <summary>Whether the arm has an index, with a witness if not.</summary>
    public IndexVerdict Verdict { get; }

    /// <summary>Whether the arm has an index.</summary>
    public bool IsIndexable => Verdict.IsIndexable;

    /// <summary>The number of states that have an index at each step.</summary>
    public int States => layout.States;

    /// <summary>The number of active actions, each of which has its indices.</summary>
    public int Levels => layout.Levels;

    /// <summary>The number of steps, if the indices are by step and state; else null.</summary>
    public int? Steps => layout.Steps > 0 ? layout.Steps : null;

    /// <summary>The indices by state. Before that they go by step if there is a horizon, and then by action − 1 if several are active.</summary>
    /// <exception cref="InvalidOperationException">The arm has no index.</exception>
    public IReadOnlyList<double> Values =>
        values ?? throw new InvalidOperationException($"The arm has no index: {Verdict.Kind} {Verdict.Witness}");

    /// <summary>The index of a state, for the first active action.</summary>
    /// <exception cref="InvalidOperationException">The arm has no index.</exception>
    public double this[int state] => Values[state];

    /// <summary>
    /// The index of a state at a step, where there are <see cref="Steps"/>. For an arm with a deadline, see <see cref="ByStep"/>.
    /// </summary>
    /// <exception cref="InvalidOperationException">The arm has no index.</exception>
    public double this[int step, int state] => OfAction(1, state, step);

    /// <summary>Tests one arm for indexability and finds its indices.</summary>
    public static WhittleIndex Of(Arm arm, Criterion criterion) => Of(arm, criterion, compute: null);

    /// <inheritdoc cref="Of(Arm, Criterion)"/>
    public static WhittleIndex Of(Arm arm, Criterion criterion, ComputeOptions? compute)
    {
        ArgumentNullException.ThrowIfNull(arm);
        return OfEach(new[] { arm }, criterion, compute)[0];
    }

    /// <summary>Finds the indices of many arms, of any sizes, on vectors and threads.</summary>
    public static IReadOnlyList<WhittleIndex> OfEach(IReadOnlyList<Arm> arms, Criterion criterion) => OfEach(arms, criterion, compute: null);

    /// <inheritdoc cref="OfEach(IReadOnlyList{Arm}, Criterion)"/>
    public static IReadOnlyList<WhittleIndex> OfEach(IReadOnlyList<Arm> arms, Criterion criterion, ComputeOptions? compute)
    {
        ArgumentNullException.ThrowIfNull(arms);
        ArgumentNullException.ThrowIfNull(criterion);
        using var call = Call.Enter(compute);
        using var source = ArmChunk.Of(arms);
        var results = new WhittleIndex[source.Count];
        using var stage = BatchCall.StageByArms(StageName, arms.Count, arms is [var first] ? first.States : 0, criterion);
        void Keep(int arm, ReadOnlySpan<double> indices, IndexVerdict verdict)
        {
            results[arm] = new(verdict.IsIndexable ? indices.ToArray() : null, verdict, Layout.Of(source.ArmAt(arm), criterion));
            stage?.Advance();
        }

        new BatchIndexer(source, criterion, Keep).Run();
        return results;
    }

    /// <summary>Indexes a batch into the caller's buffers.</summary>
    /// <param name="batch">The arms.</param>
    /// <param name="criterion">Their criterion.</param>
    /// <param name="indices">Receives [arm][step][action − 1][state], with one step unless there is a horizon; NaN for an arm without an index.</param>
    /// <param name="verdicts">Receives each arm's verdict.</param>
    /// <exception cref="ModelException">The message names the arm, action and state at fault.</exception>
    public static void OfBatch(ArmBatch batch, Criterion criterion, Span<double> indices, Span<IndexVerdict> verdicts) =>
        OfBatch(batch, criterion, indices, verdicts, compute: null);

    /// <inheritdoc cref="OfBatch(ArmBatch, Criterion, Span{double}, Span{IndexVerdict})"/>
    public static unsafe void OfBatch(
        ArmBatch batch, Criterion criterion, Span<double> indices, Span<IndexVerdict> verdicts, ComputeOptions? compute)
    {
        fixed (double* moves = batch.Transitions, rewards = batch.Rewards, work = batch.Work)
            OfStack(batch.AsStack(moves, rewards, work), criterion, indices, verdicts, compute);
    }

    /// <summary>Indexes a stack into the caller's buffers.</summary>
    /// <param name="arms">The arms.</param>
    /// <param name="criterion">Their criterion.</param>
    /// <param name="indices">Receives [arm][step][action − 1][state], with one step unless there is a horizon; NaN for an arm without an index.</param>
    /// <param name="verdicts">Receives each arm's verdict.</param>
    /// <param name="compute">Its warnings are told of the first arm that has to be rescaled by more than 1e-6.</param>
    /// <exception cref="ModelException">The message names the arm, action and state at fault.</exception>
    public static unsafe void OfStack(StackedArms arms, Criterion criterion, Span<double> indices, Span<IndexVerdict> verdicts, ComputeOptions? compute = null)
    {
        ArgumentNullException.ThrowIfNull(arms);
        ArgumentNullException.ThrowIfNull(criterion);
        using var call = Call.Enter(compute);
        long perArm = (long)arms.States * (arms.Actions - 1) * (criterion.Steps ?? 1);
        ArmBatch.RequireLength(indices.Length, arms.Count * perArm, nameof(indices));
        ArmBatch.RequireLength(verdicts.Length, arms.Count, nameof(verdicts));
        fixed (double* firstIndex = indices)
        fixed (IndexVerdict* firstVerdict = verdicts)
            IndexInto(arms, criterion, new(firstIndex, indices.Length), new(firstVerdict, verdicts.Length), compute?.Warnings);
    }

    /// <summary>
    /// The next term of each average-reward index, which breaks its ties. With ε = 1 − discount, or the discount rate, the discounted index is
    /// index + ε × term + ..., or term / ε + ... where the index is infinite. A state that never acts gets 0.
    /// </summary>
    /// <param name="arm">An arm of at most 2,000 states. Each index takes an elimination, which is slow for a large dense arm.</param>
    /// <param name="index">Its indices under <see cref="Criterion.Average"/>.</param>
    /// <param name="compute">Cancellation and progress.</param>
    /// <exception cref="ModelException">The arm is too large or has no index, or the indices are not its average-reward ones.</exception>
    public static IReadOnlyList<double> NextTerms(Arm arm, WhittleIndex index, ComputeOptions? compute = null)
    {
        ArgumentNullException.ThrowIfNull(arm);
        ArgumentNullException.ThrowIfNull(index);
        using var call = Call.Enter(compute);
        if (!index.layout.IsAverage || index.States != arm.States)
            throw new ModelException(
                "criterion", "the next term belongs to the average criterion; give this arm's indices under that criterion");
        if (index.Levels > 1)
            throw new ModelException("transitions", $"the arm has {arm.Actions} actions, and the next term is found for 2 alone");
        if (index.values is null)
            throw new ModelException("transitions", "the arm has no index, and so no next term") { Status = Status.NotIndexable };
        return IndexExpansion.NextTerms(arm, index.values);
    }

    /// <summary>The charge below which an action, or a higher one, is optimal in a state.</summary>
    /// <param name="action">From 1 to <see cref="Levels"/>.</param>
    /// <param name="state">The state.</param>
    /// <param name="step">The step, where there are <see cref="Steps"/>.</param>
    /// <exception cref="InvalidOperationException">The arm has no index.</exception>
    public double OfAction(int action, int state, int step = 0)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)step, (uint)(Steps ?? 1), nameof(step));
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)(action - 1), (uint)Levels, nameof(action));
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)state, (uint)States, nameof(state));
        return Values[(((step * Levels) + action - 1) * States) + state];
    }

    /// <summary>
    /// An arm with a deadline counts the steps in its own states. This gives its indices as a horizon would: by each step before the deadline,
    /// and then by the states that the arm had without it. For any other arm it changes nothing.
    /// </summary>
    public WhittleIndex ByStep()
    {
        if (layout.DeadlineSteps == 0)
            return this;
        var byStep = new Layout(layout.DeadlineStates, Levels, layout.DeadlineSteps, IsAverage: false);

        // The arm's own number for a state is already step × states + state, so the step of a horizon is dropped from a witness.
        if (values is null)
            return new(null, Verdict.Renumbered(position => position % States), byStep);

        // With a horizon as well, each step has indices for all of the arm's states, of which only those that count that step can occur.
        var kept = new double[byStep.Steps * Levels * byStep.States];
        for (int row = 0; row < byStep.Steps * Levels; row++)
        {
            var (step, level) = Math.DivRem(row, Levels);
            int first = ((Steps is null ? level : row) * States) + (step * byStep.States);
            values.AsSpan(first, byStep.States).CopyTo(kept.AsSpan(row * byStep.States));
        }

        return new(kept, Verdict, byStep);
    }

    /// <summary>The buffers stay pinned until this returns, and no thread outlasts it.</summary>
    private static void IndexInto(
        StackedArms arms, Criterion criterion, PinnedSpan<double> indices, PinnedSpan<IndexVerdict> verdicts, Action<ModelWarning>? warn)
    {
        using var stage = BatchCall.StageByArms(StageName, arms.Count, arms.States, criterion);
        void Index(ArmChunk chunk) => new BatchIndexer(chunk, criterion, (i, found, verdict) =>
        {
            Debug.Assert((long)found.Length * arms.Count == indices.Length, "The arms share the buffer equally.");
            int arm = chunk.First + i;
            found.CopyTo(indices.Slice(arm * found.Length, found.Length));
            verdicts[arm] = verdict;
            stage?.CountArm(arm, arms.Count);
        }).Run();

        arms.ForBatch(criterion, Index, warn);
    }

    /// <summary>
    /// What the indices are of. It stands in for the arm, which a million results should not keep alive. A count of 0 means none.
    /// </summary>
    private readonly record struct Layout(int States, int Levels, int Steps, bool IsAverage, int DeadlineSteps = 0, int DeadlineStates = 0)
    {
        public static Layout Of(Arm arm, Criterion criterion)
        {
            var deadline = arm.Origin?.Deadline ?? default;
            return new(arm.States, arm.Actions - 1, criterion.Steps ?? 0, criterion.IsAverage, deadline.Steps, deadline.States);
        }
    }
}
