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

    /// <summary>A generous multiple of the unit roundoff, for a sum of a few terms.</summary>
    private const double Roundoff = 1e-15;

    private readonly Once<double[]> table;
    private readonly bool isControlled;
    private readonly double charge;

    private readonly bool drawsHidden;

    /// <summary>h, for which any vector is valid; null where it is 0 throughout.</summary>
    private readonly RelaxedValues? values;

    private Payoff(Problem problem, double? charge, bool isControlled, bool drawsHidden = false)
    {
        Problem = problem;
        table = new(BuildTable);
        this.isControlled = isControlled;
        this.drawsHidden = drawsHidden;
        if (charge is null)
            return;
        this.charge = charge.Value;
        Steps = problem.Criterion.Steps ?? 1;
        values = RelaxedValues.Of(problem);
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
    /// <param name="inspect">Is shown each class, its arm and the range of its table, from several threads.</param>
    public static Payoff Controlled(Problem problem, bool drawsHidden, Action<int, ArmView, double>? inspect = null)
    {
        var payoff = new Payoff(problem, ChargeOf(problem), isControlled: true, drawsHidden);
        SortedDictionary<int, Totals> parts = [];
        problem.Arms.ForChunks(chunk =>
        {
            var part = payoff.Measure(chunk, inspect);
            lock (parts)
                parts[chunk.First] = part;
        });
        payoff.Conclude(parts.Values.Aggregate((sum, part) => sum + part));
        return payoff;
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
    private Span<double> ValuesOf(int armClass, in ArmView arm, int step) =>
        values is null || step == Steps || (drawsHidden && arm.Origin?.Hidden is not null) ? default : values[armClass, step];

    /// <summary>Sets reward − charge × work + discount × P h − h, and gives the size of the terms that went into an entry.</summary>
    private double FillWorth(int armClass, in ArmView arm, int step, Span<double> entries)
    {
        var criterion = Problem.Criterion;
        bool hasHorizon = criterion.Steps is not null;
        var now = ValuesOf(armClass, arm, step);
        var next = hasHorizon ? ValuesOf(armClass, arm, step + 1) : now;
        double discount = criterion.Discount;
        double decay = criterion.Decay;
        bool waitsByRate = criterion.IsAverage || arm.IsContinuous;
        var rewards = arm.Rewards;
        var work = arm.Work;
        int states = arm.States;
        double largest = 0;
        for (int action = 0, row = 0; row < rewards.Length; action++)
        {
            for (int state = 0; state < states; state++, row++)
            {
                double here = now.IsEmpty ? 0 : now[state];
                double later = next.IsEmpty ? 0 : next[state];
                double waiting = hasHorizon ? (discount * later) - here : -decay * here;
                var (drift, size) = next.IsEmpty ? default : Drift(arm.Row(action, state), arm.Columns(action, state), next, later);
                double price = charge * work[row];
                entries[row] = rewards[row] - price + (discount * drift) + waiting;
                size += Math.Abs(rewards[row]) + Math.Abs(price);
                size += waitsByRate ? Math.Abs(waiting) : Math.Abs(here) + Math.Abs(later);
                largest = double.MaxNative(largest, size);
            }
        }

        return largest;
    }

    /// <summary>Σ move × (h[next] − own). Taking differences first keeps a huge h from costing digits where the moves are rare.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (double Drift, double Size) Drift(ReadOnlySpan<double> moves, ReadOnlySpan<int> columns, ReadOnlySpan<double> h, double own)
    {
        double drift = 0;
        double size = 0;
        for (int i = 0; i < moves.Length; i++)
        {
            double term = moves[i] * (h[columns[i]] - own);
            drift += term;
            size += Math.Abs(term) + (Math.Abs(drift) / 8);
        }

        return (drift, size);
    }

    /// <summary>Gives the constant that was taken out, and the size of the terms that went into an entry.</summary>
    private (double Level, double Size) FillControlled(int armClass, in ArmView arm, int step, Span<double> entries)
    {
        double size = FillWorth(armClass, arm, step, entries);
        double level = double.NegativeInfinity;
        foreach (double worth in entries[..arm.Rewards.Length])
            level = double.MaxNative(level, worth);
        double kept = charge - RemovedCharge;
        for (int row = 0; row < arm.Rewards.Length; row++)
            entries[row] = entries[row] - level + (kept * arm.Work[row]);
        return (level, size);
    }

    private Totals Measure(ArmChunk chunk, Action<int, ArmView, double>? inspect)
    {
        var entries = new double[Problem.Census.Actions * Problem.Census.Totals.States];
        double duration = Steps == 1 ? Problem.Criterion.Duration : 1;
        Totals totals = default;
        for (int i = 0; i < chunk.Count; i++)
        {
            var arm = chunk[i];
            var atFirst = Problem.Criterion.IsAverage ? default : ValuesOf(chunk.First + i, arm, 0);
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
            totals += new Totals(copies * offset, copies * terms, copies * least, copies * most, Math.Max(most, -least));
            inspect?.Invoke(chunk.First + i, arm, most - least);
        }

        return totals;
    }

    private void Conclude(Totals totals)
    {
        var schedule = Problem.Schedule;
        double duration = Problem.Criterion.Duration;
        double amount = schedule.Total / duration;
        Offset = totals.Offset + (RemovedCharge * schedule.Total);
        Typical = (charge - RemovedCharge) * amount;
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
            new(a.Offset + b.Offset, a.Terms + b.Terms, a.Least + b.Least, a.Most + b.Most, Math.Max(a.Largest, b.Largest));
    }
}
