namespace Restless.Kernels;

/// <summary>The answers and working memory of <see cref="BlockSolve"/>. In each lane, value = relative + level / decay.</summary>
internal readonly struct BlockSolution(Scratch scratch, ArmBlock block)
{
    /// <summary>[state][lane].</summary>
    public PinnedSpan<double> Relative { get; } = scratch.Take<double>(block.States * block.Width);

    /// <summary>[state][lane]: the same for the work done. Policy iteration only.</summary>
    public PinnedSpan<double> RelativeWork { get; } = scratch.Take<double>(block.States * block.Width);

    /// <summary>[state][lane].</summary>
    public PinnedSpan<double> Action { get; } = scratch.Take<double>(block.States * block.Width);

    /// <summary>[action][state][lane].</summary>
    public PinnedSpan<double> ActionValue { get; } = scratch.Take<double>(block.Rewards.Length);

    /// <summary>[lane].</summary>
    public PinnedSpan<double> Level { get; } = scratch.Take<double>(block.Width);

    /// <summary>[lane]. Policy iteration only.</summary>
    public PinnedSpan<double> WorkLevel { get; } = scratch.Take<double>(block.Width);

    /// <summary>[lane]: a bound on the error of the level; infinite or NaN where the lane needs the general solver.</summary>
    public PinnedSpan<double> Error { get; } = scratch.Take<double>(block.Width);

    public PinnedSpan<double> Payoff { get; } = scratch.Take<double>(block.Rewards.Length);

    public PinnedSpan<double> System { get; } = scratch.Take<double>(block.States * (block.States + 2) * block.Width);

    public PinnedSpan<double> Step { get; } = scratch.Take<double>(block.Width);
}

/// <summary>
/// Solves each arm of a block alone at a charge. For any v, the optimal level lies between the least and the greatest of
/// max_action q − decay × v. With a <paramref name="tolerance"/> of 0 it uses policy iteration; otherwise value iteration, and policy
/// iteration only if a lane is still open after <see cref="MostSweeps"/>.
/// </summary>
internal readonly unsafe struct BlockSolve(ArmBlock block, double charge, double decay, bool continuous, double tolerance, BlockSolution solution) : IKernel<double>
{
    private const int WarmSweeps = 4, SweepsPerCheck = 4, MostSweeps = 400, MostImprovements = 40;
    private const double Roundoff = 2.3e-16, LeastPivot = 1e-9;

    [MethodImpl(AggressiveOptimization)]
    public void Run<TLane>()
        where TLane : unmanaged, ILane<TLane, double>
    {
        TLane* payoff = (TLane*)solution.Payoff.Pointer, reward = (TLane*)block.Rewards.Pointer, work = (TLane*)block.Work.Pointer;
        TLane largest = default, rate = *(TLane*)block.Rate.Pointer, price = TLane.Of(-charge);
        for (int i = 0, rows = block.Actions * block.States; i < rows; i++)
        {
            payoff[i] = TLane.MulAdd(price, work[i], reward[i]);
            largest = TLane.Max(largest, TLane.Abs(payoff[i]));
        }

        // A step short of the fastest rate leaves every state a chance of staying, so that no chain is periodic.
        *(TLane*)solution.Step.Pointer = continuous ? TLane.Of(0.95) / (rate + TLane.Of(decay)) : TLane.Of(decay > 0 ? 1 : 0.95);
        solution.Relative.Span.Clear();
        solution.Action.Span.Clear();
        Sweep<TLane>(WarmSweeps);
        for (int sweeps = 0; tolerance > 0 && sweeps < MostSweeps; sweeps += SweepsPerCheck)
        {
            Sweep<TLane>(SweepsPerCheck - 1);
            Improve(largest, rate, keepTies: false);
            var allowed = TLane.Of(tolerance) * TLane.Abs(TLane.MulAdd(TLane.Of(decay), *(TLane*)solution.Relative.Pointer, *(TLane*)solution.Level.Pointer));
            if (TLane.Bits(~(*(TLane*)solution.Error.Pointer <= allowed)) == 0)
                return;
        }

        TLane changed = Improve(largest, rate, keepTies: false), singular = default;
        for (int round = 0; round == 0 || (TLane.Bits(changed & ~singular) != 0 && round < MostImprovements); round++)
        {
            singular |= ~(Evaluate(rate) > rate * TLane.Of(LeastPivot));
            changed = Improve(largest, rate, keepTies: true);
        }

        *(TLane*)solution.Error.Pointer = TLane.Select(singular | changed, TLane.Of(double.PositiveInfinity), *(TLane*)solution.Error.Pointer);
    }

    private void Sweep<TLane>(int sweeps)
        where TLane : unmanaged, ILane<TLane, double> =>
        new BellmanSweep(block, solution.Payoff, decay, solution.Step, sweeps, solution.Relative, solution.ActionValue).Run<TLane>();

    /// <summary>Takes the greedy action in each state, and sets the level and its error. Gives the lanes whose policy changed.</summary>
    [MethodImpl(AggressiveOptimization)]
    private TLane Improve<TLane>(TLane largestPayoff, TLane rate, bool keepTies)
        where TLane : unmanaged, ILane<TLane, double>
    {
        new ActionValues(block, solution.Payoff, solution.Relative, solution.ActionValue).Run<TLane>();
        nint n = block.States;
        TLane* v = (TLane*)solution.Relative.Pointer, q = (TLane*)solution.ActionValue.Pointer, policy = (TLane*)solution.Action.Pointer;
        TLane size = default, changed = default, least = TLane.Of(double.PositiveInfinity), greatest = -least;
        for (nint s = 0; s < n; s++)
            size += TLane.Abs(v[s]);
        var noise = TLane.Of(8 * Roundoff) * TLane.MulAdd(rate + TLane.Of(decay), size, largestPayoff);
        for (nint s = 0; s < n; s++)
        {
            TLane best = q[s], top = best, choice = default, held = best;
            for (int a = 1; a < block.Actions; a++)
            {
                TLane value = q[(a * n) + s], action = TLane.Of(a), better = value > best + noise;
                (best, choice) = (TLane.Select(better, value, best), TLane.Select(better, action, choice));
                (top, held) = (TLane.Max(top, value), TLane.Select(TLane.Equal(policy[s], action), value, held));
            }

            var move = keepTies ? best > held + noise : ~default(TLane);
            (policy[s], changed) = (TLane.Select(move, choice, policy[s]), changed | move);
            var residual = TLane.MulAdd(TLane.Of(-decay), v[s], top);
            (least, greatest) = (TLane.Min(least, residual), TLane.Max(greatest, residual));
        }

        *(TLane*)solution.Level.Pointer = (least + greatest) * TLane.Of(0.5);
        *(TLane*)solution.Error.Pointer = TLane.MulAdd(greatest - least, TLane.Of(0.5), noise);
        return changed;
    }

    /// <summary>Solves (decay × I − G + 1uᵀ) h = payoff and work under the policy, with u = rate / n; then u · h is the level. Gives the least pivot.</summary>
    [MethodImpl(AggressiveOptimization)]
    private TLane Evaluate<TLane>(TLane rate)
        where TLane : unmanaged, ILane<TLane, double>
    {
        nint n = block.States, columns = n + 2;
        TLane* system = (TLane*)solution.System.Pointer, payoff = (TLane*)solution.Payoff.Pointer, work = (TLane*)block.Work.Pointer;
        var weight = (rate + TLane.Of(decay)) / TLane.Of(n);
        for (nint s = 0; s < n; s++)
        {
            TLane* row = system + (s * columns), passive = (TLane*)block.Moves.Pointer + (s * n);
            TLane policy = ((TLane*)solution.Action.Pointer)[s], chosen = TLane.Equal(policy, TLane.Of(1));
            TLane* active = passive + (n * n);
            for (nint y = 0; y < n; y++)
                row[y] = weight - TLane.Select(chosen, active[y], passive[y]);
            (row[n], row[n + 1]) = (TLane.Select(chosen, payoff[n + s], payoff[s]), TLane.Select(chosen, work[n + s], work[s]));
            for (int a = 2; a < block.Actions; a++)
            {
                chosen = TLane.Equal(policy, TLane.Of(a));
                active += n * n;
                for (nint y = 0; y < n; y++)
                    row[y] = TLane.Select(chosen, weight - active[y], row[y]);
                (row[n], row[n + 1]) = (TLane.Select(chosen, payoff[(a * n) + s], row[n]), TLane.Select(chosen, work[(a * n) + s], row[n + 1]));
            }

            row[s] += TLane.Of(decay);
        }

        TLane leastPivot = LaneElimination.Solve(system, n, columns), workSum = default;
        for (nint s = 0; s < n; s++)
        {
            ((TLane*)solution.Relative.Pointer)[s] = system[(s * columns) + n];
            workSum += ((TLane*)solution.RelativeWork.Pointer)[s] = system[(s * columns) + n + 1];
        }

        *(TLane*)solution.WorkLevel.Pointer = workSum * weight;
        return leastPivot;
    }
}
