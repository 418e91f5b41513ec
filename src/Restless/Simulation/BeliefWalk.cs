namespace Restless;

/// <summary>
/// Arms of which some cannot be seen. Their true states are drawn and earn the rewards; the policy sees only where the signals have led
/// each belief: exactly if it can rank any belief, and otherwise on the arm's chain.
/// </summary>
internal sealed class BeliefWalk : RosterWalk
{
    private readonly Arm[] arms;
    private readonly long[] hidden;
    private readonly TrackedBeliefs? beliefs;

    public BeliefWalk(Rule rule, Roster roster, Payoff payoff, StreamKey key)
        : this(rule, roster, payoff, key, TrackedBeliefs.For(rule, roster))
    {
    }

    private BeliefWalk(Rule rule, Roster roster, Payoff payoff, StreamKey key, TrackedBeliefs? beliefs)
        : base(rule, roster, payoff, key, threads: 1, beliefs?.NewDecider())
    {
        this.beliefs = beliefs;
        arms = [.. roster.Problem.Classes.Select(copies => copies.Arm)];
        hidden = new long[roster.Count];
    }

    public override void Start(int replication)
    {
        base.Start(replication);
        for (int arm = 0; arm < hidden.Length; arm++)
        {
            hidden[arm] = arms[Roster.Classes[arm]].Origin?.Hidden?.Begin(Moves) ?? 0;
            beliefs?.Start(arm, Turn.States[arm]);
        }
    }

    public override double Step(long step)
    {
        Decide(step);
        Visits?.AddArms(Turn);
        var table = Payoff.Table.AsSpan(Payoff.Row(step));
        int actions = Roster.Problem.Census.Actions;
        double reward = 0;
        for (int i = 0; i < hidden.Length; i++)
        {
            var arm = arms[Roster.Classes[i]];
            int action = Turn.Actions[i];
            ref int state = ref Turn.States[i];
            reward += table[(Roster.Group(i, state) * actions) + action];
            if (arm.Origin?.Hidden is { } truth)
            {
                // The true state's reward takes the place of the belief's.
                reward -= arm.RewardOf(action, state);
                int before = state;
                reward += truth.Play(ref state, ref hidden[i], action, Moves);
                beliefs?.Update(i, before, action, hidden[i]);
            }
            else
            {
                state = arm.Moves.Columns(action, state)[Moves.Pick(arm.Moves.Row(action, state))];
            }
        }

        Decider.Moved(Turn);
        return reward;
    }
}
