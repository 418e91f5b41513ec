using System.Collections.Concurrent;

namespace Restless.Studies;

/// <summary>The family normal: an arm with an unknown mean, or with the key table an arm for each number of further observations.</summary>
internal static class NormalFamily
{
    private const int MostFurther = 9999;

    /// <summary>Each step of a horizon takes an induction of its own.</summary>
    private const int MostSteps = 300;

    /// <summary>Those of a hundred observations, whatever the share of the memory.</summary>
    private const int LeastStates = 25_000;

    public static Family Family => new("normal", ["mean", "sd", "observations", "table"], Read);

    private static Recipe Read(Parameters parameters)
    {
        var settings = parameters.Settings;
        var mean = parameters.Number("mean");
        var deviation = parameters.Number("sd");
        var observations = parameters.Number("observations");
        int further = parameters.Section.Count("table", 1, MostFurther) ?? 0;
        if (further > 0 && (parameters.IsRandom || settings.Criterion.Steps is not null))
            throw parameters.Section.At("table").Refuse("a table needs one fixed arm and a discount without a horizon");
        if (settings.Criterion.Steps > MostSteps)
            throw settings.Root.At("horizon").Refuse($"a normal arm's indices by step take a horizon of at most {MostSteps}");

        // The induction depends on the observations alone, which many arms share.
        ConcurrentDictionary<double, Lazy<NormalTable[]>> tables = [];
        NormalTable[] TablesFrom(double first) => tables.GetOrAdd(first, _ => new(() => TablesOf(first, further, settings))).Value;
        Posterior PosteriorOf(Draws draws) => new Posterior(mean(draws), deviation(draws), observations(draws)).Checked();
        int EntryOf(Draws draws) => further > 0 ? draws.Number : 0;
        ArmReport ReportOf(Posterior arm, int entry) => arm.Report(TablesFrom(arm.Observations), entry, settings);
        Arm ArmOf(Posterior arm, int entry) => NormalArm.Of(
            arm.Mean, arm.Deviation, arm.Observations + entry, settings.Criterion, settings.Arms.RoomForStates(LeastStates, Limits.States));

        var recipe = new Recipe(draws => ArmOf(PosteriorOf(draws), EntryOf(draws)))
        {
            Report = draws => ReportOf(PosteriorOf(draws), EntryOf(draws)),
            Record = new("mean", "observations", AreCounts: false, (draws, own, count) =>
                ReportOf(PosteriorOf(draws) with { Mean = own, Observations = count }, entry: 0).Values![0]),
        };
        if (further == 0)
            return recipe;

        // Nothing is random, so any draws will do.
        double start = observations(parameters.Draw(new(default), 0));
        return recipe with { Count = further + 1, Names = [.. Enumerable.Range(0, further + 1).Select(entry => $"n={start + entry}")] };
    }

    /// <summary>One, or one for each step of a horizon.</summary>
    private static NormalTable[] TablesOf(double observations, int further, Settings settings)
    {
        var criterion = settings.Criterion;
        Criterion At(int step) => criterion.Steps is { } steps ? Criterion.Horizon(steps - step, criterion.Discount) : criterion;
        return [.. Enumerable.Range(0, criterion.Steps ?? 1).Select(step => NormalTable.Of(observations, At(step), further, settings.Tolerance))];
    }

    private readonly record struct Posterior(double Mean, double Deviation, double Observations)
    {
        public Posterior Checked()
        {
            if (!double.IsFinite(Mean))
                throw new ModelException("mean", $"mean is {Mean}; it must be finite");
            return Deviation > 0 && double.IsFinite(Deviation) ? this : throw new ModelException("sd", $"sd is {Deviation}; it must be greater than 0");
        }

        public ArmReport Report(NormalTable[] byStep, int entry, Settings settings)
        {
            var (mean, deviation, _) = this;
            var roughest = byStep.MaxBy(table => table.Error)!;
            return ArmReport.OfIndex([.. byStep.Select(table => mean + (deviation * table[entry]))], states: 1) with
            {
                Steps = settings.Criterion.Steps,
                Error = deviation * roughest.Error,
                Status = roughest.Status,
            };
        }
    }
}
