using System.Diagnostics;

namespace Restless.Studies;

/// <summary>
/// One cell of a survey. It examines each arm of an instance alone, and either counts the kinds of arms or lists their indices.
/// </summary>
internal sealed class SurveyCell : ICellRun
{
    /// <summary>
    /// The budget is per arm, so the number of copies does not change the fluid. This many leave the budget a whole number as a rule.
    /// </summary>
    private const int FluidCopies = 1000;

    private const int UsuallyKept = 3;
    private const int MostKept = 1000;

    /// <summary>An instance of more arms keeps all threads busy on its own.</summary>
    private const int HeavyFrom = 100_000;

    /// <summary>The arms that are examined side by side.</summary>
    private const int ArmsPerRound = 4096;

    private readonly Settings settings;
    private readonly Profile profile;
    private readonly bool listsIndices;
    private readonly bool checksFluid;
    private readonly bool checksConjecture;

    public SurveyCell(Settings settings, Profile profile)
    {
        this.settings = settings;
        this.profile = profile;
        var survey = settings.Root.Table("survey")!.Allow("indices", "fluid", "conjecture", "save", "keep");
        SaveTo = survey.Text("save");
        Keep = survey.Count("keep", 1, MostKept) ?? UsuallyKept;
        listsIndices = survey.Flag("indices") == true;
        checksFluid = survey.Flag("fluid") == true;
        checksConjecture = survey.Flag("conjecture") == true;
        RefuseConflicts(survey);
    }

    /// <summary>The folder for the worst arms, if they are to be saved.</summary>
    public string? SaveTo { get; }

    /// <summary>How many of them to save, of each kind.</summary>
    public int Keep { get; }

    public bool IsHeavy => settings.Arms.Count > HeavyFrom;

    /// <summary>Tries the first arm of each entry.</summary>
    public void Check() => settings.Guard(() =>
    {
        foreach (var entry in settings.Arms.Entries)
            Examine(settings.Arms.Make(0, settings.Arms.FirstOf(entry)).Arm, isIndexable: false);
    });

    public IReadOnlyList<IRow> Run(int instance)
    {
        long start = Stopwatch.GetTimestamp();
        var reports = ArmReports.Index(settings, instance, new(Intervals: false)).SelectMany(block => block.Reports);
        List<IRow> rows = listsIndices ? [.. reports.SelectMany(Listed)] : [settings.Guard(() => Count(instance, reports))];
        profile.Add(ProfileStage.Priorities, start, settings.Arms.Count);
        return rows;
    }

    /// <summary>A study of that arm alone, with every digit.</summary>
    public string StudyOf(int instance, int number)
    {
        var arm = settings.Arms.Make(instance, number).Arm;
        string[] keptKeys = ["criterion", "discount", "discount_rate", "budget"];
        var keptLines = keptKeys.Where(settings.Root.Has).Select(key => $"{key} = {settings.Root[key]!.Text}");
        string ByState(Func<int, double> entry) => ArrayOf(arm.States, state => double.IsNegativeInfinity(entry(state)) ? "-inf" : $"{entry(state):R}");
        string Matrix(int action) => ArrayOf(arm.States, state => ByState(next => arm.MoveOf(action, state, next)));
        string Table(Func<int, int, double> entry) => ArrayOf(arm.Actions, action => ByState(state => entry(action, state)));
        return $"""
            # Arm {number} of instance {instance} in cell {settings.Cell} of a survey with the seed {settings.Seed}.
            {string.Join('\n', keptLines)}
            {TaskFor(arm)}

            [[arms]]
            family = "matrix"
            copies = {FluidCopies}
            {(arm.IsContinuous ? "rates" : "transitions")} = {ArrayOf(arm.Actions, Matrix)}
            rewards = {Table((action, state) => arm.IsAllowed(action, state) ? arm.RewardOf(action, state) : double.NegativeInfinity)}
            work = {Table(arm.WorkOf)}

            """;
    }

    private static string ArrayOf(int count, Func<int, string> item) => $"[{string.Join(", ", Enumerable.Range(0, count).Select(item))}]";

    /// <summary>A status of the arm's own comes first, and so is the one that is read.</summary>
    private static IEnumerable<Fields> Listed(ArmReport report)
    {
        for (int position = 0; position < report.RowCount(); position++)
        {
            var row = report.ToRow(position);
            row.Add(("status", Status.Ok.Word()));
            yield return row;
        }
    }

    /// <summary>The lines that make a saved study show what is wrong with its arm.</summary>
    private string TaskFor(Arm arm)
    {
        if (!checksFluid)
            return "survey = { indices = true }";
        string policy = WhittleIndex.Of(arm, settings.Criterion).IsIndexable ? "index" : "lp-priority";
        return $"method = \"fluid\"\npolicies = [\"{policy}\"]";
    }

    private void RefuseConflicts(Section survey)
    {
        const string Meaningless = "has no meaning in a survey, which looks at each arm alone";
        var root = settings.Root;
        root.Forbid(Meaningless, "policies", "method", "simulate", "resources", "relaxation_order", "learn");
        if (!checksFluid)
            root.Forbid(Meaningless, "budget");
        if (listsIndices)
            survey.Forbid("does not go with indices = true", "fluid", "conjecture", "save", "keep");
        if (SaveTo is null)
            survey.Forbid("needs save, the folder for the worst arms", "keep");
        else if (SaveTo is "" or "." or ".." || SaveTo.AsSpan().ContainsAny("/\\:\0"))
            throw survey.Wrong("save", survey["save"]!, "the plain name of a folder, which is made under --out or the current folder");
        if (checksFluid && !SuitsFluid())
            throw survey.At("fluid").Refuse("the fluid needs the average criterion and one amount of exactly or at_most with per_arm = true");
        if ((checksConjecture || SaveTo is not null) && settings.Criterion.Steps is not null)
            root.Forbid("does not go with a survey's conjecture or save", "horizon");
    }

    private bool SuitsFluid() =>
        settings.Criterion.IsAverage && settings.RequiredBudget() is { IsPerArm: true, Periods: 1, Kind: not BudgetKind.OnAverage };

    private SurveyCounts Count(int instance, IEnumerable<ArmReport> reports)
    {
        var counts = new SurveyCounts(settings.Arms.Count, checksFluid, checksConjecture);
        foreach (var round in reports.Chunk(ArmsPerRound))
        {
            var findings = new SurveyFinding[round.Length];
            if (checksFluid || checksConjecture)
                Parallelism.For(round.Length, i => findings[i] = Examine(settings.Arms.Make(instance, round[i].Arm).Arm, round[i].HasIndex));
            for (int i = 0; i < round.Length; i++)
                counts.Add(round[i].Arm, round[i].Verdict!.Value, findings[i]);
        }

        return counts;
    }

    private SurveyFinding Examine(Arm arm, bool isIndexable)
    {
        double growth = checksFluid && isIndexable ? GrowthOfFluid(arm) : 0;
        return new(growth, checksConjecture ? MeetsConjecture(arm) : null);
    }

    private double GrowthOfFluid(Arm arm)
    {
        var problem = new Problem(arm.Copies(FluidCopies), settings.Budget!, settings.Criterion);
        return FluidLimit.GrowthOf(problem, Policy.Index) ?? 0;
    }

    private bool MeetsConjecture(Arm arm) => AdaptiveGreedy.TestConjecture(arm, settings.Criterion)
        ?? throw new ModelException(
            "survey", $"the conjecture is tested on every active set, so arms may have at most 12 states, not {arm.States}");
}
