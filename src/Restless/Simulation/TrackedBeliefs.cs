namespace Restless;

/// <summary>
/// The exact beliefs of a walk's hidden arms, for a ranking that has a priority for any belief. The other arms are ranked by their states.
/// </summary>
internal sealed class TrackedBeliefs(Ranking ranking, Roster roster, IExactBeliefs?[] byClass)
{
    /// <summary>By arm; null and empty for one whose belief is not tracked.</summary>
    private readonly IExactBeliefs?[] models = Array.ConvertAll(roster.Classes, armClass => byClass[armClass]);
    private readonly double[][] beliefs = Array.ConvertAll(roster.Classes, armClass => new double[byClass[armClass]?.At(state: 0).Length ?? 0]);

    /// <summary>Null if the rule goes by the arms' states alone, or no arm has a belief to track.</summary>
    public static TrackedBeliefs? For(Rule rule, Roster roster)
    {
        bool isNeeded = rule.PriorityOfBelief is not null && roster.Problem.Classes.Any(copies => copies.Arm.Origin?.Beliefs is not null);
        return isNeeded ? new(rule.StrictOrder!, roster, [.. roster.Problem.Classes.Select(copies => copies.Arm.Origin?.Beliefs)]) : null;
    }

    public Decider NewDecider() => new GreedyDecider(ranking, roster, FindKeys);

    public void Start(int arm, int state) => models[arm]?.At(state).CopyTo(beliefs[arm]);

    /// <inheritdoc cref="IExactBeliefs.Update"/>
    public void Update(int arm, int state, int action, long hidden) => models[arm]?.Update(beliefs[arm], state, action, hidden);

    /// <summary>See <see cref="Ranking.Key"/>.</summary>
    private void FindKeys(ReadOnlySpan<int> states, Span<double> keys)
    {
        for (int arm = 0; arm < keys.Length; arm++)
        {
            if (models[arm] is not { } model)
                keys[arm] = ranking.Key(roster.Group(arm, states[arm]));
            else if (ranking.MustFill || model.Changes(beliefs[arm], states[arm]))
                keys[arm] = Ranking.Rounded(ranking.PriorityOfBelief!(model, beliefs[arm], states[arm]));
            else
                keys[arm] = double.NaN;
        }
    }
}
