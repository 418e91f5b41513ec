namespace Restless;

/// <summary>
/// A priority policy arm by arm, for any budget: unequal or fractional work, or several resources. It starts from all arms at rest, and
/// lets <see cref="Greedy"/> give out what they leave. If there is <paramref name="findKeys"/>, its keys take the place of the ranking's.
/// </summary>
internal sealed class GreedyDecider(Ranking ranking, Roster roster, PriorityRule? findKeys = null) : Decider
{
    private readonly double[] keys = new double[findKeys is null ? 0 : roster.Count];
    private readonly Candidate[] candidates = new Candidate[roster.Count];

    /// <summary>What is left of each resource other than work.</summary>
    private readonly double[] othersLeft = new double[roster.Uses.Length];

    private (int Arm, double Fraction)? partlyActive;

    public override (int Arm, double Fraction)? PartlyActive => partlyActive;

    public override void Decide(in Turn turn)
    {
        var problem = roster.Problem;
        double slack = problem.Schedule.Slack(turn.Amount);
        int count = RestAll(turn, out double left);
        problem.Schedule.RequireRoom(turn.Amount, left);
        if (Array.Exists(othersLeft, other => other < 0))
            throw Schedule.NotMet("resources", "the arms at rest use more than the limit on a resource in a state that arose; raise it");

        var taker = new Taker(ranking, roster, turn, othersLeft);
        var greedy = new Greedy(slack, problem.Budget.IsFractional) { Left = left };
        var unfitting = greedy.Fill(candidates.AsSpan(0, count), ref taker);
        partlyActive = null;
        if (greedy.Left > slack && unfitting is { } last)
        {
            double fraction = greedy.Left / last.Work;
            partlyActive = (last.Arm, fraction);
            if (turn.Random.Uniform() < fraction)
                taker.TryTake(last.Arm);
        }
        else
        {
            problem.Schedule.RequireMet(turn.Amount, greedy.Left);
        }
    }

    /// <summary>Puts every arm at rest, finds what that leaves of each resource, lists the candidates and gives their number.</summary>
    private int RestAll(in Turn turn, out double workLeft)
    {
        var problem = roster.Problem;
        TensorPrimitives.Multiply(problem.Schedule.OtherLimits, 1 + JointState.ResourceSlack, othersLeft);
        turn.Actions.Span.Clear();
        findKeys?.Invoke(turn.States.Span[..roster.Count], keys);
        int row = ranking.Row(turn.Step);
        int count = 0;
        double left = turn.Amount;
        for (int arm = 0; arm < roster.Count; arm++)
        {
            int group = roster.Group(arm, turn.States[arm]);
            double resting = roster.Work(group, 0);
            left -= resting;
            for (int resource = 0; resource < othersLeft.Length; resource++)
                othersLeft[resource] -= roster.Use(resource, group, 0);
            double key = findKeys is null ? ranking.Key(row + group) : keys[arm];
            int action = ranking.Action(row + group);
            if (double.IsNaN(key) || action == 0)
                continue;
            double extra = roster.Work(group, action) - resting;
            candidates[count++] = new(key, turn.Random.Word(), arm, extra);
        }

        workLeft = left;
        return count;
    }

    /// <summary>Sets an arm's action, if the resources other than work allow it.</summary>
    private readonly struct Taker(Ranking ranking, Roster roster, Turn turn, double[] othersLeft) : Greedy.ITaker
    {
        public bool TakesInBulk => othersLeft.Length == 0;

        public bool TryTake(int arm)
        {
            int group = roster.Group(arm, turn.States[arm]);
            int action = ranking.Action(ranking.Row(turn.Step) + group);
            for (int resource = 0; resource < othersLeft.Length; resource++)
            {
                if (roster.ExtraUse(resource, group, action) > othersLeft[resource])
                    return false;
            }

            for (int resource = 0; resource < othersLeft.Length; resource++)
                othersLeft[resource] -= roster.ExtraUse(resource, group, action);
            turn.Actions[arm] = action;
            return true;
        }
    }
}
