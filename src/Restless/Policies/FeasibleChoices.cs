namespace Restless;

/// <summary>Enumerates the assignments that meet the budget in a situation.</summary>
internal static class FeasibleChoices
{
    /// <summary>Reports each as an option. With fractional work, so is each in which one more arm gets what is left.</summary>
    public static void Report(Situation situation, IChoiceSink sink)
    {
        bool any = false;
        Visit(situation, () =>
        {
            if (situation.MeetsBudget)
            {
                any = true;
                sink.BeginOption();
                sink.Add(situation, 1);
            }

            for (int party = 0; situation.Problem.Budget.IsFractional && situation.Left > situation.Slack && party < situation.Count; party++)
            {
                for (int action = 1; situation.Taking(party, 0) > 0 && action < situation[party].Arm.Actions; action++)
                {
                    if (situation.Fits(party, action))
                        continue;
                    any = true;
                    sink.BeginOption();
                    situation.AddPartly(party, action, 1, sink);
                }
            }
        });
        if (!any)
            throw situation.Infeasible();
    }

    /// <summary>Calls <paramref name="visit"/> on every assignment that may meet the budget, and on some that do not.</summary>
    public static void Visit(Situation situation, Action visit)
    {
        var (budget, totals) = (situation.Problem.Budget, situation.Problem.Census.Totals);
        double freed = Math.Max(0, -totals.LeastExtra), added = Math.Max(0, totals.MostExtra);
        bool mustFill = budget.IsExact && !budget.IsFractional;
        Assign(0, 1, (int)situation.Problem.ArmCount);

        void Assign(int party, int action, int undecided)
        {
            if (situation.Left + (freed * undecided) < -situation.Slack || (mustFill && situation.Left - (added * undecided) > situation.Slack))
                return;
            if (party == situation.Count)
            {
                visit();
                return;
            }

            int resting = situation.Taking(party, 0), arms = 0;
            for (; ; arms++)
            {
                if (action + 1 < situation[party].Arm.Actions)
                    Assign(party, action + 1, undecided - arms);
                else
                    Assign(party + 1, 1, undecided - resting);
                if (arms == resting || (freed == 0 && situation.Left < -situation.Slack))
                    break;
                situation.Assign(party, action, 1);
            }

            situation.Assign(party, action, -arms);
        }
    }
}
