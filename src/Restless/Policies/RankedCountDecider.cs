namespace Restless;

/// <summary>
/// A priority policy on counts. Tied arms stand in random order; thinning each group by a binomial draw gives exactly the arms at the
/// front of that order, so a level is split in a few rounds however many arms it holds.
/// </summary>
internal sealed class RankedCountDecider(Ranking ranking) : CountDecider
{
    private readonly Problem problem = ranking.Problem;
    private readonly double[] work = Roster.Table(ranking.Problem, (arm, action, state) => arm.WorkOf(action, state));
    private readonly int actions = ranking.Problem.Census.Actions;
    private readonly List<long[]> pools = [];
    private double left, slack;
    private int row;
    private bool isSpent;

    public override void Decide(Span<long> taking, double amount, long step, RandomStream random)
    {
        (left, slack, row, isSpent) = (amount, problem.Schedule.Slack(amount), ranking.Row(step), false);
        for (int at = 0; at < taking.Length; at += actions)
            left -= taking[at] * work[at];
        if (left < -slack)
            throw Rule.RestingExceeds(amount);
        var order = ranking.Order(step);
        for (int level = 0; level < order.Levels && !isSpent; level++)
        {
            var groups = order.Level(level);
            var pool = Pool(0, groups.Length);
            for (int i = 0; i < groups.Length; i++)
                pool[i] = taking[groups[i] * actions];
            Fill(groups, 0, taking, random);
        }

        if (problem.Budget.IsExact && !isSpent && left > slack)
            throw Rule.BudgetMissed(left);
    }

    private void Fill(ReadOnlySpan<int> groups, int depth, Span<long> taking, RandomStream random)
    {
        var pool = Pool(depth, groups.Length);
        while (!isSpent)
        {
            (double total, double arms, int parties, int only) = (0, 0, 0, 0);
            for (int i = 0; i < groups.Length; i++)
            {
                pool[i] = Extra(groups[i]) <= left + slack || problem.Budget.IsFractional ? pool[i] : 0;
                if (pool[i] > 0)
                    (total, arms, parties, only) = (total + (pool[i] * Extra(groups[i])), arms + pool[i], parties + 1, groups[i]);
            }

            if (total <= left + slack)
            {
                for (int i = 0; i < groups.Length; i++)
                    Take(groups[i], pool[i], taking);
                return;
            }

            if (parties == 1)
            {
                Take(only, (long)((left + slack) / Extra(only)), taking);
                isSpent = problem.Budget.IsFractional;
                Take(only, isSpent && random.Uniform() * Extra(only) < left ? 1 : 0, taking);
                return;
            }

            var front = Pool(depth + 1, groups.Length);
            double chance = Math.Clamp(left / total, 1 / arms, 1 - (1 / arms));
            for (int i = 0; i < groups.Length; i++)
                pool[i] -= front[i] = Binomial.Draw(random, pool[i], chance);
            Fill(groups, depth + 1, taking, random);
        }
    }

    private double Extra(int group) => work[(group * actions) + ranking.Action(row + group)] - work[group * actions];

    private void Take(int group, long arms, Span<long> taking)
    {
        taking[group * actions] -= arms;
        taking[(group * actions) + ranking.Action(row + group)] += arms;
        left -= arms * Extra(group);
    }

    private Span<long> Pool(int depth, int length)
    {
        if (depth == pools.Count)
            pools.Add(new long[problem.Census.Groups]);
        return pools[depth].AsSpan(0, length);
    }
}
