namespace Restless.Kernels;

/// <summary>The answers and working memory of <see cref="BlockIndex"/>.</summary>
internal readonly struct BlockIndices(Scratch scratch, ArmBlock block)
{
    /// <summary>[state][lane].</summary>
    public PinnedSpan<double> Index { get; } = scratch.Take<double>(block.States * block.Width);

    /// <summary>[4][lane]: the state that leaves the active set (−1 if none); the charges at which it enters and leaves; the next event's.</summary>
    public PinnedSpan<double> Witness { get; } = scratch.Take<double>(4 * block.Width);

    /// <summary>[0]: a bit for each lane whose answer rounding may have spoilt.</summary>
    public PinnedSpan<uint> Doubtful { get; } = scratch.Take<uint>(1);

    /// <summary>[states + 2][2 × states][lane].</summary>
    public PinnedSpan<double> Tableau { get; } = scratch.Take<double>((block.States + 2) * 2 * block.States * block.Width);

    /// <summary>[6][states + 2][lane].</summary>
    public PinnedSpan<double> Vectors { get; } = scratch.Take<double>(6 * (block.States + 2) * block.Width);
}

/// <summary>
/// Follows each lane's optimal active set S as the charge ν falls. Acting in state i rather than resting is worth z[i] − ν y[i].
/// With X = (G₁ − G₀)(decay × I − G_S + 1uᵀ)⁻¹, switching state σ on (s = 1) or off (s = −1) adds
/// X[i][σ] × s / (1 − s X[σ][σ]) times row σ to row i of X, z and y. The tableau holds Xᵀ, with z and y as two more rows.
/// </summary>
internal readonly unsafe struct BlockIndex(ArmBlock block, double decay, BlockIndices result) : IKernel<double>
{
    /// <summary>The relative error, as estimated from the growth of the tableau, up to which an index is accepted.</summary>
    public const double Accuracy = 1e-10;

    /// <summary>Charges closer than this, relatively, are too close to order in double precision.</summary>
    public const double Separation = 1e-9;

    private const double Roundoff = 2.3e-16;

    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        nint n = block.States, stride = 2 * n;
        TLane* tableau = (TLane*)result.Tableau.Pointer + n, z = tableau + (n * stride), y = z + stride, index = (TLane*)result.Index.Pointer;
        TLane* zSize = (TLane*)result.Vectors.Pointer, ySize = zSize + n + 2, sign = ySize + n + 2, column = sign + n + 2, row = column + n + 2;
        TLane one = TLane.Of(1), never = TLane.Of(double.NegativeInfinity), zero = default;
        TLane conditioning = Start(tableau, zSize, ySize, row, out TLane scale), growth = conditioning, largestEntry = one;
        TLane doubtful = ~(conditioning > zero), running = ~doubtful, charge = -never;
        TLane leaver = -one, entered = zero, left = zero, following = never;
        for (nint i = 0; i < n; i++)
        {
            (sign[i], index[i]) = (one, never);

            // A state may be on at an infinite charge; under the average criterion, a tie in work is settled by later terms in the discount.
            doubtful |= (y[i] < zero) | (TLane.Equal(y[i], zero) & (decay == 0 ? ~zero : z[i] > zero));
        }

        while (true)
        {
            // The next event: the highest charge at which a resting state with y > 0 or an acting one with y < 0 switches.
            TLane next = never, state = zero, slack = zero, direction = one, at = zero, noise = growth * TLane.Of(Roundoff), flat = zero;
            for (nint i = 0; i < n; i++, at += one)
            {
                TLane inverse = one / y[i], ratio = z[i] * inverse, better = (sign[i] * y[i] > zero) & (ratio > next);
                flat |= (TLane.Abs(y[i]) < noise * TLane.Of(1e3) * ySize[i]) | ~TLane.Equal(z[i] - z[i], y[i] - y[i]);
                (next, state) = (TLane.Select(better, ratio, next), TLane.Select(better, at, state));
                slack = TLane.Select(better, TLane.MulAdd(TLane.Abs(ratio), ySize[i], zSize[i]) * TLane.Abs(inverse), slack);
                direction = TLane.Select(better, sign[i], direction);
            }

            TLane found = next > never, size = TLane.Max(TLane.Abs(next), scale), tie = slack * TLane.Of(8 * Roundoff);
            TLane crowded = found & (charge - next <= size * TLane.Of(Separation)), leaves = direction < zero, witnessed = leaver >= zero;
            doubtful |= running & (flat | (found & (slack * noise > size * TLane.Of(Accuracy))) | (crowded & (leaves | witnessed)));
            next = TLane.Select(charge - next <= tie, charge, TLane.Select(TLane.Abs(next) <= tie, zero, next));
            following = TLane.Select(running & witnessed, next, following);
            running &= found & ~witnessed & ~doubtful;
            if (TLane.Bits(running) == 0)
                break;

            leaves &= running;
            (leaver, left, charge) = (TLane.Select(leaves, state, leaver), TLane.Select(leaves, next, left), TLane.Select(running, next, charge));
            Gather(tableau, state, column, row);
            TLane diagonal = zero, tallest = zero;
            at = zero;
            for (nint i = 0; i < n; i++, at += one)
            {
                var here = running & TLane.Equal(at, state);
                (diagonal, tallest) = (diagonal | (here & column[i]), TLane.Max(tallest, TLane.Abs(column[i])));
                entered = TLane.Select(here & leaves, index[i], entered);
                (index[i], sign[i]) = (TLane.Select(here, next, index[i]), TLane.Select(here, -sign[i], sign[i]));
            }

            TLane pivot = one - (direction * diagonal), factor = running & (direction / pivot);
            doubtful |= running & ~(pivot > zero);
            largestEntry = TLane.Max(largestEntry, tallest * TLane.Max(one, TLane.Abs(factor)));
            growth = TLane.Max(growth, (conditioning + largestEntry) * TLane.Max(one, TLane.Abs(factor)));
            for (nint i = 0; i < n; i++)
            {
                column[i] *= factor;
                zSize[i] += TLane.Abs(column[i] * row[n]);
                ySize[i] += TLane.Abs(column[i] * row[n + 1]);
            }

            Update(tableau, column, row, n);
        }

        TLane* witness = (TLane*)result.Witness.Pointer;
        (witness[0], witness[1], witness[2], witness[3]) = (leaver, entered, left, following);
        result.Doubtful[0] = TLane.Bits(doubtful);
    }

    /// <summary>The tableau at the empty active set. Gives the ratio of the rate to the least pivot, and the least size that an index is measured against.</summary>
    [MethodImpl(AggressiveOptimization)]
    private TLane Start<TLane>(TLane* tableau, TLane* zSize, TLane* ySize, TLane* centred, out TLane scale)
        where TLane : unmanaged, ILane<TLane, double>
    {
        nint n = block.States, stride = 2 * n;
        TLane* system = tableau - n, passive = (TLane*)block.Moves.Pointer, active = passive + (n * n);
        TLane* reward = (TLane*)block.Rewards.Pointer, work = (TLane*)block.Work.Pointer, z = tableau + (n * stride), y = z + stride;
        TLane rate = *(TLane*)block.Rate.Pointer + TLane.Of(decay), weight = rate / TLane.Of(n), zero = default;
        TLane smallest = TLane.Of(double.PositiveInfinity), mostWork = zero;
        for (nint i = 0; i < n; i++)
        {
            for (nint j = 0; j < n; j++)
            {
                system[(j * stride) + i] = weight - passive[(i * n) + j];
                tableau[(j * stride) + i] = active[(i * n) + j] - passive[(i * n) + j];
            }

            system[(i * stride) + i] += TLane.Of(decay);
            centred[i] = reward[i] - reward[0];   // the rows of X sum to 0, so a constant drops out
            TLane gain = TLane.Abs(reward[n + i] - reward[i]), spread = TLane.Abs(centred[i]);
            smallest = TLane.Select(gain > zero, TLane.Min(smallest, gain), smallest);
            smallest = TLane.Select(spread > zero, TLane.Min(smallest, spread), smallest);
            mostWork = TLane.Max(mostWork, TLane.Max(work[i], work[n + i]));
        }

        var leastPivot = LaneElimination.Solve(system, n, stride);
        for (nint i = 0; i < n; i++)
        {
            TLane gain = reward[n + i] - reward[i], effort = work[n + i] - work[i], gainSize = TLane.Abs(gain), effortSize = TLane.Abs(effort), reach = zero;
            for (nint j = 0; j < n; j++)
            {
                TLane laterGain = tableau[(j * stride) + i] * centred[j], laterEffort = tableau[(j * stride) + i] * (work[j] - work[0]);
                (gain, gainSize) = (gain + laterGain, gainSize + TLane.Abs(laterGain));
                (effort, effortSize) = (effort + laterEffort, effortSize + TLane.Abs(laterEffort));
                reach |= tableau[(j * stride) + i];
            }

            // With no work of its own to measure against, a state's marginal work may be nothing but the tableau's rounding.
            effortSize += TLane.Equal(work[n + i], work[i]) & ~TLane.Equal(reach, zero) & mostWork;
            (z[i], y[i], zSize[i], ySize[i]) = (gain, effort, gainSize, effortSize);
        }

        scale = (smallest < TLane.Of(double.PositiveInfinity)) & (smallest / mostWork);
        return (leastPivot > rate * TLane.Of(1e-9)) & (rate / TLane.Min(leastPivot, rate));
    }

    /// <summary>column[i] = X[i][σ] and row[j] = X[σ][j], z[σ], y[σ], with each lane's own σ.</summary>
    [MethodImpl(AggressiveOptimization)]
    private void Gather<TLane>(TLane* tableau, TLane state, TLane* column, TLane* row)
        where TLane : unmanaged, ILane<TLane, double>
    {
        nint n = block.States, width = TLane.Width, stride = 2 * n * width;
        for (nint lane = 0; lane < width; lane++)
        {
            nint sigma = (nint)((double*)&state)[lane];
            double* across = (double*)tableau + lane + (sigma * stride), down = (double*)tableau + lane + (sigma * width);
            double* toColumn = (double*)column + lane, toRow = (double*)row + lane;
            for (nint i = 0, end = n * width; i < end; i += width, down += stride)
                (toColumn[i], toRow[i]) = (across[i], *down);
            (toRow[n * width], toRow[(n + 1) * width]) = (*down, down[stride]);
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private static void Update<TLane>(TLane* tableau, TLane* column, TLane* row, nint n)
        where TLane : unmanaged, ILane<TLane, double>
    {
        nint i = 0, stride = 2 * n;
        for (; i + 4 <= n; i += 4)
        {
            var part = Quad<TLane, double>.Load((double*)(column + i));
            TLane* target = tableau + i;
            for (nint j = 0; j < n + 2; j++, target += stride)
                Quad<TLane, double>.MulAdd(part, Quad<TLane, double>.Of(row[j]), Quad<TLane, double>.Load((double*)target)).Store((double*)target);
        }

        for (; i < n; i++)
        {
            var part = column[i];
            TLane* target = tableau + i;
            for (nint j = 0; j < n + 2; j++, target += stride)
                *target = TLane.MulAdd(part, row[j], *target);
        }
    }
}
