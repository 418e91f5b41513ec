using System.Diagnostics;

namespace Restless;

/// <summary>
/// Draws each arm's action from the relaxation's policy, with no regard for the budget. In each group that policy takes its near action
/// with some chance, and its far one otherwise. Many arms of two actions are drawn on vectors, by comparing a random word with the
/// chance of acting.
/// </summary>
internal sealed class RelaxedDecider : Decider
{
    private readonly Roster roster;
    private readonly RelaxedPolicy policy;

    /// <summary>The chances of acting, as thresholds for random words; null if arms are drawn one by one.</summary>
    private readonly StateTable? thresholds;

    /// <summary>Made once, so that a decision allocates nothing.</summary>
    private readonly Action<int> drawPart;

    private Turn turn;

    public RelaxedDecider(Roster roster)
    {
        this.roster = roster;
        policy = Relaxation.Of(roster.Problem).Policy;
        drawPart = DrawPart;
        if (roster.Problem.Census.Actions == 2 && roster.Count > Mover.FewArms)
            thresholds = roster.Shared(policy, BuildThresholds);
    }

    public override void Decide(in Turn turn)
    {
        if (thresholds is null)
        {
            DrawOneByOne(turn);
            return;
        }

        Debug.Assert(turn.States.Length == roster.Padded && turn.Actions.Length == roster.Padded, "The kernels go through whole blocks.");
        this.turn = turn;
        turn.StepThreads.Run(StepThreads.Parts(roster.Count), drawPart);
    }

    private StateTable BuildThresholds() => new(roster, policy.Near.Length, at => Mover.Threshold(policy.ChanceOf(at, 1)));

    private void DrawOneByOne(in Turn turn)
    {
        int row = policy.Row(turn.Step);
        for (int arm = 0; arm < roster.Count; arm++)
        {
            int at = row + roster.Group(arm, turn.States[arm]);
            bool takesNear = policy.Near[at] == policy.Far[at] || turn.Random.Uniform() < policy.NearChance[at];
            turn.Actions[arm] = takesNear ? policy.Near[at] : policy.Far[at];
        }
    }

    private void DrawPart(int part)
    {
        using var scratch = Scratch.Open();
        var words = turn.Words(Purpose.Ties, part, scratch);
        var byArm = scratch.Take<uint>(words.Length);
        thresholds!.Read(turn.Step, part * StepThreads.Part, StepThreads.Of(turn.States, part), byArm);
        Lanes.Run<DrawActions, uint>(new(byArm, words, StepThreads.Of(turn.Actions, part)));
    }
}
