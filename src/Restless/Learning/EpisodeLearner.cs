namespace Restless;

/// <summary>Follows, through each episode, the index policy of the arms that its model believes in at the episode's start.</summary>
internal sealed class EpisodeLearner(LearningRule rule, LearntModel model, int episode) : Decider
{
    private readonly Census census = rule.Apart.Census;
    private readonly int[] before = new int[model.Arms.Length];

    /// <summary>As in <see cref="IndexTable"/>.</summary>
    private readonly double[] indices = [.. Enumerable.Repeat(double.NegativeInfinity, rule.Apart.Census.Groups * (rule.Apart.Census.Actions - 1))];

    private Decider? following;
    private double threshold;

    public override void Start(in Turn turn)
    {
        model.Forget();
        threshold = 0;
    }

    public override void Decide(in Turn turn)
    {
        if (turn.Step % episode == 0)
            BeginEpisode(turn);
        following!.Decide(turn);
        turn.States.Span[..before.Length].CopyTo(before);
        if ((turn.Step + 1) % episode == 0)
            threshold = LeastActedOn(turn);
    }

    public override void Moved(in Turn turn)
    {
        for (int arm = 0; arm < before.Length; arm++)
            model.See(arm, model.Arms[arm].Taken(turn.Actions[arm], before[arm]), before[arm], turn.States[arm]);
    }

    private void BeginEpisode(in Turn turn)
    {
        model.Believe((turn.Step / episode) + 1, threshold, turn.Random);
        new BatchIndexer(ArmChunk.Of(model.Arms), model.Criterion, Keep).Run();
        following = IndexPriorities.Rule(rule.Apart, indices).NewOneOffDecider(rule.Roster);
    }

    private void Keep(int arm, ReadOnlySpan<double> found, IndexVerdict verdict)
    {
        if (!verdict.IsIndexable)
        {
            rule.CountWithoutIndex();
            found = StandInIndex.Of(model.Arms[arm], model.Criterion);
        }

        IndexTable.Store(census, arm, model.Arms[arm].Shape, found, indices);
    }

    private double IndexOf(int arm, int action, int state) => indices[IndexTable.PlaceOf(census, step: 0, census.Offsets[arm] + state, action)];

    private double LeastActedOn(in Turn turn)
    {
        double least = double.PositiveInfinity;
        for (int arm = 0; arm < before.Length; arm++)
        {
            if (turn.Actions[arm] > 0 && IndexOf(arm, turn.Actions[arm], before[arm]) is var index && double.IsFinite(index))
                least = Math.Min(least, index);
        }

        return double.IsFinite(least) ? least : 0;
    }
}
