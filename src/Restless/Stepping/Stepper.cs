namespace Restless;

/// <summary>Moves all the arms of a turn, part by part, on the step's threads.</summary>
internal sealed class Stepper
{
    private readonly Roster roster;
    private readonly Purpose purpose;
    private readonly double[] rewards;
    private readonly Action<int> movePart;
    private Mover? mover;
    private Turn turn;

    public Stepper(Roster roster, Purpose purpose)
    {
        this.roster = roster;
        this.purpose = purpose;
        rewards = new double[StepThreads.Parts(roster.Count)];
        movePart = MovePart;
    }

    /// <summary>A few arms take their words from <paramref name="stream"/>; more take them by step and position.</summary>
    public unsafe double Move(in Turn now, RandomStream stream)
    {
        // Twins share the walk's tables where it has any.
        mover ??= now.Mover ?? Mover.Of(roster, roster.Shared(roster, () => Payoff.Plain(roster.Problem)));
        int arms = roster.Count;
        if (arms <= Mover.FewArms)
        {
            uint* words = stackalloc uint[Mover.FewArms];
            for (int arm = 0; arm < arms; arm++)
                words[arm] = stream.Word();
            return mover.Move(now.Step, 0, now.States, now.Actions, new(words, arms));
        }

        turn = now;
        now.StepThreads.Run(rewards.Length, movePart);
        double total = 0;
        foreach (double reward in rewards)
            total += reward;
        return total;
    }

    private void MovePart(int part)
    {
        using var scratch = Scratch.Open();
        var states = StepThreads.Of(turn.States, part);
        rewards[part] = mover!.Move(turn.Step, part * StepThreads.Part, states, StepThreads.Of(turn.Actions, part), turn.Words(purpose, part, scratch));
    }
}
