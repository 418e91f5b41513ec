namespace Restless;

/// <summary>
/// Enumerates the assignments that meet the budget in a joint state. It is a depth-first search that fixes, cohort by cohort and action by
/// action, how many arms take the action. A branch is cut once the arms that are still undecided could not bring the work back within
/// the budget, or up to an exact one.
/// </summary>
internal static class FeasibleChoices
{
    /// <summary>Reports each as an option. With fractional work, so is each in which one more arm gets what is left.</summary>
    public static void Report(JointState jointState, IChoiceSink sink)
    {
        bool hasOption = false;
        Visit(jointState, () =>
        {
            if (jointState.MeetsBudget)
            {
                sink.BeginOption();
                sink.Add(jointState, 1);
                hasOption = true;
            }

            if (jointState.Problem.Budget.IsFractional)
                hasOption |= ReportPartial(jointState, sink);
        });
        if (!hasOption)
            sink.Fail(jointState.Infeasible());
    }

    /// <summary>Calls <paramref name="visit"/> on every assignment that may meet the budget, and on some that do not.</summary>
    public static void Visit(JointState jointState, Action visit)
    {
        var search = new Search(jointState, visit);
        search.Assign(cohort: 0, action: 1, undecided: (int)jointState.Problem.ArmCount);
    }

    /// <summary>
    /// Reports each way to give what is left to one arm, resting or acting, towards an action that it is too little for. Says whether there was one.
    /// </summary>
    private static bool ReportPartial(JointState jointState, IChoiceSink sink)
    {
        bool hasOption = false;
        for (int cohort = 0; cohort < jointState.Count && jointState.Left > jointState.Slack; cohort++)
        {
            for (int from = 0; from < jointState[cohort].Arm.Actions; from++)
            {
                if (jointState.Taking(cohort, from) > 0)
                    hasOption |= ReportRaised(jointState, sink, cohort, from);
            }
        }

        return hasOption;
    }

    private static bool ReportRaised(JointState jointState, IChoiceSink sink, int cohort, int from)
    {
        var (_, arm, state, _) = jointState[cohort];
        bool hasOption = false;
        for (int action = 0; action < arm.Actions; action++)
        {
            if (jointState.Fits(cohort, action, from) || (action > 0 && !arm.IsAllowed(action, state)))
                continue;
            sink.BeginOption();
            jointState.AddPartly(cohort, action, 1, sink, from);
            hasOption = true;
        }

        return hasOption;
    }

    private readonly struct Search(JointState jointState, Action visit)
    {
        /// <summary>The most work that one arm can free by acting, where acting takes less than resting.</summary>
        private readonly double mostFreed = Math.Max(0, -jointState.Problem.Census.Totals.LeastExtra);

        /// <summary>The most work that one arm can add by acting.</summary>
        private readonly double mostAdded = Math.Max(0, jointState.Problem.Census.Totals.MostExtra);

        private readonly bool mustFill = jointState.Problem.Budget.IsExact && !jointState.Problem.Budget.IsFractional;

        /// <summary>Tries each number of the cohort's resting arms on the action, and leaves the assignment as it was.</summary>
        public void Assign(int cohort, int action, int undecided)
        {
            bool spendsTooMuch = jointState.Left + (mostFreed * undecided) < -jointState.Slack;
            bool spendsTooLittle = mustFill && jointState.Left - (mostAdded * undecided) > jointState.Slack;
            if (spendsTooMuch || spendsTooLittle)
                return;
            if (cohort == jointState.Count)
            {
                visit();
                return;
            }

            bool isLastAction = action + 1 >= jointState[cohort].Arm.Actions;
            int resting = jointState.Taking(cohort, 0);
            int moved = 0;
            while (true)
            {
                // After a cohort's last action, those of its arms that still rest are decided too.
                if (isLastAction)
                    Assign(cohort + 1, 1, undecided - resting);
                else
                    Assign(cohort, action + 1, undecided - moved);

                bool isOverForGood = mostFreed == 0 && jointState.Left < -jointState.Slack;
                if (moved == resting || isOverForGood || !jointState[cohort].Arm.IsAllowed(action, jointState[cohort].State))
                    break;
                jointState.Assign(cohort, action, 1);
                moved++;
            }

            jointState.Assign(cohort, action, -moved);
        }
    }
}
