namespace Restless.Studies;

/// <summary>`restless estimate`: what a log says of its arms, how far data supports that, and how well it predicts.</summary>
internal sealed class EstimateCommand
{
    private const int MostShown = 60;
    private const string MoveColumns = "name:t group:t action:w action_name:t state:w state_name:t next:w next_name:t count:w row_count:w probability:n";

    private const string PredictionNote = "Each arm's last moves, a fifth of them and at most 8, were predicted from the rest. Less log loss is better. "
        + "The excess is over the shrunk estimate, which the other commands use, and its error is that of a 95% interval.";

    private readonly Study study;
    private readonly ArmEntry entry;
    private readonly LoggedArms arms;

    public EstimateCommand(Study study)
    {
        this.study = study;
        var settings = new Settings(study, 0);
        settings.RequireOneSetOfArms("an estimate");
        entry = Array.FindAll(settings.Arms.Entries, own => own.Recipe.Logged is not null) is [var only]
            ? only
            : throw settings.Root.At("arms").Refuse("an estimate is of one entry with family = \"logged\"; give a study that has just one");
        arms = entry.Recipe.Logged!;
    }

    private ArmLog Log => arms.Log;

    private MoveEstimate Estimate => arms.Estimate;

    /// <summary>The sentence about an entry's prior.</summary>
    public static string NoteOnPrior(LoggedArms arms)
    {
        double prior = arms.Estimate.Prior;
        if (arms.IsFitted && prior == MoveEstimate.StrongestPrior)
            return "The arms of a group differ by no more than chance would make them, so each has its group's moves.";
        string source = arms.IsFitted ? "as fitted to the log" : "as given";
        return $"A group's rows weigh as {Digits.Within(prior, error: prior / 50)} of an arm's own moves, {source}.";
    }

    public Answer Run(string? output)
    {
        if (output is not null)
        {
            OutputPath.Check(output, study.Files, ".csv", ".parquet", ".npz");
            OutputFile.Write(output, () => new(Column.Parse(MoveColumns), Enumerable.Range(0, Estimate.Arms).SelectMany(MovesOf)), Send);
        }

        var prediction = Predict();
        Fields[] losses = prediction.Moves == 0
            ? []
            : [RowOf("shrunk", prediction.Shrunk), RowOf("pooled", prediction.Pooled), RowOf("unpooled", prediction.Unpooled)];
        Fields[] support = [.. arms.Support().Select(RowOf)];
        Fields facts =
        [
            ("arms", Log.Names.Length), ("groups", Log.GroupNames.Length), ("rows", Log.Rows), ("moves", Log.Moves), ("gaps", Log.Gaps),
            ("period", Log.Period), ("prior", Estimate.Prior), ("prior_fitted", arms.IsFitted), ("predicted_moves", prediction.Moves),
        ];
        return new(() => [("format", 1), .. facts, ("prediction", losses), ("support", support)], () => Tables(facts, losses, support));
    }

    /// <summary>The arrays of an .npz file, which the family matrix reads.</summary>
    public void Send(IArrayOutput file)
    {
        int[] shape = [Estimate.Arms, Estimate.Actions, Estimate.States, Estimate.States];
        file.Add("transitions", shape, Enumerable.Range(0, Estimate.Arms).Select(Estimate.MovesOf));
        file.Add("counts", shape, [Log.Counts]);
    }

    public IReadOnlyList<string> Names => Log.Names;

    private static Fields RowOf(string estimate, LogLoss loss) =>
        [("estimate", estimate), ("log_loss", loss.Value), ("excess", loss.Excess), ("excess_error", loss.ExcessError)];

    /// <summary>The prior is fitted again without the moves that are predicted.</summary>
    private Prediction Predict()
    {
        int[] later = Log.HeldBack.Value;
        int[] earlier = [.. Log.Counts.Zip(later, (all, held) => all - held)];
        return MoveEstimate.Of(Estimate.States, Estimate.Actions, earlier, Log.Groups, arms.IsFitted ? null : Estimate.Prior).Predict(later);
    }

    private Fields RowOf(RowSupport row)
    {
        Fields fields = [];
        fields.AddIfAny("group", Log.GroupNames is [""] ? null : Log.GroupNames[row.Group]);
        fields.Add(("action", row.Action));
        fields.AddIfAny("action_name", entry.ActionNames?.NameOf(row.Action));
        fields.Add(("state", row.State));
        fields.AddIfAny("state_name", entry.StateNames?.NameOf(row.State));
        return [.. fields, ("moves", row.Moves), ("arms", row.Arms), ("arms_without_data", row.ArmsWithoutData)];
    }

    private IEnumerable<TextTable> Tables(Fields facts, Fields[] losses, Fields[] support)
    {
        yield return TextTable.Of(study.Title, [new(facts.Where(fact => fact.Name is not ("prior" or "prior_fitted")))], NoteOnPrior(arms));
        if (losses.Length > 0)
            yield return TextTable.Of("Predicting the last moves", losses, PredictionNote);
        string note = "An arm without data has its group's row. A row without moves is a guess: every next state counts as equally likely.";
        string cut = support.Length > MostShown ? $"The {MostShown} with the fewest moves are shown; --json gives them all." : "";
        Fields[] shown = support.Length > MostShown ? [.. support.OrderBy(row => (long)row["moves"]!).Take(MostShown)] : support;
        yield return TextTable.Of("The data behind each row", shown, note, cut);
    }

    private IEnumerable<Fields> MovesOf(int arm)
    {
        int states = Estimate.States;
        int[] counts = Estimate.CountsOf(arm).ToArray();
        foreach (var (cell, chance) in Estimate.MovesOf(arm).Index())
        {
            var (row, next) = Math.DivRem(cell, states);
            var (action, state) = Math.DivRem(row, states);
            yield return
            [
                ("name", Log.Names[arm]), ("group", Log.GroupNames[Log.Groups[arm]]),
                ("action", action), ("action_name", entry.ActionNames?.NameOf(action)),
                ("state", state), ("state_name", entry.StateNames?.NameOf(state)),
                ("next", next), ("next_name", entry.StateNames?.NameOf(next)),
                ("count", counts[cell]), ("row_count", counts.Skip(row * states).Take(states).Sum()), ("probability", chance),
            ];
        }
    }
}
