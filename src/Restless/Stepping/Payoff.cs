using System.Runtime.CompilerServices;

namespace Restless;

/// <summary>
/// What a simulation adds up for each state and action: the reward itself, or the reward under a control.
/// <para>
/// For any vector h on an arm's states, reward + discount × P h − h has the long-run mean of the reward, and its discounted sum has the mean
/// of the value less h(start). With h the arm's values at the relaxation's charge, it is a constant + charge × work − the loss from not taking
/// the relaxation's action. So only that loss is left to chance, and a rare outcome counts by its probability, not by its occurrence.
/// </para>
/// <para>
/// The constants are taken out of the table and go to <see cref="Offset"/>. So does charge × work under an exact budget, whose mean is known.
/// P is the model's own law, not the rounded one that moves the arms, so rounding a chance touches only what the control leaves.
/// </para>
/// </summary>
internal sealed class Payoff
{
    /// <summary>Tables by step take 16 bytes or more an entry; past this many, a horizon goes without a control.</summary>
    private const double MostEntriesByStep = 1e8;

    /// <summary>Values beyond this are the mark of a failed solve, and their squares would overflow.</summary>
    private const double LargestValue = 1e140;

    /// <summary>A generous multiple of the unit roundoff, for a sum of a few terms.</summary>
    private const double Roundoff = 1e-15;

    /// <summary>With fewer classes, a policy is seldom simulated in a time that a second solve would add to.</summary>
    private const int LeastSharing = 1 << 12;

    private readonly Once<double[]> table;
    private readonly bool isControlled;
    private readonly double charge;

    /// <summary>The price of work that the table includes.</summary>
    private readonly double keptCharge;

    /// <summary>h by [step][group]; empty where it is 0 throughout.</summary>
    private readonly double[] values = [];

    private Payoff(Problem problem, double? charge, bool isControlled)
    {
        Problem = problem;
        table = new(BuildTable);
        this.isControlled = isControlled;
        if (charge is null)
            return;
        this.charge = charge.Value;
        keptCharge = this.charge - RemovedCharge;
        Steps = problem.Criterion.Steps ?? 1;
        values = HugePages.Uninitialised<double>(Steps * problem.Census.Groups);
    }

    public Problem Problem { get; }

    /// <summary>The number of tables: one for each step of a horizon under a control, else one.</summary>
    public int Steps { get; } = 1;

    /// <summary>The value less the mean of the table's sum over all time.</summary>
    public double Offset { get; private set; }

    /// <summary>The best guess at a step's sum in the far future.</summary>
    public double Typical { get; private set; }

    /// <summary>How far a step's sum can be from <see cref="Typical"/>.</summary>
    public double Reach { get; private set; }

    /// <summary>The size of the largest entry.</summary>
    public double Largest { get; private set; }

    /// <summary>A bound on the error that computing the table and the offset brings to the value.</summary>
    public double Rounding { get; private set; }

    /// <summary>By class, under a control: how likely it is to hide a rare, large outcome. That is the size of its entries over its least chance.</summary>
    public float[] Suspicion { get; private init; } = [];

    /// <summary>[step][group][action], built when first needed.</summary>
    public double[] Table => table.Value;

    /// <summary>The price of work that the table leaves out.</summary>
    private double RemovedCharge => Problem.Budget.IsExact ? charge : 0;

    public static Payoff Plain(Problem problem) => new(problem, null, isControlled: false)
    {
        Reach = problem.Census.Totals.RewardSize,
        Largest = problem.Census.Totals.LargestReward,
    };

    /// <param name="problem">The problem.</param>
    /// <param name="drawsHidden">Whether hidden arms are played for real. They then do not move by their chains' law, and get no control.</param>
    public static Payoff Controlled(Problem problem, bool drawsHidden) =>
        drawsHidden ? Control(problem, drawsHidden) : problem.Derived(static own => Control(own, drawsHidden: false)).Value;

    /// <summary>
    /// Solves the arms at the relaxation's charge, for a policy. Where they are many, the control is found on the way, so that a simulation
    /// need not read and solve them again.
    /// </summary>
    public static void SolveArms(Problem problem, SolvedArmReceiver receive, Stage stage)
    {
        // The problem keeps the closure, which must not keep the policy's tables alive.
        var waiting = receive;
        if (problem.Classes.Count >= LeastSharing && ChargeOf(problem) is not null)
            _ = problem.Derived(own => Control(own, drawsHidden: false, Interlocked.Exchange(ref waiting, null), stage)).Value;
        if (Interlocked.Exchange(ref waiting, null) is not null)
            problem.SolveArms(Relaxation.Of(problem).Charge, receive, stage);
    }

    /// <summary>Where the entries of a step start in <see cref="Table"/>.</summary>
    public int Row(long step) => Steps == 1 ? 0 : (int)step * Problem.Census.Groups * Problem.Census.Actions;

    /// <summary>Sets one class's entries, [action][state].</summary>
    public void Fill(int armClass, in ArmView arm, int step, Span<double> entries)
    {
        if (isControlled)
            FillControlled(armClass, arm, step, entries);
        else
            arm.Rewards.CopyTo(entries);
    }

    /// <summary>By state, the action that is best at the relaxation's charge, in the first step.</summary>
    public int[] BestActions(int armClass, Arm arm)
    {
        var worth = new double[arm.Rewards.Length];
        FillWorth(armClass, arm, 0, worth);
        int BestIn(int state) => Enumerable.Range(0, arm.Actions).MaxBy(action => worth[(action * arm.States) + state]);
        return [.. Enumerable.Range(0, arm.States).Select(BestIn)];
    }

    private static Payoff Control(Problem problem, bool drawsHidden, SolvedArmReceiver? also = null, Stage? stage = null)
    {
        var payoff = new Payoff(problem, ChargeOf(problem), isControlled: true) { Suspicion = HugePages.Uninitialised<float>(problem.Classes.Count) };
        var parts = problem.Arms.Map(chunk =>
        {
            if (payoff.values.Length > 0)
                payoff.Solve(chunk, drawsHidden, also);
            stage?.Advance(chunk.Count);
            return payoff.Measure(chunk);
        });
        payoff.Conclude(parts.Aggregate((sum, part) => sum + part));
        return payoff;
    }

    /// <summary>Null if there is to be no control.</summary>
    private static double? ChargeOf(Problem problem)
    {
        if (problem.Criterion.Steps is { } steps && (double)steps * problem.Census.Groups * problem.Census.Actions > MostEntriesByStep)
            return null;
        try
        {
            return double.IsFinite(Relaxation.Of(problem).Charge) ? Relaxation.Of(problem).Charge : null;
        }
        catch (ModelException)
        {
            // If no policy meets the budget, the walk says where this one fails.
            return null;
        }
    }

    /// <summary>Empty where h is 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> ValuesOf(int armClass, int states, int step) =>
        values.Length == 0 || step == Steps ? default : values.AsSpan((step * Problem.Census.Groups) + Problem.Census.Offsets[armClass], states);

    /// <summary>Any h is valid, so a solve that missed its tolerance is still used, and one that broke down leaves h at 0.</summary>
    private void Solve(ArmChunk chunk, bool drawsHidden, SolvedArmReceiver? also) => new BatchSolver(chunk, Problem.TaskAt(charge), (int i, in ChargedArm solved) =>
    {
        var arm = chunk[i];
        bool isUsable = !solved.Relative.IsEmpty && !(drawsHidden && arm.Origin?.Hidden is not null);
        foreach (double value in solved.Relative)
            isUsable &= Math.Abs(value) <= LargestValue;
        for (int step = 0, at = 0; step < Steps; step++)
        {
            foreach (ref double value in ValuesOf(chunk.First + i, arm.States, step))
                value = isUsable ? solved.Relative[at++] : 0;
        }

        also?.Invoke(chunk.First + i, arm, solved);
    }).Run();

    /// <summary>Sets reward − charge × work + discount × P h − h. Gives the largest, and the size of the terms that went into one.</summary>
    private unsafe (double Level, double Size) FillWorth(int armClass, in ArmView arm, int step, Span<double> entries)
    {
        var criterion = Problem.Criterion;
        bool hasHorizon = criterion.Steps is not null;
        bool waitsByRate = criterion.IsAverage || arm.IsContinuous;
        var (states, rows, discount) = (arm.States, arm.Rewards.Length, criterion.Discount);
        double level = double.NegativeInfinity;
        double largest = 0;

        // An h of 0 is a null pointer.
        fixed (double* now = ValuesOf(armClass, states, step), next = ValuesOf(armClass, states, hasHorizon ? step + 1 : step))
        fixed (double* moves = arm.Moves, rewards = arm.Rewards, work = arm.Work[..rows], worth = entries[..rows])
        {
            for (int state = 0; state < states; state++)
            {
                double here = now is null ? 0 : now[state];
                double later = next is null ? 0 : next[state];
                double waiting = hasHorizon ? (discount * later) - here : -criterion.Decay * here;
                double sizeOfWaiting = waitsByRate ? Math.Abs(waiting) : Math.Abs(here) + Math.Abs(later);
                for (int action = 0, row = state; row < rows; action++, row += states)
                {
                    (double Sum, double Size) drift = default;
                    if (next is not null)
                        drift = arm.IsDense ? Drift(moves + ((nint)row * states), null, states, next, later) : SparseDrift(arm, action, state, next);
                    double price = charge * work[row];
                    worth[row] = rewards[row] - price + (discount * drift.Sum) + waiting;
                    level = double.MaxNative(level, worth[row]);
                    largest = double.MaxNative(largest, drift.Size + (Math.Abs(rewards[row]) + Math.Abs(price)) + sizeOfWaiting);
                }
            }
        }

        return (level, largest);
    }

    private static unsafe (double Sum, double Size) SparseDrift(in ArmView arm, int action, int state, double* h)
    {
        fixed (double* moves = arm.Row(action, state))
        fixed (int* columns = arm.Columns(action, state))
            return Drift(moves, columns, arm.Row(action, state).Length, h, h[state]);
    }

    /// <summary>
    /// Σ move × (h[next] − own), where a dense row has no columns. Taking differences first keeps a huge h from costing digits where the moves are rare.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe (double Sum, double Size) Drift(double* moves, int* columns, nint count, double* h, double own)
    {
        double drift = 0;
        double size = 0;
        for (nint i = 0; i < count; i++)
        {
            double term = moves[i] * (h[columns is null ? i : columns[i]] - own);
            drift += term;
            size += Math.Abs(term) + (Math.Abs(drift) / 8);
        }

        return (drift, size);
    }

    /// <summary>Gives the constant that was taken out, and the size of the terms that went into an entry.</summary>
    private (double Level, double Size) FillControlled(int armClass, in ArmView arm, int step, Span<double> entries)
    {
        var (level, size) = FillWorth(armClass, arm, step, entries);
        var work = arm.Work;
        entries = entries[..work.Length];
        for (int row = 0; row < work.Length; row++)
            entries[row] = entries[row] - level + (keptCharge * work[row]);
        return (level, size);
    }

    private Totals Measure(ArmChunk chunk)
    {
        var entries = new double[Problem.Census.Actions * Problem.Census.Totals.States];
        double duration = Steps == 1 ? Problem.Criterion.Duration : 1;
        Totals totals = default;
        for (int i = 0; i < chunk.Count; i++)
        {
            var arm = chunk[i];
            var atFirst = Problem.Criterion.IsAverage ? default : ValuesOf(chunk.First + i, arm.States, 0);
            double offset = atFirst.IsEmpty ? 0 : arm.AtStart(atFirst);
            double terms = Math.Abs(offset);
            double least = double.PositiveInfinity, most = double.NegativeInfinity;
            double weight = duration;
            for (int step = 0; step < Steps; step++, weight *= Problem.Criterion.Discount)
            {
                var (level, size) = FillControlled(chunk.First + i, arm, step, entries);
                offset += weight * level;
                terms += (weight * size) + Math.Abs(offset);
                foreach (double entry in entries.AsSpan(0, arm.Rewards.Length))
                {
                    least = double.MinNative(least, entry);
                    most = double.MaxNative(most, entry);
                }
            }

            double copies = chunk.Copies(i);
            totals += new Totals(copies * offset, copies * terms, copies * least, copies * most, double.MaxNative(most, -least));
            Suspicion[chunk.First + i] = SuspicionOf(arm, most - least);
        }

        return totals;
    }

    private static float SuspicionOf(in ArmView arm, double tableRange)
    {
        double least = double.PositiveInfinity, largest = 0;
        foreach (double move in arm.Moves)
            least = move > 0 ? double.MinNative(least, move) : least;
        foreach (double reward in arm.Rewards)
            largest = double.MaxNative(largest, Math.Abs(reward));
        return (float)((tableRange + largest) / least);
    }

    private void Conclude(Totals totals)
    {
        var schedule = Problem.Schedule;
        double duration = Problem.Criterion.Duration;
        double amount = schedule.Total / duration;
        Offset = totals.Offset + (RemovedCharge * schedule.Total);
        Typical = keptCharge * amount;
        Reach = Math.Max(totals.Most - Typical, Typical - totals.Least);
        Largest = totals.Largest;

        // An exact budget is met only to within its slack. Rounding grows like the root of the number of classes summed.
        Rounding = Math.Abs(RemovedCharge) * (schedule.Slack(amount) + (Roundoff * amount)) * duration;
        Rounding += Roundoff * totals.Terms * (1 + Math.Sqrt(Problem.Classes.Count));
    }

    private double[] BuildTable()
    {
        var census = Problem.Census;
        var built = new double[Steps * census.Groups * census.Actions];
        Problem.Arms.ForChunks(chunk =>
        {
            var entries = new double[census.Actions * census.Totals.States];
            for (int i = 0; i < chunk.Count; i++)
            {
                var arm = chunk[i];
                for (int step = 0; step < Steps; step++)
                {
                    Fill(chunk.First + i, arm, step, entries);
                    var target = built.AsSpan(Row(step) + (census.Offsets[chunk.First + i] * census.Actions));
                    for (int row = 0; row < arm.Rewards.Length; row++)
                        target[(row % arm.States * census.Actions) + (row / arm.States)] = entries[row];
                }
            }
        });
        return built;
    }

    /// <summary>Sums over arms, copies included, and extremes.</summary>
    private readonly record struct Totals(double Offset, double Terms, double Least, double Most, double Largest)
    {
        public static Totals operator +(Totals a, Totals b) =>
            new(a.Offset + b.Offset, a.Terms + b.Terms, a.Least + b.Least, a.Most + b.Most, double.MaxNative(a.Largest, b.Largest));
    }
}
