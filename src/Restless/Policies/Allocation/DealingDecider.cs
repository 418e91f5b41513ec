using CommunityToolkit.HighPerformance;

namespace Restless;

/// <summary>
/// Decides arm by arm for a rule that knows only counts. The rule says how many arms of each group take each action, and the actions
/// are dealt out at random. Each decision starts afresh and allocates, so this is not for simulation.
/// </summary>
internal sealed class DealingDecider(Rule rule, Roster roster) : Decider
{
    public override void Decide(in Turn turn)
    {
        var census = roster.Problem.Census;
        Span<long> counts = new long[census.Groups * census.Actions];
        var taking = counts.AsSpan2D(census.Groups, census.Actions);
        for (int arm = 0; arm < roster.Count; arm++)
            taking[roster.Group(arm, turn.States[arm]), 0]++;

        using var decider = rule.NewCountDecider()!;
        decider.Start();
        decider.Decide(counts, turn.Amount, turn.Step, turn.Random);

        for (int arm = 0; arm < roster.Count; arm++)
        {
            var undealt = taking.GetRowSpan(roster.Group(arm, turn.States[arm]));
            int action = 0;
            for (long drawn = turn.Random.Below((int)TensorPrimitives.Sum<long>(undealt)); drawn >= undealt[action]; action++)
                drawn -= undealt[action];
            turn.Actions[arm] = action;
            undealt[action]--;
        }
    }
}
