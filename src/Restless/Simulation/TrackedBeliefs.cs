namespace Restless;

/// <summary>
/// The exact beliefs of a walk's hidden arms, for a ranking that has a priority for any belief. The other arms are ranked by their states.
/// </summary>
internal sealed class TrackedBeliefs
{
    private readonly Ranking ranking;
    private readonly Roster roster;

    /// <summary>By arm; null and empty for one whose belief is not tracked.</summary>
    private readonly IExactBeliefs?[] models;
    private readonly double[][] beliefs;

    private TrackedBeliefs(Ranking ranking, Roster roster)
    {
        this.ranking = ranking;
        this.roster = roster;
        IExactBeliefs?[] byClass = [.. roster.Problem.Classes.Select(copies => copies.Arm.Origin?.Beliefs)];
        models = Array.ConvertAll(roster.Classes, armClass => byClass[armClass]);
        beliefs = Array.ConvertAll(models, model => model is null ? [] : new double[model.At(state: 0).Length]);
    }

    /// <summary>Null if the rule goes by the arms' states alone, or no arm has a belief to track.</summary>
    public static TrackedBeliefs? For(Rule rule, Roster roster)
    {
        bool isNeeded = rule.PriorityOfBelief is not null && roster.Problem.Classes.Any(copies => copies.Arm.Origin?.Beliefs is not null);
        return isNeeded ? new(rule.StrictOrder!, roster) : null;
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
