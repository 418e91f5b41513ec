namespace Restless;

/// <summary>
/// Takes one arm's indices, by the positions of <see cref="ActionLevels"/>.
/// They are NaN if the arm is not indexable, and the span lasts only until the receiver returns.
/// </summary>
internal delegate void IndexReceiver(int arm, ReadOnlySpan<double> indices, IndexVerdict verdict);

/// <summary>
/// Indexes every arm of a chunk, and hands each to a receiver, from several threads at once. An arm takes the first way that is open to
/// it: its family's closed form, a lane of <see cref="BlockIndex"/>, or the <see cref="CarefulIndexer"/>.
/// </summary>
internal sealed class BatchIndexer(ArmChunk arms, Criterion criterion, IndexReceiver receive) : IBlockJob<BlockIndices, RowIndices>
{
    /// <summary>The numbers in a lane's <see cref="BlockIndices.Witness"/>.</summary>
    private const int WitnessLength = 4;

    /// <summary>Past this, a block of arms is so far out of the first-level cache that vectors along one arm's rows are faster.</summary>
    private const int MostLaneStates = 28;

    public string Task => WhittleIndex.StageName;

    public bool MayShortcut => !arms.IsStack || arms.Shape(0).Actions > 2;

    public (int InLanes, int AlongRows) MostStates(int actions) => actions == 2 ? (MostLaneStates, Limits.RowStates) : (Limits.LaneStates, 0);

    public void Run() => BlockDriver.Run(arms, criterion, this);

    public ArmRoute Shortcut(int arm)
    {
        var shape = arms.Shape(arm);
        if (shape.Actions > 2 && !ActionLevels.RisesThroughout(arms.Work(arm), shape.States))
            ActionLevels.RequireRisingWork(arms.ArmAt(arm), arms.First + arm);
        if (shape.Actions > 2 || arms.Origin(arm) is not { } origin || criterion.Steps is not null)
            return ArmRoute.Kernels;

        // This arm's numbers are rounded from those of its model. A lane would take them as exact, and the long-run average can turn on
        // differences that only the rounding made. The careful indexer allows for that.
        if (criterion.IsAverage && origin.Rounded is not null)
            return ArmRoute.Alone;

        var indices = shape.States <= Limits.LaneStates ? stackalloc double[shape.States] : new double[shape.States];
        if (origin.ClosedForm(criterion, indices) is null)
            return ArmRoute.Kernels;
        Deliver(arm, indices, IndexVerdict.Indexable);
        return ArmRoute.Settled;
    }

    public BlockIndices Prepare(Scratch scratch, ArmBlock block) => new(scratch, block);

    /// <summary>
    /// Indexes a block whose lanes hold the arms <paramref name="members"/>, and delivers the sure ones. Gives a bit for each doubtful
    /// lane, whose arm is then run alone.
    /// </summary>
    public uint Run(ArmBlock block, bool continuous, BlockIndices state, ReadOnlySpan<int> members)
    {
        if (block.Actions == 2)
            Lanes.Run(new BlockIndex(block, criterion.Decay, state));
        else
            Lanes.Run(new BlockLevels(block, criterion.Decay, state));
        uint doubtful = state.Doubtful[0];
        Span<double> indices = stackalloc double[state.Index.Entries];
        Span<double> witness = stackalloc double[WitnessLength];
        for (int lane = 0; lane < members.Length; lane++)
        {
            if ((doubtful & (1u << lane)) != 0)
                continue;
            block.Unpack(state.Index, lane, indices);
            if (state.Witness[lane] < 0 && !indices.Contains(double.NegativeInfinity) && arms.IfBarring(members[lane]) is null)
            {
                receive(members[lane], indices, IndexVerdict.Indexable);
                continue;
            }

            block.Unpack(state.Witness, lane, witness);
            var verdict = VerdictOf(witness);
            if (IsInDoubt(members[lane], verdict))
                doubtful |= 1u << lane;
            else
                Deliver(members[lane], indices, verdict);
        }

        return doubtful;
    }

    public RowIndices Prepare(Scratch scratch, RowArm arm) => new(scratch, arm.States);

    /// <summary>Few arms have a state that leaves the active set, and only those need the columns that are dropped at first.</summary>
    public bool TryRun(RowArm loaded, bool continuous, RowIndices state, int arm)
    {
        Lanes.Run(new RowIndex(loaded, criterion.Decay, keepsActive: false, state));
        if (state.Outcome == RowOutcome.NeedsActive)
        {
            BlockDriver.Load(arms, arm, criterion, loaded);
            Lanes.Run(new RowIndex(loaded, criterion.Decay, keepsActive: true, state));
        }

        if (state.Outcome != RowOutcome.Settled || IsInDoubt(arm, VerdictOf(state.Witness.Span)))
            return false;
        using var stage = arms.Count == 1 ? Stage.Begin(WhittleIndex.StageName, loaded.States) : null;
        stage?.Advance(loaded.States);
        Deliver(arm, state.Index, VerdictOf(state.Witness.Span));
        return true;
    }

    public void RunAlone(int arm)
    {
        var (indices, verdict) = CarefulIndexer.Run(arms.ArmAt(arm), criterion, out var indexed);
        Deliver(arm, indices, verdict, indexed);
    }

    /// <summary>Reads a lane's <see cref="BlockIndices.Witness"/>, whose first number is −1 if no state left the active set.</summary>
    private static IndexVerdict VerdictOf(ReadOnlySpan<double> witness) =>
        witness[0] < 0 ? IndexVerdict.Indexable : new(state: (int)witness[0], entered: witness[1], left: witness[2], next: witness[3]);

    private bool IsInDoubt(int arm, IndexVerdict verdict) => criterion.IsAverage && IndexScale.IsWithinRounding(verdict, arms.Rewards(arm), arms.Work(arm));

    /// <summary>Whether an action that makes a difference is never reached.</summary>
    private bool LeavesLevelOut(Arm arm, ReadOnlySpan<double> indices)
    {
        for (int position = 0; position < indices.Length; position++)
        {
            if (double.IsNegativeInfinity(indices[position]) && ActionLevels.Matters(arm, position, criterion.Steps is not null))
                return true;
        }

        return false;
    }

    private void Deliver(int number, Span<double> indices, IndexVerdict verdict, Arm? arm = null)
    {
        if (!verdict.IsIndexable)
        {
            indices.Fill(double.NaN);
            var shape = arms.Shape(number);
            verdict = verdict.OfLevels(shape.States, shape.Actions - 1);
        }
        else if (indices.Contains(double.NegativeInfinity))
        {
            arm ??= arms.ArmAt(number);
            verdict = LeavesLevelOut(arm, indices) ? new(Indexability.WeaklyIndexable) : verdict;
        }

        // Where resting is barred, the lowest allowed action is taken at any charge.
        arm ??= arms.IfBarring(number);
        for (int position = 0; arm?.Barred is not null && verdict.IsIndexable && position < indices.Length; position++)
        {
            var (_, action, state) = ActionLevels.At(arm, position);
            indices[position] = action <= arm.Taken(0, state) ? double.PositiveInfinity : indices[position];
        }

        receive(number, indices, verdict);
    }
}
