namespace Restless;

/// <summary>
/// Enumerates the assignments that meet the budget in a situation. It is a depth-first search that fixes, party by party and action by
/// action, how many arms take the action. A branch is cut once the arms that are still undecided could not bring the work back within
/// the budget, or up to an exact one.
/// </summary>
internal static class FeasibleChoices
{
    /// <summary>Reports each as an option. With fractional work, so is each in which one more arm gets what is left.</summary>
    public static void Report(Situation situation, IChoiceSink sink)
    {
        bool hasOption = false;
        Visit(situation, () =>
        {
            if (situation.MeetsBudget)
            {
                sink.BeginOption();
                sink.Add(situation, 1);
                hasOption = true;
            }

            if (situation.Problem.Budget.IsFractional)
                hasOption |= ReportPartial(situation, sink);
        });
        if (!hasOption)
            sink.Fail(situation.Infeasible());
    }

    /// <summary>Calls <paramref name="visit"/> on every assignment that may meet the budget, and on some that do not.</summary>
    public static void Visit(Situation situation, Action visit)
    {
        var search = new Search(situation, visit);
        search.Assign(party: 0, action: 1, undecided: (int)situation.Problem.ArmCount);
    }

    /// <summary>
    /// Reports each way to give what is left to one arm, resting or acting, towards an action that it is too little for. Says whether there was one.
    /// </summary>
    private static bool ReportPartial(Situation situation, IChoiceSink sink)
    {
        bool hasOption = false;
        for (int party = 0; party < situation.Count && situation.Left > situation.Slack; party++)
        {
            for (int from = 0; from < situation[party].Arm.Actions; from++)
            {
                if (situation.Taking(party, from) > 0)
                    hasOption |= ReportRaised(situation, sink, party, from);
            }
        }

        return hasOption;
    }

    private static bool ReportRaised(Situation situation, IChoiceSink sink, int party, int from)
    {
        var (_, arm, state, _) = situation[party];
        bool hasOption = false;
        for (int action = 0; action < arm.Actions; action++)
        {
            if (situation.Fits(party, action, from) || (action > 0 && !arm.IsAllowed(action, state)))
                continue;
            sink.BeginOption();
            situation.AddPartly(party, action, 1, sink, from);
            hasOption = true;
        }

        return hasOption;
    }

    private readonly struct Search(Situation situation, Action visit)
    {
        /// <summary>The most work that one arm can free by acting, where acting takes less than resting.</summary>
        private readonly double mostFreed = Math.Max(0, -situation.Problem.Census.Totals.LeastExtra);

        /// <summary>The most work that one arm can add by acting.</summary>
        private readonly double mostAdded = Math.Max(0, situation.Problem.Census.Totals.MostExtra);

        private readonly bool mustFill = situation.Problem.Budget.IsExact && !situation.Problem.Budget.IsFractional;

        /// <summary>Tries each number of the party's resting arms on the action, and leaves the assignment as it was.</summary>
        public void Assign(int party, int action, int undecided)
        {
            bool spendsTooMuch = situation.Left + (mostFreed * undecided) < -situation.Slack;
            bool spendsTooLittle = mustFill && situation.Left - (mostAdded * undecided) > situation.Slack;
            if (spendsTooMuch || spendsTooLittle)
                return;
            if (party == situation.Count)
            {
                visit();
                return;
            }

            bool isLastAction = action + 1 >= situation[party].Arm.Actions;
            int resting = situation.Taking(party, 0);
            int moved = 0;
            while (true)
            {
                // After a party's last action, those of its arms that still rest are decided too.
                if (isLastAction)
                    Assign(party + 1, 1, undecided - resting);
                else
                    Assign(party, action + 1, undecided - moved);

                bool isOverForGood = mostFreed == 0 && situation.Left < -situation.Slack;
                if (moved == resting || isOverForGood || !situation[party].Arm.IsAllowed(action, situation[party].State))
                    break;
                situation.Assign(party, action, 1);
                moved++;
            }

            situation.Assign(party, action, -moved);
        }
    }
}
