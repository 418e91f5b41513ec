namespace Restless;

/// <summary>
/// A <see cref="Ladder"/> arm by arm. The rungs before the first that does not fit are found by <see cref="Greedy"/>, with no sort. What is then
/// left is less than one arm's work, and goes to the later rungs that it suffices for, in their order.
/// </summary>
internal sealed class LadderDecider(Ladder ladder, Roster roster) : Decider
{
    /// <summary>A candidate's number is arm × rungs per group + the rung's place.</summary>
    private readonly Candidate[] candidates = new Candidate[roster.Count * ladder.PerGroup];

    /// <summary>By arm: the rungs that it has climbed.</summary>
    private readonly byte[] climbed = new byte[roster.Count];

    private readonly PriorityQueue<int, Candidate> later = new();
    private (int Arm, double Fraction)? partlyActive;
    private int partlyTaken;

    public override (int Arm, double Fraction)? PartlyActive => partlyActive;

    public override int PartlyTaken => partlyTaken;

    public override void Decide(in Turn turn)
    {
        double slack = roster.Problem.Schedule.Slack(turn.Amount);
        var listed = ListRungs(turn, out double left);
        roster.Problem.Schedule.RequireRoom(turn.Amount, left);
        var climber = new Climber(climbed, ladder.PerGroup);
        var greedy = new Greedy(slack, fractional: true) { Left = left };
        var unfitting = greedy.Fill(listed, ref climber);
        for (int arm = 0; arm < roster.Count; arm++)
            turn.Actions[arm] = climbed[arm] == 0 ? 0 : RungOf(turn, (arm * ladder.PerGroup) + climbed[arm] - 1).To;

        left = greedy.Left;
        partlyActive = null;
        if (unfitting is { } last && left > slack)
            left = roster.Problem.Budget.IsFractional ? GivePart(turn, last, left) : GiveRest(turn, listed, left, slack);
        if (ladder.MustFill)
            roster.Problem.Schedule.RequireMet(turn.Amount, left);
    }

    private Rung RungOf(in Turn turn, int number)
    {
        var (arm, place) = Math.DivRem(number, ladder.PerGroup);
        return ladder.RungOf(turn.Step, (roster.Group(arm, turn.States[arm]) * ladder.PerGroup) + place);
    }

    private ReadOnlySpan<double> WorkOf(in Turn turn, int arm) => roster.WorkByAction(roster.Group(arm, turn.States[arm]));

    /// <summary>An arm's rungs share one random word, so tied arms keep their order from rung to rung.</summary>
    private Span<Candidate> ListRungs(in Turn turn, out double left)
    {
        Array.Clear(climbed);
        int count = 0;
        left = turn.Amount;
        for (int arm = 0; arm < roster.Count; arm++)
        {
            int group = roster.Group(arm, turn.States[arm]);
            var work = roster.WorkByAction(group);
            uint tie = turn.Random.Word();
            left -= work[0];
            for (int place = 0; place < ladder.PerGroup; place++)
            {
                double key = ladder.KeyOf(turn.Step, (group * ladder.PerGroup) + place);
                if (double.IsNaN(key))
                    break;
                var rung = ladder.RungOf(turn.Step, (group * ladder.PerGroup) + place);
                candidates[count++] = new(key, tie, (arm * ladder.PerGroup) + place, rung.Added(work));
            }
        }

        return candidates.AsSpan(0, count);
    }

    /// <summary>The arm climbs the rung with the chance that is left. Its fraction counts from rest.</summary>
    private double GivePart(in Turn turn, Candidate last, double left)
    {
        int arm = last.Arm / ladder.PerGroup;
        var rung = RungOf(turn, last.Arm);
        var work = WorkOf(turn, arm);
        partlyActive = (arm, (work[rung.From] + left - work[0]) / (work[rung.To] - work[0]));
        partlyTaken = rung.To;
        if (turn.Random.Uniform() * last.Work < left)
            turn.Actions[arm] = rung.To;
        return 0;
    }

    private double GiveRest(in Turn turn, ReadOnlySpan<Candidate> listed, double left, double slack)
    {
        later.Clear();
        foreach (ref readonly var candidate in listed)
        {
            var (arm, place) = Math.DivRem(candidate.Arm, ladder.PerGroup);
            if (place >= climbed[arm] && candidate.Work <= left + slack)
                later.Enqueue(candidate.Arm, candidate);
        }

        while (left > slack && later.TryDequeue(out int number, out _))
        {
            int arm = number / ladder.PerGroup;
            var rung = RungOf(turn, number);
            double added = rung.Added(WorkOf(turn, arm));
            if (turn.Actions[arm] != rung.From || added > left + slack)
                continue;
            turn.Actions[arm] = rung.To;
            left -= added;
        }

        return left;
    }
}

/// <summary>Counts the rungs that each of some arms has climbed. They may be taken in any order, since an arm's keys fall.</summary>
internal readonly struct Climber(byte[] climbed, int perGroup) : Greedy.ITaker
{
    public bool TakesInBulk => true;

    public bool TryTake(int arm)
    {
        climbed[arm / perGroup]++;
        return true;
    }
}
