namespace Restless;

/// <summary>
/// Any rule in continuous time, asked afresh at every event. An arm's events come at the fastest rate of its state under any action, and an event
/// moves it with the share of that rate that its action has. So a choice made by chance does not change the wait, and is averaged as the exact
/// method averages it.
/// </summary>
internal sealed class UniformisedWalk(Rule rule, Roster roster, Payoff payoff, StreamKey key)
    : RosterWalk(rule, roster, payoff, key, threads: 1), IJumpProcess
{
    private readonly Arm[] arms = [.. roster.Problem.Classes.Select(copies => copies.Arm)];
    private readonly int actions = roster.Problem.Census.Actions;

    /// <summary>[group][action].</summary>
    private readonly double[] outflows = Roster.Table(roster.Problem, (arm, action, state) => arm.Outflow(action, state));

    /// <summary>By arm: the rate of its events; and their sum.</summary>
    private readonly double[] fastest = new double[roster.Count];
    private double total;

    /// <summary>The decisions so far, which take the place of steps in the random streams.</summary>
    private long decisions;

    public override void Start(int replication)
    {
        base.Start(replication);
        decisions = 0;
    }

    public override double Step(long step) => IJumpProcess.Run(this, Roster.Problem.Criterion.Decay, Moves);

    public (double Events, double Reward) Rates()
    {
        Decide(decisions++);
        double[] table = Payoff.Table;
        double reward = 0;
        total = 0;
        for (int arm = 0; arm < Roster.Count; arm++)
        {
            int at = Roster.Group(arm, Turn.States[arm]) * actions;
            fastest[arm] = TensorPrimitives.Max<double>(outflows.AsSpan(at, actions));
            total += fastest[arm];
            reward += table[at + Turn.Actions[arm]];
        }

        Visits?.AddArms(Turn, Visits.WeightOfWait(total));
        return (total, reward);
    }

    public void Jump()
    {
        int arm = Moves.Pick(fastest, total);
        int state = Turn.States[arm];
        int action = Turn.Actions[arm];
        if (Moves.Uniform() * fastest[arm] < outflows[(Roster.Group(arm, state) * actions) + action])
            Turn.States[arm] = IJumpProcess.NextState(arms[Roster.Classes[arm]], action, state, Moves);
    }
}
