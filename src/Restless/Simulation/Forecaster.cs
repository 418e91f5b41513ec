namespace Restless;

/// <summary>
/// Solves each watched arm alone under its <see cref="ObservedPolicy"/>. With u a payoff's values on that chain, the error of a run is a sum
/// of surprises: a move counts by its change in u, and an action by its advantage. The chain says how often each is to be expected, however
/// rare it is. Under the average criterion it also says how far the measured steps are from the long run.
/// </summary>
internal sealed class Forecaster
{
    /// <summary>A state and action that the pilot saw this often is known to occur.</summary>
    private const double Witnesses = 3;

    /// <summary>
    /// The warm-up is taken as a sum of this many exponential times, which forgets the start a little more slowly than a fixed time.
    /// </summary>
    private const int WarmupStages = 32;

    /// <summary>An exponential time stands for the measured steps too, and gives up to a quarter less weight to a slow mode.</summary>
    private const double StartMargin = 1.5;

    /// <summary>With this share of the arms yet to move, and slow to, the pilot says nothing of what the policy will do in the long run.</summary>
    private const double Upsetting = 0.1;

    /// <summary>A departure from the long run is fading if another run's length leaves at most this share of it.</summary>
    private const double Fading = 0.5;

    /// <summary>
    /// The guessed chance of an unseen action is a tail of a law that is itself estimated, so only this share of its digits is believed.
    /// </summary>
    private const double GuessedDigits = 2.0 / 3;

    /// <summary>A budget this close to the most that the arms can use counts as enough for all.</summary>
    private const double BudgetRounding = 1e-9;

    private readonly Problem problem;
    private readonly RunLength length;
    private readonly Member[] members;

    /// <summary>The two slowest members that move.</summary>
    private readonly Member[] slowest;
    private readonly bool drawsHidden;

    /// <summary>Whether the rule's chances are known, so that an action that the pilot did not see is no cause for doubt.</summary>
    private readonly bool isKnown;

    /// <summary>Whether the chance of such an action can be guessed from an order. If not, it may be taken anywhere.</summary>
    private readonly bool isOrder;

    /// <summary>A run is taken as a chain that is stopped at random, at this rate.</summary>
    private readonly double decay;

    /// <summary>That chain's factor on its moves.</summary>
    private readonly double discount;

    /// <summary>The time that counts in a run.</summary>
    private readonly double time;

    /// <summary>What turns a total over that time into the criterion's value.</summary>
    private readonly double weight;

    public Forecaster(Rule rule, Visits visits, Payoff control, RunLength length, bool drawsHidden)
    {
        problem = rule.Problem;
        this.length = length;
        this.drawsHidden = drawsHidden;
        isKnown = rule.AttainsBound;
        isOrder = ObservedPolicy.AsOrder(rule) is not null;
        bool isAverage = problem.Criterion.IsAverage;
        time = isAverage ? length.Steps : problem.Criterion.Duration;
        weight = isAverage ? 1 / time : 1;
        decay = 1 / time;
        discount = isAverage || problem.Census.IsContinuous ? 1 : 1 - decay;
        var (first, revised) = ObservedPolicy.Chances(rule, visits, control, (own, guess) => Settled(own, guess).Spread(own.Arm.Start));
        members = [.. visits.Watched.Select((own, place) => Follow(own, visits.Counts[place], first[place], revised[place]))];
        slowest = [.. members.Where(member => member.Pace > 0).OrderBy(member => member.Pace).Take(2)];
    }

    /// <summary>The budget of a step.</summary>
    private double MeanAmount => problem.Schedule.Total / problem.Criterion.Duration;

    public Forecast Of(Payoff payoff)
    {
        var sums = new Sums();
        foreach (var member in members)
        {
            var (armClass, arm, copies, _) = member.Own;
            var table = new double[arm.Rewards.Length];
            payoff.Fill(armClass, arm, 0, table);
            double range = table.Max() - table.Min();
            if (member.Chain is null)
            {
                sums.Outcomes.Add(new(copies * time, weight * range, IsWitnessed: false));
                continue;
            }

            // The chain has a hidden arm's mean rewards, and says nothing of how rare its true states are.
            if (drawsHidden && arm.Origin?.Hidden is { } hidden)
                sums.Outcomes.Add(new(copies * time, weight * (hidden.RewardRange ?? range), IsWitnessed: false));
            var worth = WorthOf(member, table);
            var work = WorthOf(member, arm.Work);
            for (int row = 0; row < table.Length; row++)
            {
                AddAction(member, row, worth, work, sums);
                AddMoves(member, row, worth.Values, work.Values, sums);
            }

            double SizeOf(int row) => Math.Abs(table[row]) + Math.Abs(arm.Rewards[row]);
            double typical = Enumerable.Range(0, table.Length).Sum(row => member.Law[row % arm.States] * member.Chances[row] * SizeOf(row));
            sums.Typical += copies * Math.Min(range, typical);
            if (member.Approach is not { } approach)
                continue;
            double bias = copies * StartBias(approach, worth, range);
            sums.StartBias += bias;
            sums.LingeringBias += approach.Fades ? 0 : bias;
        }

        // Work that one arm takes is denied to another, as far as the budget binds. Its price is the one that best explains the advantages.
        double spent = problem.Budget.Kind == BudgetKind.OnAverage ? 0 : Math.Min(1, sums.Work / Math.Max(MeanAmount, double.Epsilon));
        double price = sums.Actions.Work > 0 ? spent * spent * sums.Actions.Both / sums.Actions.Work : 0;
        double variance = sums.Moves.Worth - (2 * price * sums.Moves.Both) + (price * price * sums.Moves.Work);
        return new(
            payoff,
            Variance: weight * weight * Math.Max(0, variance),
            sums.StartBias,
            sums.LingeringBias,
            MoveRounding: weight * sums.MoveRounding,
            sums.Outcomes,
            EverydayLoss: IsContested() ? EverydayLoss(sums) : 0);
    }

    /// <summary>Moving mass changes the mean by its worth. It also changes what the policy does, which only the table's range bounds.</summary>
    private static double StartBias(Approach approach, Worth worth, double range)
    {
        double bias = approach.Excess.Zip(worth.Departures, (excess, departure) => Math.Abs(excess * departure)).Sum();
        double upheaval = approach.Distance / (approach.Fades ? 1 : Upsetting);
        return Math.Min(range, (StartMargin * bias) + (upheaval * upheaval * range));
    }

    private MixedChain Stopped(WatchedClass own, double[] chances) => new(own.Arm, own.Pattern!, chances, decay, discount);

    /// <summary>The chain that spreads the start as the criterion weighs the states.</summary>
    private MixedChain Settled(WatchedClass own, double[] chances) =>
        problem.Criterion.IsAverage ? MixedChain.LongRun(own.Arm, own.Pattern!, chances) : Stopped(own, chances);

    private Member Follow(WatchedClass own, double[] counts, double[] firstGuess, double[] chances)
    {
        if (own.Pattern is null)
            return new(own, counts, chances, null, [], null, 0);
        var chain = Stopped(own, chances);
        double[] law = chain.Spread(AfterWarmup(own, chances));
        double pace = 0;
        for (int row = 0, n = law.Length; row < chances.Length; row++)
            pace += law[row % n] * chances[row] * own.Arm.Moves.Outflow(row / n, row % n);
        if (!problem.Criterion.IsAverage)
            return new(own, counts, chances, chain, law, null, pace);

        // A trap may hold arms only while it holds few, or only once it holds many. So the guess that strays further counts.
        var firstChain = Stopped(own, firstGuess);
        var first = ApproachOf(own, firstGuess, firstChain, firstChain.Spread(AfterWarmup(own, firstGuess)));
        var revised = ApproachOf(own, chances, chain, law);
        return new(own, counts, chances, chain, law, first.Distance > revised.Distance ? first : revised, pace);
    }

    private Approach ApproachOf(WatchedClass own, double[] chances, MixedChain chain, double[] law)
    {
        double[] longRun = Settled(own, chances).Spread(own.Arm.Start);
        double distance = Laws.Distance(law, longRun);
        bool fades = Laws.Distance(chain.Spread(law), longRun) <= Fading * distance;
        return new([.. law.Zip(longRun, (now, later) => now - later)], distance, fades);
    }

    private double[] AfterWarmup(WatchedClass own, double[] chances)
    {
        var arm = own.Arm;
        double[] law = JointSpace.StartOf(arm);
        if (length.Warmup > (arm.IsContinuous ? 0 : 2 * WarmupStages))
        {
            var stage = new MixedChain(arm, own.Pattern!, chances, (double)WarmupStages / length.Warmup);
            for (int i = 0; i < WarmupStages; i++)
                law = stage.Spread(law);
            return law;
        }

        for (int step = 0; step < length.Warmup; step++)
        {
            var next = new double[arm.States];
            for (int row = 0; row < chances.Length; row++)
                arm.Moves.Spread(row / arm.States, row % arm.States, law[row % arm.States] * chances[row], next);
            law = next;
        }

        return law;
    }

    private Worth WorthOf(Member member, double[] table)
    {
        var arm = member.Own.Arm;
        int n = arm.States;
        var departures = new double[n];
        for (int row = 0; row < table.Length; row++)
            departures[row % n] += member.Chances[row] * table[row];
        double mean = departures.Zip(member.Law, (entry, share) => entry * share).Sum();
        TensorPrimitives.Subtract(departures, mean, departures);
        double[] values = member.Chain!.Values(departures);
        var advantages = new double[table.Length];
        for (int row = 0; row < table.Length; row++)
            advantages[row] = table[row] - mean + (discount * arm.Moves.Drift(row / n, row % n, values)) - (decay * values[row % n]);
        return new(departures, values, advantages);
    }

    private void AddAction(Member member, int row, Worth worth, Worth work, Sums sums)
    {
        var arm = member.Own.Arm;
        double inState = member.Own.Copies * time * member.Law[row % arm.States];
        double taking = inState * member.Chances[row];
        sums.Actions.Add(taking, worth.Advantages[row], work.Advantages[row]);
        sums.Work += taking * arm.Work[row] / time;

        // What brought about a rare choice lasts until this arm or another moves, so such choices come in spells.
        // One that was seen may instead be drawn afresh in each step, and gets the geometric mean of the two.
        double spells = decay + PaceAround(member) + arm.Moves.Outflow(row / arm.States, row % arm.States);
        if (!arm.IsContinuous)
            spells = Math.Min(1, member.Counts[row] >= Witnesses ? Math.Sqrt(spells) : spells);
        double possible = taking;
        if (member.Counts[row] == 0 && !isKnown)
            possible = isOrder ? inState * Math.Pow(member.Chances[row], GuessedDigits) : inState;
        AddOutcome(member, row, possible * spells, worth.Advantages[row] / spells, sums);
    }

    /// <summary>
    /// The chains are trusted to rule out a catastrophe, but not an everyday loss from how the arms happen to stand together, such as a budget
    /// left unspent. That is as large as a typical entry, and lasts until an arm moves.
    /// </summary>
    private double EverydayLoss(Sums sums)
    {
        double pace = decay + (members.Sum(member => member.Own.Copies * member.Pace) / problem.ArmCount);
        return weight * sums.Typical / problem.ArmCount / pace;
    }

    /// <summary>
    /// How soon the cause of a rare choice ends. The state of an arm that hardly moves is not rare in a run, so the cause is then another arm's,
    /// and lasts as long as that of the slowest that moves at all.
    /// </summary>
    private double PaceAround(Member member)
    {
        if (slowest is not [var first, ..])
            return 0;
        bool isOwn = ReferenceEquals(first, member) && member.Own.Copies <= 1;
        return Math.Max(member.Pace, (isOwn ? slowest[^1] : first).Pace);
    }

    /// <summary>Whether the other arms can have a say in what one does.</summary>
    private bool IsContested()
    {
        if (isKnown)
            return false;
        bool canRunShort = problem.ArmCount > 1 && MeanAmount < problem.Census.Totals.MostWork * (1 - BudgetRounding);
        return !isOrder || problem.Schedule.Phases > 1 || canRunShort;
    }

    private void AddMoves(Member member, int row, double[] values, double[] work, Sums sums)
    {
        var arm = member.Own.Arm;
        var (action, state) = Math.DivRem(row, arm.States);
        double taking = member.Own.Copies * time * member.Law[state] * member.Chances[row];
        var moves = arm.Moves.Row(action, state);
        var columns = arm.Moves.Columns(action, state);
        double expectedValue = values[state] + (arm.IsContinuous ? 0 : arm.Moves.Drift(action, state, values));
        double expectedWork = work[state] + (arm.IsContinuous ? 0 : arm.Moves.Drift(action, state, work));
        double below = 0;
        for (int i = 0; i < moves.Length && taking > 0; i++)
        {
            double surprise = discount * (values[columns[i]] - expectedValue);
            sums.Moves.Add(taking * moves[i], surprise, discount * (work[columns[i]] - expectedWork));
            AddOutcome(member, row, taking * moves[i], surprise, sums);
            double rounded = Mover.RoundedChance(below, moves[i]);
            sums.MoveRounding += taking * Math.Abs((rounded - moves[i]) * surprise);
            below += moves[i];
        }
    }

    private void AddOutcome(Member member, int row, double expected, double effect, Sums sums)
    {
        bool isWitnessed = member.Counts[row] >= Witnesses;
        if (expected > 0 && !(isWitnessed && expected * length.Replications >= Forecast.Common))
            sums.Outcomes.Add(new(expected, weight * Math.Abs(effect), isWitnessed));
    }

    /// <summary>
    /// A watched class with its chain, the law of its measured steps, under the average criterion its approach to the long run, and its
    /// mean rate of moves.
    /// </summary>
    private sealed record Member(
        WatchedClass Own, double[] Counts, double[] Chances, MixedChain? Chain, double[] Law, Approach? Approach, double Pace);

    /// <summary>By state, the law of the measured steps less that of the long run; their total variation; and whether that is fading.</summary>
    private sealed record Approach(double[] Excess, double Distance, bool Fades);

    /// <summary>
    /// A table on a chain: by state, its mean entry less the run's and the sum of those to come; by action and state, the advantage.
    /// </summary>
    private sealed record Worth(double[] Departures, double[] Values, double[] Advantages);

    /// <summary>The second moments of surprises in worth and in work.</summary>
    private sealed class Moments
    {
        public double Worth { get; private set; }

        public double Both { get; private set; }

        public double Work { get; private set; }

        public void Add(double count, double worth, double work)
        {
            Worth += count * worth * worth;
            Both += count * worth * work;
            Work += count * work * work;
        }
    }

    private sealed class Sums
    {
        public Moments Actions { get; } = new();

        public Moments Moves { get; } = new();

        public List<Chance> Outcomes { get; } = [];

        /// <summary>The mean work of a step.</summary>
        public double Work { get; set; }

        /// <summary>The mean size of a step's entries and rewards.</summary>
        public double Typical { get; set; }

        public double StartBias { get; set; }

        public double LingeringBias { get; set; }

        public double MoveRounding { get; set; }
    }
}
