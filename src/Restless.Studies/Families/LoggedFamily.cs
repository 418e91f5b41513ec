namespace Restless.Studies;

/// <summary>The family logged: an arm for each name in a log of visits, with the moves of a <see cref="MoveEstimate"/>.</summary>
internal static class LoggedFamily
{
    /// <summary>By default the draws of all the arms together are about this many, which takes a second or two.</summary>
    private const int UsualDrawnArms = 1_000_000;

    /// <summary>The default is at most the first of these, and 0 where it would be less than the second.</summary>
    private const int UsualDraws = 1000, FewestUsualDraws = 100;

    private const int MostDraws = 1_000_000;

    public static Family Family => new("logged", ["log", "rewards", "work", "prior", "period", "dates", "draws"], Read);

    private static Recipe Read(Parameters parameters)
    {
        var section = parameters.Section;
        var shape = ShapeOf(section);
        string purpose = string.Join(' ', shape.States, shape.Actions, section["state_names"]?.Text, section["action_names"]?.Text, shape.Timing);
        var log = Load(section, shape, purpose);
        double? prior = section.Number("prior");
        var estimate = section.Study.Shared(
            $"estimate {section.Text("log")} {purpose} {prior:R}", () => MoveEstimate.Of(shape.States, shape.Actions, log.Counts, log.Groups, prior));

        var rewards = EntryTables.Rewards(parameters);
        var work = EntryTables.Work(parameters);
        Arm WithMoves(Draws draws, double[] chances)
        {
            var moves = new DenseMoves(shape.States, shape.Actions, IsContinuous: false, chances);
            return moves.ToArm(rewards(draws, moves), work?.Invoke(draws, moves), draws, section).StartingAt(log.Today[draws.Number].State);
        }

        var arms = new LoggedArms(log, estimate, IsFitted: prior is null, DrawsOf(section, log.Names.Length), WithMoves);
        parameters.Today = section.Has("start") || section.Has("starts") ? null : log.Today;
        WarnOfEmptyRows(parameters, arms, shape);
        return new(draws => WithMoves(draws, estimate.MovesOf(draws.Number)))
        {
            Count = log.Names.Length,
            Names = log.Names,
            Groups = log.GroupNames is [] or [""] ? null : new ComputedList<string>(log.Names.Length, arm => log.GroupNames[log.Groups[arm]]),
            Logged = arms,
        };
    }

    /// <summary>A log may never show some state or action, so their numbers come from the names, or else from the rewards and the work.</summary>
    private static LogShape ShapeOf(Section section)
    {
        var stateNames = Labels.Read(section, "state_names");
        var actionNames = Labels.Read(section, "action_names");
        var rewards = section.List("rewards", section.Required("rewards"));
        int states = stateNames?.Names.Count ?? (rewards[0] as ListNode)?.Items.Count ?? rewards.Count;
        int? actionsOfWork = section["work"] is ListNode { Items: var work } && (work.Count != states || work[0] is ListNode) ? work.Count : null;
        int actions = actionNames?.Names.Count ?? (rewards[0] is ListNode ? rewards.Count : actionsOfWork ?? 2);
        if (actions < 2)
            throw section.At(actionNames is null ? "rewards" : "action_names").Refuse("there is one action, and an arm needs two; list resting first");
        Limits.RequireDense(states, actions, "rewards");
        return new(states, actions, stateNames, actionNames, TimingOf(section));
    }

    private static LogTiming TimingOf(Section section)
    {
        DateOrder? order = section.Choice("dates", "day-first", "month-first", "year-first") switch
        {
            null => null,
            "day-first" => DateOrder.DayFirst,
            "month-first" => DateOrder.MonthFirst,
            _ => DateOrder.YearFirst,
        };
        if (section["period"] is not Scalar { Value: string })
            return new(section.Whole("period", 1, long.MaxValue), Calendar: null, order);
        return new(Length: null, section.Choice("period", "day", "week", "month"), order);
    }

    private static ArmLog Load(Section section, LogShape shape, string purpose)
    {
        var study = section.Study;
        string file = section.Text("log", section.Required("log"));
        void Warn(string message) => study.Warn(message, message);
        if (!study.Held.ContainsKey(file))
            return study.Load(section, "log", (stream, name) => new LogReader(new CsvLog(stream, name, Warn), shape).Read(Warn), purpose);
        var frame = study.Load<HeldTable>(section, "log", (_, _) => throw new InvalidOperationException("Held data is never read from a file."));
        return study.Shared($"log {file} {purpose}", () => new LogReader(new HeldLog(frame), shape).Read(Warn));
    }

    private static int DrawsOf(Section section, int arms)
    {
        int usual = Math.Min(UsualDraws, UsualDrawnArms / arms);
        int draws = section.Count("draws", 0, MostDraws) ?? (usual < FewestUsualDraws ? 0 : usual);
        if (draws > 0 && draws < Uncertainty.FewestDraws)
            throw section.Wrong("draws", section["draws"]!, $"0 for none, or at least {Uncertainty.FewestDraws} for a 95% interval");
        return draws;
    }

    private static void WarnOfEmptyRows(Parameters parameters, LoggedArms arms, LogShape shape)
    {
        bool[]? allowed = EntryTables.Allowed(parameters)?.Invoke(shape.Actions, shape.States);
        RowSupport[] empty = Array.FindAll(arms.Support(), row => row.Moves == 0 && allowed?[(row.Action * shape.States) + row.State] != false);
        if (empty is not [var first, ..])
            return;
        static string Label(Labels? names, int number) => names is null ? $"{number}" : Wording.Quote(names.Names[number]);
        string group = arms.Log.GroupNames[first.Group] is { Length: > 0 } name ? $" in the group {Wording.Quote(name)}" : "";
        var section = parameters.Section;
        section.Study.Warn($"empty rows {section.Text("log")}", section.At("log").Describe(
            $"no data supports {empty.Length:N0} row(s) of moves, such as action {Label(shape.ActionNames, first.Action)} in state "
            + $"{Label(shape.StateNames, first.State)}{group}, so every next state counts as equally likely there; `restless estimate` lists them"));
    }
}
