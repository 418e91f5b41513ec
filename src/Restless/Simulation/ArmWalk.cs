namespace Restless;

/// <summary>Distinct arms in discrete time.</summary>
internal sealed class ArmWalk(Rule rule, Roster roster, StreamKey key, int threads) : RosterWalk(rule, roster, key, threads)
{
    private readonly Stepper stepper = new(roster, Purpose.Move);

    public override double Rounding => Mover.Of(Roster).Rounding;

    public override double Step(long step)
    {
        Decide(step);
        double reward = stepper.Move(Turn, Moves);
        Decider.Moved(Turn);
        return reward;
    }
}

/// <summary>Moves all the arms of a turn, part by part, on the crew's threads.</summary>
internal sealed class Stepper
{
    private readonly Mover mover;
    private readonly Purpose purpose;
    private readonly int arms;
    private readonly double[] rewards;
    private readonly Action<int> movePart;
    private Turn turn;

    public Stepper(Roster roster, Purpose purpose) =>
        (mover, this.purpose, arms, rewards, movePart) = (Mover.Of(roster), purpose, roster.Count, new double[Crew.Parts(roster.Count)], MovePart);

    /// <summary>A few arms take their words from <paramref name="stream"/>; more take them by step and position.</summary>
    public unsafe double Move(in Turn now, RandomStream stream)
    {
        if (arms <= Mover.FewArms)
        {
            uint* words = stackalloc uint[Mover.FewArms];
            for (int arm = 0; arm < arms; arm++)
                words[arm] = stream.Word();
            return mover.Move(0, now.States, now.Actions, new(words, arms));
        }

        turn = now;
        now.Crew.Run(rewards.Length, movePart);
        double total = 0;
        foreach (double reward in rewards)
            total += reward;
        return total;
    }

    private void MovePart(int part)
    {
        using var scratch = Scratch.Open();
        var states = Crew.Of(turn.States, part);
        rewards[part] = mover.Move(part * Crew.Part, states, Crew.Of(turn.Actions, part), turn.Words(purpose, part, scratch));
    }
}
