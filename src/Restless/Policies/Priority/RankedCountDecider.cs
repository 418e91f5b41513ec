namespace Restless;

/// <summary>A priority policy on counts. The levels of tied rungs are taken in turn, each as a <see cref="RandomQueue"/> with a lot for a rung.</summary>
internal sealed class RankedCountDecider : CountDecider, RandomQueue.IServer
{
    private readonly IRungs rungs;
    private readonly Problem problem;
    private readonly int actions;
    private readonly RandomQueue queue;

    /// <summary>[group][action]: the work of one arm, and the arms.</summary>
    private readonly double[] work;
    private readonly long[] counts;

    // The decision under way.
    private double left;
    private double slack;
    private long step;

    /// <summary>Whether an arm has been given what was left, under fractional work.</summary>
    private bool isSpent;

    public RankedCountDecider(IRungs rungs)
    {
        this.rungs = rungs;
        problem = rungs.Problem;
        actions = problem.Census.Actions;
        work = Roster.WorkTable(problem);
        counts = new long[work.Length];
        queue = new(problem.Census.Groups * rungs.PerGroup, this);
    }

    public double Room => left + slack;

    public override void Decide(Span<long> taking, double amount, long step, RandomStream random)
    {
        this.step = step;
        left = amount;
        slack = problem.Schedule.Slack(amount);
        isSpent = false;
        for (int resting = 0; resting < taking.Length; resting += actions)
            left -= taking[resting] * work[resting];
        problem.Schedule.RequireRoom(amount, left);

        taking.CopyTo(counts);
        var order = rungs.Order(step);
        for (int level = 0; level < order.Levels && !isSpent; level++)
        {
            var lots = order.Level(level);
            var waiting = queue.Waiting(lots.Length);
            for (int i = 0; i < lots.Length; i++)
                waiting[i] = counts[FirstOf(lots[i]) + rungs.RungOf(step, lots[i]).From];
            queue.Serve(lots, random);
        }

        counts.CopyTo(taking);
        if (rungs.MustFill && !isSpent)
            problem.Schedule.RequireMet(amount, left);
    }

    public double WorkOf(int lot) => MoveOf(lot) is var (from, to) && !isSpent ? work[to] - work[from] : double.NaN;

    public void Take(int lot, long arms)
    {
        var (from, to) = MoveOf(lot)!.Value;
        counts[from] -= arms;
        counts[to] += arms;
        left -= arms * (work[to] - work[from]);
    }

    /// <summary>With fractional work, the arm acts with the chance that is left.</summary>
    public void TakeLast(int lot, RandomStream random)
    {
        if (random.Uniform() * WorkOf(lot) < left)
            Take(lot, 1);
        isSpent = true;
    }

    private int FirstOf(int rung) => rung / rungs.PerGroup * actions;

    /// <summary>The places in the tables between which the next arm of a rung would move; null if it would not.</summary>
    private (int From, int To)? MoveOf(int lot)
    {
        int first = FirstOf(lot);
        var rung = rungs.RungOf(step, lot);
        bool fits = problem.Budget.IsFractional || rung.Added(work.AsSpan(first, actions)) <= Room;
        return fits ? (first + rung.From, first + rung.To) : null;
    }
}
