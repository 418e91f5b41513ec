namespace Restless;

/// <summary>
/// Arms that follow the relaxation's policy and are then overruled, as by <see cref="Overruling"/>, on counts. They are kept in cells that
/// say more than their state, so this moves them too. Among copies that are equally favoured, those that give way are drawn at random.
/// </summary>
internal abstract class FollowingCounts : CountDecider, RandomQueue.IServer
{
    private readonly RelaxedPolicy policy;
    private readonly int actions;
    private readonly double[] work;
    private readonly RandomQueue queue;

    /// <summary>The lots that give way together, in their order: those that are not favoured first, and the last class first.</summary>
    private readonly int[][] yielding;

    /// <summary>By lot, which is 2 × cell + 0 for the near action and 1 for the far: that action; and [lot][action]: the arms that take each.</summary>
    private readonly int[] advice;
    private readonly long[] done;

    private bool hasBegun;
    private bool makesRest;
    private double left;
    private double slack;

    protected FollowingCounts(Problem problem, Cell[] cells)
    {
        Problem = problem;
        Cells = cells;
        policy = Relaxation.Of(problem).Policy;
        actions = problem.Census.Actions;
        work = Roster.WorkTable(problem);
        Counts = new long[cells.Length];
        advice = new int[2 * cells.Length];
        done = new long[advice.Length * actions];
        queue = new(advice.Length, this);
        var teams = Enumerable.Range(0, advice.Length).GroupBy(lot => (cells[lot / 2].IsFavoured, -cells[lot / 2].Class));
        yielding = [.. teams.OrderBy(team => team.Key).Select(team => team.ToArray())];
    }

    public double Room => (makesRest ? -left : left) + slack;

    protected Problem Problem { get; }

    protected Cell[] Cells { get; }

    /// <summary>By cell.</summary>
    protected long[] Counts { get; }

    public override void Start() => hasBegun = false;

    public override void Decide(Span<long> taking, double amount, long step, RandomStream random)
    {
        if (!hasBegun)
        {
            Array.Clear(Counts);
            for (int group = 0; group < Problem.Census.Groups; group++)
                Counts[FirstCellOf(group)] = taking[group * actions];
            hasBegun = true;
        }

        Regroup();
        Advise(amount, step, random);
        Overrule(toRest: true, random);
        if (Problem.Budget.IsExact)
            Overrule(toRest: false, random);
        Problem.Schedule.RequireMet(amount, left);

        taking.Clear();
        for (int at = 0; at < done.Length; at++)
            taking[(Cells[at / actions / 2].Group * actions) + (at % actions)] += done[at];
    }

    public override bool TryMove(Span<long> byGroup, RandomStream random)
    {
        Array.Clear(Counts);
        for (int at = 0; at < done.Length; at++)
        {
            var (lot, action) = Math.DivRem(at, actions);
            if (done[at] > 0)
                Move(Cells[lot / 2], advice[lot], action, done[at], random);
        }

        for (int cell = 0; cell < Counts.Length; cell++)
            byGroup[Cells[cell].Group] += Counts[cell];
        return true;
    }

    public double WorkOf(int lot)
    {
        double extra = ExtraWork(lot);
        bool givesWay = makesRest ? left < -slack : left > slack && extra <= left + slack;
        return givesWay && extra > 0 ? extra : double.NaN;
    }

    public void Take(int lot, long arms)
    {
        long acting = makesRest ? -arms : arms;
        done[(lot * actions) + ActiveAction(lot)] += acting;
        done[lot * actions] -= acting;
        left -= acting * ExtraWork(lot);
    }

    /// <summary>One more arm rests, and frees more than was needed.</summary>
    public void TakeLast(int lot, RandomStream random) => Take(lot, 1);

    /// <summary>The cell that the arms of a group start in.</summary>
    protected abstract int FirstCellOf(int group);

    /// <summary>May change the cells of arms before a decision.</summary>
    protected virtual void Regroup()
    {
    }

    /// <summary>Adds some arms of a cell to the <see cref="Counts"/> of their next cells.</summary>
    protected abstract void Move(Cell cell, int advised, int action, long arms, RandomStream random);

    private int ActiveAction(int lot) => makesRest ? advice[lot] : 1;

    private double ExtraWork(int lot)
    {
        int first = Cells[lot / 2].Group * actions;
        return work[first + ActiveAction(lot)] - work[first];
    }

    private void Advise(double amount, long step, RandomStream random)
    {
        Array.Clear(done);
        left = amount;
        slack = Problem.Schedule.Slack(amount);
        for (int cell = 0; cell < Cells.Length; cell++)
        {
            int at = policy.Row(step) + Cells[cell].Adviser;
            long near = policy.Near[at] == policy.Far[at] ? Counts[cell] : Binomial.Draw(random, Counts[cell], policy.NearChance[at]);
            Give(2 * cell, policy.Near[at], near);
            Give((2 * cell) + 1, policy.Far[at], Counts[cell] - near);
        }
    }

    private void Give(int lot, int action, long arms)
    {
        advice[lot] = action;
        done[(lot * actions) + action] = arms;
        left -= arms * work[(Cells[lot / 2].Group * actions) + action];
    }

    private void Overrule(bool toRest, RandomStream random)
    {
        makesRest = toRest;
        foreach (int[] lots in yielding)
        {
            if (Room <= 2 * slack)
                return;
            var waiting = queue.Waiting(lots.Length);
            for (int i = 0; i < lots.Length; i++)
                waiting[i] = done[(lots[i] * actions) + (toRest ? advice[lots[i]] : 0)];
            queue.Serve(lots, random);
        }
    }

    /// <summary>Arms of a class in a group, which draw their action as the relaxation's policy does in the group <paramref name="Adviser"/>.</summary>
    protected readonly record struct Cell(int Class, Arm Arm, int Group, int Adviser, bool IsFavoured);
}
