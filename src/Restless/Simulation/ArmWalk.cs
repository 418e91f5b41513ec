namespace Restless;

/// <summary>Distinct arms in discrete time.</summary>
internal sealed class ArmWalk : RosterWalk
{
    private readonly Stepper stepper;

    public ArmWalk(Rule rule, Roster roster, Payoff payoff, StreamKey key, int threads)
        : base(rule, roster, payoff, key, threads)
    {
        stepper = new(roster, Purpose.Move);
        Mover = Mover.Of(roster, payoff);
    }

    public override double Rounding => Mover.Rounding;

    public override bool RoundsMoves => true;

    protected override Mover Mover { get; }

    public override double Step(long step)
    {
        Decide(step);
        Visits?.AddArms(Turn);
        double reward = stepper.Move(Turn, Moves);
        Decider.Moved(Turn);
        return reward;
    }
}
