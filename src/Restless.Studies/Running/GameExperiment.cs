namespace Restless.Studies;

/// <summary>Random solvency games: how often poor and rich players differ, and where the tail starts.</summary>
internal sealed class GameExperiment(Study study) : Experiment(study)
{
    /// <summary>The columns that add up over instances.</summary>
    private const string Counts = "games:w with_tail:w poor_differ:w rich_avoid_most_profit:w tail_start_sum:w";

    public override Column[] Columns { get; } = Column.Parse($"{Counts} tail_start_median:w tail_start_max:w status:t note:t?");

    public override Column[] SummaryColumns { get; } = Column.Parse(
        "games:w with_tail:w poor_differ_percent:n percent_error:n rich_avoid_most_profit_percent:n tail_start_mean:n tail_start_max:w");

    public override IEnumerable<Fields> Summarise(IEnumerable<Fields> rows)
    {
        // A total is null if every instance failed.
        var totals = SurveyExperiment.Totals(rows, Column.Parse(Counts));
        double withTail = totals["with_tail"] as long? ?? 0;
        long? richAvoid = totals["rich_avoid_most_profit"] as long?;
        long? sumOfStarts = totals["tail_start_sum"] as long?;
        Fields summary =
        [
            ("games", totals["games"]),
            ("with_tail", totals["with_tail"]),
            .. SurveyExperiment.Share("poor_differ_percent", totals["poor_differ"], totals["with_tail"]),
            ("rich_avoid_most_profit_percent", 100 * richAvoid / withTail),
            ("tail_start_mean", sumOfStarts / withTail),
            ("tail_start_max", rows.Max(row => row["tail_start_max"] as long?)),
        ];
        return [summary];
    }

    protected override ICellRun Read(int cell) => new GameCell(Study.Cell(cell), cell, Profile);

    /// <summary>The instances of one cell. Each draws its own games and solves them.</summary>
    private sealed class GameCell : ICellRun
    {
        /// <summary>An instance holds all its games and their solutions at once. More games take more instances.</summary>
        private const int MostGames = 100_000;

        /// <summary>More games than this keep all threads busy.</summary>
        private const int HeavyGames = 10_000;

        private const int DefaultActions = 4;
        private const int DefaultOutcomes = 3;
        private const int DefaultSpan = 10;

        private readonly int cell;
        private readonly Profile profile;
        private readonly long seed;
        private readonly bool noOverdraft;
        private readonly int count;
        private readonly int actions;
        private readonly int span;
        private readonly int outcomes;

        public GameCell(Section root, int cell, Profile profile)
        {
            this.cell = cell;
            this.profile = profile;
            root.Allow("games", "seed", "instances", "no_overdraft", "title", "format");
            var games = root.Table("games")!.Allow("count", "actions", "outcomes", "span");
            seed = root.Whole("seed", long.MinValue, long.MaxValue) ?? 0;
            noOverdraft = root.Flag("no_overdraft") == true;
            count = games.Count("count", 1, MostGames) ?? 1;
            actions = games.Count("actions", 1, Limits.Actions) ?? DefaultActions;
            span = games.Count("span", 1, Gamble.LargestPayoff) ?? DefaultSpan;
            outcomes = games.Count("outcomes", 2, (2 * span) + 1) ?? DefaultOutcomes;
        }

        public bool IsHeavy => count > HeavyGames;

        public IReadOnlyList<IRow> Run(int instance)
        {
            var games = RandomGames.Draw(count, actions, outcomes, span, new StreamKey(seed, cell, instance));
            var solutions = profile.Time(ProfileStage.Games, () => SolvencySolution.OfEach(games, noOverdraft), _ => count);
            return [RowOf(games, solutions)];
        }

        /// <summary>All but the first count are of the games that have a pure tail. Of two medians the upper is taken.</summary>
        private static Fields RowOf(IReadOnlyList<IReadOnlyList<Gamble>> games, IReadOnlyList<SolvencySolution> solutions)
        {
            List<long> starts = [];
            int richAvoidMostProfit = 0;
            foreach (var (gambles, solution) in games.Zip(solutions))
            {
                if (solution.Tail is not { } tail)
                    continue;
                starts.Add(tail.From);
                if (gambles[tail.Gamble].Drift < gambles.Max(gamble => gamble.Drift))
                    richAvoidMostProfit++;
            }

            starts.Sort();
            return
            [
                ("games", games.Count),
                ("with_tail", starts.Count),
                ("poor_differ", starts.Count(start => start > 1)),
                ("rich_avoid_most_profit", richAvoidMostProfit),
                ("tail_start_sum", starts.Sum()),
                ("tail_start_median", starts.Count > 0 ? starts[starts.Count / 2] : null),
                ("tail_start_max", starts.Count > 0 ? starts[^1] : null),
                ("status", Status.Ok.Word()),
            ];
        }
    }
}
