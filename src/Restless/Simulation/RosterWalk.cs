namespace Restless;

/// <summary>A state and an action for every arm, and the decider that links them: the rule's own, unless another is given.</summary>
internal abstract class RosterWalk(Rule rule, Roster roster, Payoff payoff, StreamKey key, int threads, Decider? decider = null) : Walk
{
    private readonly PinnedArray<int> states = new(roster.Padded);
    private readonly PinnedArray<int> actions = new(roster.Padded);
    private readonly RandomStream decisions = new(key);
    private readonly RandomStream budgets = new(key);
    private readonly StepThreads stepThreads = new(Math.Min(threads, StepThreads.Parts(roster.Count)));

    protected Roster Roster => roster;

    protected Payoff Payoff => payoff;

    /// <summary>Null if the walk moves the arms itself.</summary>
    protected virtual Mover? Mover => null;

    protected Decider Decider { get; } = decider ?? rule.NewDecider(roster);

    /// <summary>The stream that moves the arms. Its use does not depend on the policy, so policies share their random numbers.</summary>
    protected RandomStream Moves { get; } = new(key);

    protected Turn Turn { get; private set; }

    public override void Start(int replication)
    {
        budgets.At(Purpose.Budget, replication);
        Turn = new(states.Span, actions.Span, 0, 0, replication, key, decisions.At(Purpose.Decision, replication), stepThreads) { Mover = Mover };
        Turn.States.Span.Clear();
        Moves.At(Purpose.Start, replication);
        if (roster.Problem.Census.Totals.StartsVary)
            DrawStarts();
        Moves.At(Purpose.Move, replication);
        Decider.Start(Turn);
    }

    public override void Dispose()
    {
        stepThreads.Dispose();
        base.Dispose();
    }

    protected void Decide(long step)
    {
        Turn = Turn with { Step = step, Amount = roster.Problem.Schedule.Draw(step, budgets) };
        Decider.Decide(Turn);
    }

    private void DrawStarts()
    {
        var starts = roster.Shared(roster, () => new StartTable(roster.Problem));
        Span<int> first = Turn.States;
        for (int arm = 0; arm < roster.Count; arm++)
            first[arm] = starts.Draw(roster.Classes[arm], Moves);
    }
}
