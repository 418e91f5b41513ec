namespace Restless;

/// <summary>
/// Many replications of a problem, stepped together by actions that you choose: for training a policy, or for trying one that needs
/// more than today's states. Arrays are [replication][arm] or by replication. Not for several threads at once.
/// </summary>
/// <remarks>
/// An arm's random numbers depend on the key, the episode, the step, the replication and its own number, and not on any action. In continuous
/// time a step is one tick of a clock that is as fast as all the arms' fastest states together, and at most one arm moves in it.
/// </remarks>
public sealed class World
{
    /// <summary>Whole batches of random words, and enough of them to repay a thread.</summary>
    private const int ArmsPerTask = 128 * RandomWords.Batch;

    private readonly Problem problem;
    private readonly Roster roster;
    private readonly MoveTable[] tables;
    private readonly Sensors? sensors;

    /// <summary>In continuous time, by arm: the sum of the fastest rates up to and including its own. Otherwise null.</summary>
    private readonly double[]? clock;

    /// <summary>What a reward rate is worth in one step.</summary>
    private readonly double duration = 1;

    private readonly int[] states;
    private readonly int[] actions;
    private readonly double[] armRewards;
    private readonly double[] rewards;
    private readonly double[] work;
    private readonly double[] budgets;
    private readonly bool[] overspent;

    /// <summary>In continuous time, by replication: the arm that the tick belongs to.</summary>
    private readonly int[] ticking;

    private StreamKey key;
    private int episode;

    /// <summary>Prepares the replications, and resets them under the seed 0.</summary>
    /// <exception cref="ModelException">There are too many arms in all the replications together.</exception>
    public World(Problem problem, int replications = 1, ComputeOptions? compute = null)
        : this(problem, hidden: null, replications, compute)
    {
    }

    private World(Problem problem, IReadOnlyList<HiddenArm>? hidden, int replications, ComputeOptions? compute)
    {
        ArgumentNullException.ThrowIfNull(problem);
        using var call = Call.Enter(compute);
        Checks.InRange(replications, 1, Math.Floor((double)Limits.DistinctArms / problem.ArmCount), nameof(replications));
        this.problem = problem;
        roster = new(problem);
        tables = new MoveTable[problem.Classes.Count];
        problem.Arms.ForEach((armClass, arm) => tables[armClass] = new(arm));
        Discount = problem.Criterion.Discount;
        if (problem.Census.IsContinuous)
        {
            double sum = 0;
            clock = Array.ConvertAll(roster.Classes, armClass => sum += tables[armClass].Rate);
            duration = 1 / (sum + problem.Criterion.Decay);
            Discount = problem.Criterion.IsAverage ? 1 : sum * duration;
        }

        states = new int[replications * Arms];
        actions = new int[states.Length];
        armRewards = new double[states.Length];
        rewards = new double[replications];
        work = new double[replications];
        budgets = new double[replications];
        overspent = new bool[replications];
        ticking = new int[replications];
        sensors = hidden is null ? null : new(hidden, replications);
        Reset(default);
    }

    /// <summary>The arms of one replication, copies included.</summary>
    public int Arms => roster.Count;

    /// <summary>The steps since the last reset.</summary>
    public long Time { get; private set; }

    /// <summary>The factor by which each step's reward counts less than the one before.</summary>
    public double Discount { get; }

    /// <summary>The arms' states. For hidden arms these are the true ones, which a policy must not see.</summary>
    public ReadOnlySpan<int> States => states;

    /// <summary>What each arm earned in the last step.</summary>
    public ReadOnlySpan<double> ArmRewards => armRewards;

    /// <summary>What each replication earned in the last step.</summary>
    public ReadOnlySpan<double> Rewards => rewards;

    /// <summary>The work that each replication did in the last step.</summary>
    public ReadOnlySpan<double> Work => work;

    /// <summary>The work that each replication may do in the next step.</summary>
    public ReadOnlySpan<double> Budgets => budgets;

    /// <summary>Whether a replication's last actions exceeded its budget or the limit on a resource. They were taken all the same.</summary>
    public ReadOnlySpan<bool> Overspent => overspent;

    /// <summary>[replication][arm][state]: the chance of each state now, given the signals so far. Empty unless the arms are hidden.</summary>
    public ReadOnlySpan<double> Beliefs => sensors?.Beliefs;

    /// <summary>The signal that arrived in the last step, or −1 if none did. Empty unless the arms are hidden.</summary>
    public ReadOnlySpan<int> Signals => sensors?.Signals;

    /// <summary>Replications of hidden arms, with their exact beliefs. All beliefs are as long as the longest.</summary>
    /// <exception cref="ModelException">The arms do not go with the budget, or some have unanswered actions.</exception>
    public static World OfHidden(IReadOnlyList<HiddenArm> arms, Budget budget, int replications = 1, ComputeOptions? compute = null)
    {
        ArgumentNullException.ThrowIfNull(arms);
        var criterion = arms.Count > 0 ? arms[0].Model.Criterion : Criterion.Average;
        return new(new(arms.Select(Sensors.TruthOf), budget, criterion), arms, replications, compute);
    }

    /// <summary>Draws the start states.</summary>
    /// <param name="key">With the episode, it fixes all random numbers until the next reset.</param>
    /// <param name="episode">Counted from 0.</param>
    /// <param name="compute">Threads. Once begun, a reset or a step is not cancelled.</param>
    public void Reset(StreamKey key, int episode = 0, ComputeOptions? compute = null)
    {
        using var call = Call.Enter(compute);
        this.key = key;
        this.episode = episode;
        Time = 0;
        ForArms(Purpose.Start, (first, draws) =>
        {
            for (int i = 0; i < draws.Length; i++)
                states[first + i] = tables[roster.Classes[(first + i) % Arms]].Start(draws[i]);
        });
        Array.Clear(armRewards);
        Array.Clear(rewards);
        Array.Clear(work);
        Array.Clear(overspent);
        sensors?.Reset();
        DrawBudgets();
    }

    /// <summary>Takes an action for each arm of each replication.</summary>
    /// <exception cref="ModelException">An arm has no such action, or may not take it. Nothing has moved then.</exception>
    public void Step(ReadOnlySpan<int> actions, ComputeOptions? compute = null)
    {
        using var call = Call.Enter(compute);
        ArmBatch.RequireLength(actions.Length, states.Length, nameof(actions));
        CheckActions(actions);
        actions.CopyTo(this.actions);
        using var toTheEnd = (Call.Current with { Cancellation = default }).Enter();
        DrawTicks();
        Parallelism.ForRanges(rewards.Length, Math.Max(1, ArmsPerTask / Arms), Account);
        ForArms(Purpose.Move, Move);
        if (sensors is not null)
            ForArms(Purpose.Signal, (first, draws) => sensors.Observe(first, draws, states, this.actions, Time));
        Time++;
        DrawBudgets();
    }

    private void CheckActions(ReadOnlySpan<int> chosen)
    {
        // Every arm has at least two actions.
        for (int at = chosen.IndexOfAnyExceptInRange(0, 1); at >= 0 && at < chosen.Length; at++)
        {
            var (replication, arm) = Math.DivRem(at, Arms);
            if ((uint)chosen[at] < roster.Actions(arm))
                continue;
            string found = $"arm {arm} of replication {replication} has the action {chosen[at]}";
            throw new ModelException(new ModelPlace("actions", arm), $"{found}; its actions are 0 to {roster.Actions(arm) - 1}");
        }

        for (int at = 0; problem.Census.Totals.HasBarred && at < chosen.Length; at++)
        {
            var (replication, arm) = Math.DivRem(at, Arms);
            if (!roster.IsBarred(roster.Group(arm, states[at]), chosen[at]))
                continue;
            string found = $"arm {arm} of replication {replication} has the action {chosen[at]}";
            throw new ModelException(new ModelPlace("actions", arm), $"{found}, which is not allowed in its state, {states[at]}");
        }
    }

    /// <summary>The rewards and the work of some replications, from the states before the move.</summary>
    private void Account(int first, int end)
    {
        for (int replication = first; replication < end; replication++)
        {
            double earned = 0;
            double done = 0;
            for (int arm = 0, at = replication * Arms; arm < Arms; arm++, at++)
            {
                ref readonly var row = ref tables[roster.Classes[arm]][actions[at], states[at]];
                armRewards[at] = duration * row.Reward;
                earned += armRewards[at];
                done += row.Work;
            }

            rewards[replication] = earned;
            work[replication] = done;
            double amount = budgets[replication];
            bool isOver = done > amount + problem.Schedule.Slack(amount) || ExceedsOthers(replication);
            overspent[replication] = isOver && problem.Budget.Kind != BudgetKind.OnAverage;
        }
    }

    private bool ExceedsOthers(int replication)
    {
        double[] limits = problem.Schedule.OtherLimits;
        for (int resource = 0; resource < limits.Length; resource++)
        {
            double used = 0;
            for (int arm = 0, at = replication * Arms; arm < Arms; arm++, at++)
                used += roster.Use(resource, roster.Group(arm, states[at]), actions[at]);
            if (used > limits[resource] * (1 + JointState.ResourceSlack))
                return true;
        }

        return false;
    }

    private void Move(int first, ReadOnlySpan<double> draws)
    {
        var (replication, arm) = Math.DivRem(first, Arms);
        for (int i = 0, at = first; i < draws.Length; i++, at++, arm++)
        {
            if (arm == Arms)
            {
                arm = 0;
                replication++;
            }

            if (clock is null || ticking[replication] == arm)
                states[at] = tables[roster.Classes[arm]].Next(actions[at], states[at], draws[i]);
        }
    }

    private void DrawTicks()
    {
        if (clock is null)
            return;
        var random = new RandomStream(key).At(Purpose.Arrival, episode, Time);
        for (int replication = 0; replication < ticking.Length; replication++)
        {
            int found = Array.BinarySearch(clock, random.Uniform() * clock[^1]);
            ticking[replication] = found >= 0 ? found : ~found;
        }
    }

    private void DrawBudgets()
    {
        var random = new RandomStream(key).At(Purpose.Budget, episode, Time);
        for (int replication = 0; replication < budgets.Length; replication++)
            budgets[replication] = problem.Schedule.Draw(Time, random);
    }

    /// <summary>Calls body(first, draws) on runs of the arms of all replications, with a uniform number below 1 for each.</summary>
    private void ForArms(Purpose purpose, Action<int, ReadOnlySpan<double>> body) => Parallelism.ForRanges(states.Length, ArmsPerTask, (first, end) =>
    {
        using var scratch = Scratch.Open();
        var words = scratch.Take<uint>(Lanes.RoundUp(2 * (end - first), RandomWords.Batch));
        key.Fill(purpose, episode, Time, 2L * first, words);
        body(first, RandomStream.ToUniforms(words)[..(end - first)]);
    });
}
