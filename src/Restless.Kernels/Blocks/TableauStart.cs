namespace Restless.Kernels;

/// <summary>
/// X, z and y for the policy that always rests, in the notation of <see cref="BlockIndex"/>. They have a row for each active action and state.
/// Row j of the tableau holds column j of A, and then column j of X.
/// </summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly unsafe struct TableauStart<TLane>(in ArmBlock block, in BlockIndices memory, Margin<TLane>* margins)
    where TLane : unmanaged, ILane<TLane, double>
{
    private readonly nint states = block.States;
    private readonly nint rows = block.States * (block.Actions - 1);
    private readonly nint stride = BlockIndices.StrideOf(block.States, block.Actions);
    private readonly TLane* moves = block.Moves.Vectors<TLane>();
    private readonly TLane* rewards = block.Rewards.Vectors<TLane>();
    private readonly TLane* work = block.Work.Vectors<TLane>();
    private readonly TLane* ownRate = block.Rate.Vectors<TLane>();
    private readonly TLane* cells = memory.Tableau.Vectors<TLane>();
    private readonly TLane* index = memory.Index.Vectors<TLane>();

    /// <summary>
    /// Gives the estimate of the condition of A, which is (rate + δ) over the least pivot of its elimination and at least 1, or 0 if A may be
    /// singular. For the scale, see <see cref="ScaleOfIndices"/>.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public TLane Run(double decay, out TLane scale)
    {
        TLane rate = *ownRate + TLane.Of(decay);
        TLane leastPivot = SolveForX(rate, decay);
        TLane mostWork = default;
        for (nint row = 0; row < states + rows; row++)
            mostWork = TLane.Max(mostWork, work[row]);
        StartMarginals(mostWork);
        scale = ScaleOfIndices(mostWork);

        TLane isRegular = leastPivot > rate * TLane.Of(LaneElimination.LeastPivot);
        return isRegular & (rate / TLane.Min(leastPivot, rate));
    }

    /// <summary>Solves Aᵀ Xᵀ = (G₁ − G₀)ᵀ with G = G₀, and gives the least pivot of the elimination. This rate includes δ.</summary>
    [MethodImpl(AggressiveInlining)]
    private TLane SolveForX(TLane rate, double decay)
    {
        nint n = states;
        nint step = stride;
        TLane u = rate / TLane.Of(n);
        for (nint i = 0; i < n; i++)
        {
            TLane* passive = moves + (i * n);
            TLane* target = cells + i;
            for (nint j = 0; j < n; j++, target += step)
                *target = u - passive[j];
            cells[(i * step) + i] += TLane.Of(decay);
            for (nint row = n + i; row < n + rows; row += n)
            {
                TLane* active = moves + (row * n);
                target = cells + row;
                for (nint j = 0; j < n; j++, target += step)
                    *target = active[j] - passive[j];
            }
        }

        return LaneElimination.Solve(cells, n, n + rows, step);
    }

    /// <summary>The rows of X sum to 0, so r and w are taken relative to state 0: a large constant then costs no digits.</summary>
    [MethodImpl(AggressiveInlining)]
    private void StartMarginals(TLane mostWork)
    {
        nint n = states;
        nint step = stride;
        TLane* r = rewards;
        TLane* w = work;
        for (nint row = 0, i = 0; row < rows; row++, i = i + 1 < n ? i + 1 : 0)
        {
            TLane z = r[n + row] - r[i];
            TLane y = w[n + row] - w[i];
            TLane sizeOfZ = TLane.Abs(z);

            // A difference of work may be only the rounding of its two terms, so it has their size.
            TLane hasNoOwnWork = TLane.Equal(w[n + row], w[i]);
            TLane sizeOfY = ~hasNoOwnWork & TLane.Max(w[n + row], w[i]);
            TLane bitsOfRow = default;
            TLane* entry = cells + n + row;
            for (nint j = 0; j < n; j++, entry += step)
            {
                TLane laterReward = *entry * (r[j] - r[0]);
                TLane laterWork = *entry * (w[j] - w[0]);
                z += laterReward;
                y += laterWork;
                sizeOfZ += TLane.Abs(laterReward);
                sizeOfY += TLane.Abs(laterWork);
                bitsOfRow |= *entry;
            }

            // If both actions take the same work, y comes from X alone and may be nothing but its rounding. Unless the row of X is all
            // 0, the most work is added to the size, so that a tiny y counts as unsure.
            TLane changesMoves = ~TLane.Equal(bitsOfRow, default);
            sizeOfY += hasNoOwnWork & changesMoves & mostWork;
            margins[row] = new() { Z = z, Y = y, SizeOfZ = sizeOfZ, SizeOfY = sizeOfY, Direction = TLane.Of(1) };
            index[row] = TLane.Of(double.NegativeInfinity);
        }
    }

    /// <summary>
    /// An index near 0 has no relative accuracy, so its error is measured against this: the least difference of rewards that is
    /// not 0, over the most work. It is 0 if all rewards are equal.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    private TLane ScaleOfIndices(TLane mostWork)
    {
        TLane infinity = TLane.Of(double.PositiveInfinity);
        TLane least = infinity;
        for (nint row = 1; row < states + rows; row++)
        {
            // Resting is held against state 0, and each other action against the one below it.
            TLane difference = TLane.Abs(rewards[row] - rewards[Math.Max(row - states, 0)]);
            least = TLane.Select(difference > default(TLane), TLane.Min(least, difference), least);
        }

        return (least < infinity) & (least / mostWork);
    }
}
