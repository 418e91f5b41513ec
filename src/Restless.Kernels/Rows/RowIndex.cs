namespace Restless.Kernels;

/// <summary>
/// The indices of one dense arm, on vectors along its rows. The path, its notation and its estimates of rounding are those of
/// <see cref="BlockIndex"/>. It overwrites the arm's moves.
/// </summary>
/// <remarks>
/// <para>
/// The start. A is stacked on G₁ − G₀, and column operations turn A into I, a <see cref="Panel"/> at a time. That leaves X below it.
/// </para>
/// <para>
/// The switches. The tableau holds Xᵀ, a slot for each column of X. Rank-one updates wait until there are eight, and are then added as one
/// product; a switch works out the one column and row that it needs. Only a switch of state j reads column j. So unless
/// <paramref name="keepsActive"/>, that column is dropped once j has entered, which halves the updates and changes no bit of the others.
/// </para>
/// </remarks>
internal readonly unsafe struct RowIndex(RowArm arm, double decay, bool keepsActive, RowIndices result) : IKernel<double>
{
    private double* Index { [MethodImpl(AggressiveInlining)] get => result.Margins.Origin; }

    private double* Z { [MethodImpl(AggressiveInlining)] get => result.Margins.AddressOf(1, 0); }

    private double* Y { [MethodImpl(AggressiveInlining)] get => result.Margins.AddressOf(2, 0); }

    private double* ZSize { [MethodImpl(AggressiveInlining)] get => result.Margins.AddressOf(3, 0); }

    private double* YSize { [MethodImpl(AggressiveInlining)] get => result.Margins.AddressOf(4, 0); }

    /// <summary>The s of each state's next switch, and 0 past the states.</summary>
    private double* Direction { [MethodImpl(AggressiveInlining)] get => result.Margins.AddressOf(5, 0); }

    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        Debug.Assert(arm.Actions == 2 && decay >= 0 && result.Margins.RowStride == arm.Moves.RowStride);
        double rate = arm.Rate + decay;
        double leastPivot = SolveForX<TLane>(rate);
        result.Outcome = RowOutcome.Doubtful;
        if (!(leastPivot > rate * LaneElimination.LeastPivot))
            return;
        Transpose();
        double scale = StartMarginals<TLane>();
        if (MayActAtInfinity<TLane>())
            return;

        var path = new IndexPath<Lane1<double>>(Lane1<double>.Of(rate / Math.Min(leastPivot, rate)), Lane1<double>.Of(scale));
        int slots = arm.States;
        for (int waiting = 0; ; waiting = (waiting + 1) % Panel.Depth)
        {
            var next = NextEvent<TLane>(Lane1<double>.Sum(path.Noise), out int state);
            path.Judge(ref next);
            if (!path.IsRunning)
                break;
            if (Direction[state] < 0 && !keepsActive)
            {
                result.Outcome = RowOutcome.NeedsActive;
                return;
            }

            path.Record(next, enteredAt: Lane1<double>.Of(Index[state]));
            Index[state] = Lane1<double>.Sum(next.Charge);
            var (diagonal, largest) = Switch<TLane>(state, waiting, ref slots);
            path.Pivot(next, Lane1<double>.Of(diagonal), Lane1<double>.Of(largest));
            if (waiting == Panel.Depth - 1)
                AddWaiting<TLane>(slots);
        }

        path.WriteWitness((Lane1<double>*)result.Witness.Pointer);
        if (path.DoubtfulLanes == 0)
            result.Outcome = RowOutcome.Settled;
    }

    /// <summary>Leaves X in the place of G₁, and gives the least pivot.</summary>
    [MethodImpl(AggressiveOptimization)]
    private double SolveForX<TLane>(double rate)
        where TLane : unmanaged, ILane<TLane, double>
    {
        int n = arm.States;
        nint columns = arm.Columns;
        nint stride = arm.Moves.RowStride;
        double* stack = arm.Moves.Origin;
        TLane u = TLane.Of(rate / n);
        TLane uOfLast = u & (TLane.Indices < TLane.Of(n - (columns - TLane.Width)));
        for (int i = 0; i < n; i++)
        {
            double* passive = stack + (i * stride);
            double* active = passive + (n * stride);
            for (nint j = 0; j < columns; j += TLane.Width)
            {
                TLane resting = TLane.Load(passive + j);
                (TLane.Load(active + j) - resting).Store(active + j);
                ((j + TLane.Width < columns ? u : uOfLast) - resting).Store(passive + j);
            }

            passive[i] += decay;
        }

        // Each row's pivot columns become those times B⁻¹, with B the block on the diagonal; its others lose that times B's rows of A.
        double* negatedInverse = stackalloc double[Panel.Depth * Panel.Depth];
        double* panel = result.WaitingColumns.Origin;
        double leastPivot = double.PositiveInfinity;
        for (int k = 0; k < n; k += Panel.Depth)
        {
            int depth = Math.Min(Panel.Depth, n - k);
            double* pivotRows = stack + (k * stride);
            double* below = pivotRows + (depth * stride);
            leastPivot = Math.Min(leastPivot, Panel.InvertNegated<TLane>(pivotRows + k, stride, depth, negatedInverse));
            Panel.Multiply<TLane>(panel, negatedInverse, pivotRows, stride, depth, columns);
            for (int i = 0; i < depth; i++)
            {
                for (int j = 0; j < Panel.Depth; j += TLane.Width)
                    (-TLane.Load(negatedInverse + (i * Panel.Depth) + j)).Store(panel + (i * stride) + k + j);
            }

            Panel.Eliminate<TLane>(below, below + k, (2 * n) - k - depth, panel, stride, depth, columns);
        }

        return leastPivot;
    }

    /// <summary>Puts Xᵀ in the place of A. The rows below X are 0, and give the zeros past the states.</summary>
    [MethodImpl(AggressiveOptimization)]
    private void Transpose()
    {
        nint n = arm.States;
        nint stride = arm.Moves.RowStride;
        double* x = arm.Moves.AddressOf(arm.States, 0);
        for (nint i = 0; i < n; i += 4)
        {
            double* from = x + (i * stride);
            Transposition.FourRows(from, from + stride, from + (2 * stride), from + (3 * stride), n, arm.Moves.Origin + i, stride);
        }
    }

    /// <summary>Sets z, y, their sizes and the empty set, as <see cref="BlockIndex"/> does, and gives the scale of the indices.</summary>
    [MethodImpl(AggressiveOptimization)]
    private double StartMarginals<TLane>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        int n = arm.States;
        nint stride = arm.Moves.RowStride;
        double* rewards = arm.Rewards.Origin;
        double* work = arm.Work.Origin;
        TLane zero = default;
        TLane most = default;
        for (nint i = 0; i < arm.Columns; i += TLane.Width)
            most = TLane.Max(most, TLane.Max(TLane.Load(work + i), TLane.Load(work + stride + i)));
        double mostWork = TLane.Greatest(most);

        TLane negatedLeast = TLane.Of(double.NegativeInfinity);
        for (int i = 0; i < arm.Columns; i += TLane.Width)
        {
            TLane isState = TLane.Indices < TLane.Of(n - i);
            TLane z = TLane.Load(rewards + stride + i) - TLane.Load(rewards + i);
            TLane y = TLane.Load(work + stride + i) - TLane.Load(work + i);
            TLane sizeOfZ = TLane.Abs(z);
            TLane hasNoOwnWork = TLane.Equal(y, zero);
            TLane sizeOfY = ~hasNoOwnWork & TLane.Max(TLane.Load(work + stride + i), TLane.Load(work + i));
            TLane betweenStates = isState & TLane.Abs(TLane.Load(rewards + i) - TLane.Of(rewards[0]));
            negatedLeast = TLane.Select(sizeOfZ > zero, TLane.Max(negatedLeast, -sizeOfZ), negatedLeast);
            negatedLeast = TLane.Select(betweenStates > zero, TLane.Max(negatedLeast, -betweenStates), negatedLeast);

            TLane bitsOfRow = default;
            double* column = arm.Moves.Origin + i;
            for (int j = 0; j < n; j++, column += stride)
            {
                TLane entries = TLane.Load(column);
                TLane laterReward = entries * TLane.Of(rewards[j] - rewards[0]);
                TLane laterWork = entries * TLane.Of(work[j] - work[0]);
                z += laterReward;
                y += laterWork;
                sizeOfZ += TLane.Abs(laterReward);
                sizeOfY += TLane.Abs(laterWork);
                bitsOfRow |= entries;
            }

            z.Store(Z + i);
            y.Store(Y + i);
            sizeOfZ.Store(ZSize + i);
            (sizeOfY + (hasNoOwnWork & ~TLane.Equal(bitsOfRow, zero) & TLane.Of(mostWork))).Store(YSize + i);
            (isState & TLane.Of(1)).Store(Direction + i);
            TLane.Of(double.NegativeInfinity).Store(Index + i);
        }

        for (int state = 0; state < n; state++)
            result.Slots[state] = result.Slots[n + state] = state;
        double least = -TLane.Greatest(negatedLeast);
        return double.IsFinite(least) ? least / mostWork : 0;
    }

    /// <summary>Whether resting everywhere may not be optimal at an infinite charge.</summary>
    [MethodImpl(AggressiveInlining)]
    private bool MayActAtInfinity<TLane>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        TLane mayAct = default;
        for (nint i = 0; i < arm.Columns; i += TLane.Width)
            mayAct |= (TLane.Load(Direction + i) > default(TLane)) & IndexPath<TLane>.MayActAtInfinity(TLane.Load(Z + i), TLane.Load(Y + i), decay == 0);
        return TLane.Bits(mayAct) != 0;
    }

    /// <summary>The highest charge at which a state switches.</summary>
    [MethodImpl(AggressiveInlining)]
    private IndexEvent<Lane1<double>> NextEvent<TLane>(double noise, out int state)
        where TLane : unmanaged, ILane<TLane, double>
    {
        nint stride = result.Margins.RowStride;
        TLane leastSureShare = TLane.Of(noise * IndexPath<TLane>.SignMargin);
        TLane highest = TLane.Of(double.NegativeInfinity);
        TLane chosen = default;
        TLane isSure = ~default(TLane);
        TLane states = TLane.Indices;
        for (double* ofZ = Z, end = Z + arm.Columns; ofZ < end; ofZ += TLane.Width, states += TLane.Of(TLane.Width))
        {
            TLane z = TLane.Load(ofZ);
            TLane y = TLane.Load(ofZ + stride);
            TLane charge = z / y;

            // z − z is 0 if z is finite and NaN otherwise, and NaN fails the test.
            isSure &= TLane.Abs(y) >= TLane.MulAdd(leastSureShare, TLane.Load(ofZ + (3 * stride)), z - z);
            TLane isSooner = (TLane.Load(ofZ + (4 * stride)) * y > default(TLane)) & (charge > highest);
            highest = TLane.Select(isSooner, charge, highest);
            chosen = TLane.Select(isSooner, states, chosen);
        }

        double best = TLane.Greatest(highest);
        state = double.ConvertToIntegerNative<int>(TLane.Greatest(chosen & TLane.Equal(highest, TLane.Of(best))));
        return new()
        {
            Charge = Lane1<double>.Of(best),
            State = Lane1<double>.Of(state),
            Direction = Lane1<double>.Of(double.IsNegativeInfinity(best) ? 1 : Direction[state]),
            Sensitivity = Lane1<double>.Of((ZSize[state] + (Math.Abs(best) * YSize[state])) / Math.Abs(Y[state])),
            Unsure = TLane.Bits(~isSure) != 0 ? ~default(Lane1<double>) : default,
        };
    }

    /// <summary>Updates the marginals, and lets the update of the tableau wait. Gives X[σ][σ], and the largest entry of its column.</summary>
    [MethodImpl(AggressiveInlining)]
    private (double Diagonal, double Largest) Switch<TLane>(int state, int waiting, ref int slots)
        where TLane : unmanaged, ILane<TLane, double>
    {
        nint stride = arm.Moves.RowStride;
        int slot = result.Slots[state];
        double* stored = arm.Moves.AddressOf(slot, 0);
        double* columns = result.WaitingColumns.Origin;
        double* rows = result.WaitingRows.Origin;
        nint end = waiting * stride;

        // Row σ of X, over all the slots. It comes first, since it holds the diagonal.
        double* row = rows + end;
        for (int first = 0; first < slots; first += TLane.Width)
        {
            TLane entries = TLane.LoadStrided(arm.Moves.AddressOf(first, state), stride);
            for (nint at = 0; at < end; at += stride)
                entries = TLane.MulAdd(TLane.Of(columns[at + state]), TLane.Load(rows + at + first), entries);
            entries.Store(row + first);
        }

        double diagonal = row[slot];
        double direction = Direction[state];
        TLane factor = TLane.Of(direction / (1 - (direction * diagonal)));
        TLane zOfPivot = TLane.Of(Z[state]);
        TLane yOfPivot = TLane.Of(Y[state]);
        TLane largest = default;
        double* moved = keepsActive ? stored : arm.Moves.AddressOf(slots - 1, 0);
        double* ofZ = Z;
        for (nint i = 0; i < arm.Columns; i += TLane.Width, ofZ += TLane.Width)
        {
            TLane entries = TLane.Load(stored + i);
            TLane.Load(moved + i).Store(stored + i);
            for (nint at = 0; at < end; at += stride)
                entries = TLane.MulAdd(TLane.Of(rows[at + slot]), TLane.Load(columns + at + i), entries);
            largest = TLane.Max(largest, TLane.Abs(entries));
            TLane c = entries * factor;
            c.Store(columns + end + i);
            TLane.MulAdd(c, zOfPivot, TLane.Load(ofZ)).Store(ofZ);
            TLane.MulAdd(c, yOfPivot, TLane.Load(ofZ + stride)).Store(ofZ + stride);
            (TLane.Load(ofZ + (2 * stride)) + TLane.Abs(c * zOfPivot)).Store(ofZ + (2 * stride));
            (TLane.Load(ofZ + (3 * stride)) + TLane.Abs(c * yOfPivot)).Store(ofZ + (3 * stride));
        }

        int own = state & -TLane.Width;
        TLane directions = TLane.Load(Direction + own);
        TLane.Select(TLane.Equal(TLane.Indices, TLane.Of(state - own)), -directions, directions).Store(Direction + own);
        if (!keepsActive)
            GiveSlotToLast(slot, --slots, end);
        return (diagonal, TLane.Greatest(largest));
    }

    /// <summary>The last slot's column has been copied there already.</summary>
    [MethodImpl(AggressiveInlining)]
    private void GiveSlotToLast(int slot, int last, nint lastUpdate)
    {
        int* stateOfSlot = result.Slots + arm.States;
        stateOfSlot[slot] = stateOfSlot[last];
        result.Slots[stateOfSlot[last]] = slot;
        for (double* row = result.WaitingRows.Origin, end = row + lastUpdate; row <= end; row += arm.Moves.RowStride)
            row[slot] = row[last];
    }

    [MethodImpl(AggressiveOptimization)]
    private void AddWaiting<TLane>(int slots)
        where TLane : unmanaged, ILane<TLane, double>
    {
        nint stride = arm.Moves.RowStride;
        double* columns = result.WaitingColumns.Origin;
        for (int slot = 0; slot < slots; slot += Panel.TileRows)
            Panel.AddProduct<TLane>(arm.Moves.AddressOf(slot, 0), result.WaitingRows.Origin + slot, 1, stride, columns, stride, Panel.Depth, arm.Columns);
    }
}
