namespace Restless;

/// <summary>A policy written in C# by the user, with each of its choices checked.</summary>
internal sealed class UserRule(Problem problem, AllocationRule rule) : UserCodeRule(problem)
{
    public override void Choose(JointState jointState, IChoiceSink sink)
    {
        int[] states = StatesIn(jointState);
        int[] actions = SteadyAnswer<int>(states.Length, answer => rule(states, jointState.Amount, answer));
        for (int arm = 0; arm < states.Length; arm++)
        {
            int action = Checked(actions[arm], arm, jointState[arm].Arm.Actions);
            if (action > 0 && !jointState[arm].Arm.IsAllowed(action, states[arm]))
                throw Barred(action, arm, states[arm]);
            jointState.Assign(arm, action, 1);
        }

        sink.BeginOption();
        if (jointState.MeetsBudget)
            sink.Add(jointState, 1);
        else
            sink.Fail(Breach(jointState.Amount, jointState.Left));
    }

    public override Decider NewDecider(Roster roster) => new UserDecider(rule, roster);

    private static int Checked(int action, int arm, int actions) => (uint)action < actions ? action : throw NoSuchAction(action, arm, actions);

    private static ModelException NoSuchAction(int action, int arm, int actions) =>
        new(new ModelPlace("policies", arm, action), $"the policy gives arm {arm} the action {action}; its actions are 0 to {actions - 1}");

    private static ModelException Barred(int action, int arm, int state) =>
        new(new ModelPlace("policies", arm, action, state), $"the policy gives arm {arm} the action {action}, which is not allowed in state {state}");

    private static ModelException Breach(double amount, double left) =>
        Schedule.NotMet("policies", $"the policy does {amount - left} work, which does not meet the budget of {amount}");

    private sealed class UserDecider(AllocationRule rule, Roster roster) : Decider
    {
        public override void Decide(in Turn turn)
        {
            turn.Actions.Span.Clear();
            rule(turn.States.Span[..roster.Count], turn.Amount, turn.Actions.Span[..roster.Count]);
            double left = turn.Amount;
            for (int arm = 0; arm < roster.Count; arm++)
            {
                int action = Checked(turn.Actions[arm], arm, roster.Actions(arm));
                int group = roster.Group(arm, turn.States[arm]);
                if (roster.IsBarred(group, action))
                    throw Barred(action, arm, turn.States[arm]);
                left -= roster.Work(group, action);
            }

            double slack = roster.Problem.Schedule.Slack(turn.Amount);
            if (left < -slack || (left > slack && roster.Problem.Budget.IsExact))
                throw Breach(turn.Amount, left);
            for (int resource = 0; resource < roster.Uses.Length; resource++)
                RequireWithinLimit(resource, turn);
        }

        private void RequireWithinLimit(int resource, in Turn turn)
        {
            double used = 0;
            for (int arm = 0; arm < roster.Count; arm++)
                used += roster.Use(resource, roster.Group(arm, turn.States[arm]), turn.Actions[arm]);
            double limit = roster.Problem.Schedule.OtherLimits[resource];
            if (used > limit * (1 + JointState.ResourceSlack))
                throw Schedule.NotMet("policies", $"the policy uses {used} of resource {resource}, whose limit is {limit}");
        }
    }
}
