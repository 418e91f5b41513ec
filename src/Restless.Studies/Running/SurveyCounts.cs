namespace Restless.Studies;

/// <summary>What a survey finds of one arm beside its verdict.</summary>
/// <param name="Growth">By what factor the fluid moves away from its fixed point in a step; 0 if that was not asked or does not apply.</param>
/// <param name="MeetsConjecture">Null if that was not asked.</param>
internal readonly record struct SurveyFinding(double Growth, bool? MeetsConjecture);

/// <summary>The row of one instance of a survey: how many of its arms are of each kind, and which are the worst.</summary>
internal sealed class SurveyCounts(int arms, bool checksFluid, bool checksConjecture) : IRow
{
    /// <summary>A fixed point is unstable if its growth is above this.</summary>
    private const double NeutralGrowth = 1;

    private long indexable;
    private long weaklyIndexable;
    private long partiallyIndexable;
    private long unstable;
    private long conditionHolds;
    private long holdsWithoutIndex;
    private long indexWithoutCondition;

    /// <summary>Scored by the distance between the two charges of the witness.</summary>
    private Worst? leastIndexable;

    /// <summary>Scored by growth.</summary>
    private Worst? mostUnstable;

    public void Add(int arm, IndexVerdict verdict, SurveyFinding finding)
    {
        AddVerdict(arm, verdict);
        if (finding.Growth > NeutralGrowth)
        {
            unstable++;
            mostUnstable = Worse(mostUnstable, new(arm, finding.Growth));
        }

        // The conjecture is about indexability in full, so a weakly indexable arm counts as having no index.
        if (finding.MeetsConjecture is { } holds)
            AddConjecture(holds, hasIndex: verdict.Kind == Indexability.Indexable);
    }

    public Fields Flatten() =>
    [
        ("arms", arms),
        ("indexable", indexable),
        ("weakly_indexable", weaklyIndexable),
        ("partially_indexable", partiallyIndexable),
        ("unstable", checksFluid ? unstable : null),
        ("condition_holds", checksConjecture ? conditionHolds : null),
        ("holds_without_index", checksConjecture ? holdsWithoutIndex : null),
        ("index_without_condition", checksConjecture ? indexWithoutCondition : null),
        ("least_indexable_arm", leastIndexable?.Arm),
        ("least_indexable_width", leastIndexable?.Score),
        ("most_unstable_arm", mostUnstable?.Arm),
        ("most_unstable_growth", mostUnstable?.Score),
        ("status", Status.Ok.Word()),
    ];

    /// <summary>Of equal scores the earlier stays, and a score of 0 is no fault.</summary>
    private static Worst? Worse(Worst? known, Worst found) => found.Score > (known?.Score ?? 0) ? found : known;

    private void AddVerdict(int arm, IndexVerdict verdict)
    {
        if (verdict.IsIndexable)
            indexable++;
        if (verdict.Kind == Indexability.WeaklyIndexable)
            weaklyIndexable++;
        if (verdict.Kind == Indexability.PartiallyIndexable)
            partiallyIndexable++;
        if (verdict.Witness is { } witness)
            leastIndexable = Worse(leastIndexable, new(arm, witness.ActsAt - witness.RestsAt));
    }

    private void AddConjecture(bool holds, bool hasIndex)
    {
        if (holds)
            conditionHolds++;
        if (holds && !hasIndex)
            holdsWithoutIndex++;
        if (!holds && hasIndex)
            indexWithoutCondition++;
    }

    private readonly record struct Worst(long Arm, double Score);
}
