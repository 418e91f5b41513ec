namespace Restless.Studies;

/// <summary>A study with a learner among its policies: each policy's regret by step on each instance.</summary>
internal sealed class LearningExperiment(Study study) : Experiment(study)
{
    public override Column[] Columns { get; } =
        Column.Parse("policy:t step:w value:n error:n regret:n regret_error:n samples:w status:t without_index:w? note:t?");

    public override Column[] SummaryColumns { get; } = Column.Parse("policy:t step:w instances:w regret:n regret_error:n");

    public override IEnumerable<IRow> Summarise(IEnumerable<Fields> rows) => RegretSummary.Of(rows);

    public override IEnumerable<TextTable> Tables(Results results) => [RegretReport.Table(results, results.Census.StatusNotes)];

    public override IEnumerable<Chart> ChartsOfRows(Results results) => RegretReport.Charts(results);

    protected override ICellRun Read(int cell) => new LearningCell(new(Study, cell), Profile);

    private sealed class LearningCell(Settings settings, Profile profile) : ICellRun
    {
        public bool IsHeavy => false;

        public void Check() => settings.Guard(() =>
        {
            const string Meaningless = "has no meaning beside a learner, whose runs are simulated from their start";
            var root = settings.Root;
            root.Forbid(Meaningless, "relaxation_order");
            root.Table("simulate")?.Forbid(Meaningless, "warmup", "precision");
            if (settings.Method is not (null or "simulate"))
                root.Forbid(Meaningless, "method");
            var problem = settings.Problem(0);
            Regret.Check(problem, PoliciesFor(problem), OptionsFor(0));
            foreach (var choice in settings.Policies)
                settings.WarnIfUnsuited(choice.Policy, problem);
        });

        public List<Fields> Blank() => [.. settings.Policies.Select(choice => new Fields([("policy", choice.Policy.Name)]))];

        public IReadOnlyList<IRow> Run(int instance) => settings.Guard(() =>
        {
            var problem = profile.Time(ProfileStage.Drawing, () => settings.Problem(instance), drawn => drawn.Classes.Count);
            var options = OptionsFor(instance);
            var found = profile.Time(
                ProfileStage.Simulation,
                () => Regret.Of(problem, PoliciesFor(problem), options),
                regret => (double)problem.ArmCount * options.Steps * options.Replications * regret.Curves.Count);
            return found.Curves.SelectMany(curve => curve.Points.Select(point => RowOf(curve, point, found, options.Replications))).ToArray();
        });

        private static Fields RowOf(RegretCurve curve, RegretPoint point, Regret all, int samples)
        {
            Fields row =
            [
                ("policy", curve.Policy.Name), ("step", point.Steps), ("value", point.Reward.Value), ("error", point.Reward.Error),
                ("regret", point.Regret.Value), ("regret_error", point.Regret.Error), ("samples", samples), ("status", point.Reward.Status.Word()),
            ];
            if (point != curve.Points[^1])
                return row;
            string? ofReference = all.ArmsWithoutIndex > 0
                ? $"{all.ArmsWithoutIndex:N0} true arm(s) have no index, and go by that at a smaller discount."
                : null;
            row.AddIfAny("without_index", curve.ArmsWithoutIndex > 0 ? curve.ArmsWithoutIndex : null);
            row.AddIfAny("note", point.Regret.Note ?? ofReference);
            return row;
        }

        private Policy[] PoliciesFor(Problem problem) =>
            [.. settings.Policies.Where(choice => problem.ArmCount <= choice.UpTo).Select(choice => choice.Policy)];

        private RegretOptions OptionsFor(int instance)
        {
            var usual = new RegretOptions();
            return new()
            {
                Steps = settings.Simulation.Steps ?? usual.Steps,
                Replications = settings.Simulation.Replications ?? usual.Replications,
                Points = settings.Root.Table("learn")?.Count("points", 1, int.MaxValue) ?? usual.Points,
                Key = settings.Key(instance),
            };
        }
    }
}
