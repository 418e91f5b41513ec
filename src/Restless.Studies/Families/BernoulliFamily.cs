using System.Collections.Concurrent;

namespace Restless.Studies;

/// <summary>The family bernoulli: an arm for a Beta prior, or with the key table an arm for each of its posteriors.</summary>
internal static class BernoulliFamily
{
    /// <summary>The most that a <see cref="BernoulliTable"/> covers.</summary>
    private const int MostTrials = 1999;

    /// <summary>The share of the tolerance that all the arms together may lose by ceasing to learn. The rest is left to the solvers.</summary>
    private const double ModelShare = 0.25;

    public static Family Family => new("bernoulli", ["prior", "table"], Read);

    private static Recipe Read(Parameters parameters)
    {
        var section = parameters.Section;
        var settings = parameters.Settings;
        var pair = parameters.Array("prior", "parameter");
        Beta PriorOf(Draws draws) => pair(draws).Values is [var a, var b]
            ? new(a, b)
            : throw section.Wrong("prior", section["prior"]!, "the pair [a, b] of a Beta distribution");

        if (section.Count("table", 1, MostTrials) is not { } trials)
        {
            // Many arms may have the same record, and each index is a calibration of its own.
            ConcurrentDictionary<Beta, double> indexOf = [];
            double IndexOf(Beta belief) => indexOf.GetOrAdd(belief, own => ReportOf(own, settings).Values![0]);
            return new(draws => ArmOf(PriorOf(draws), settings))
            {
                Report = draws => ReportOf(PriorOf(draws), settings),
                Record = new("wins", "losses", AreCounts: true, (draws, wins, losses) => IndexOf(PriorOf(draws).After(new((int)wins, (int)losses)))),
            };
        }

        if (parameters.IsRandom || settings.Criterion.Steps is not null)
            throw section.At("table").Refuse("a table needs one fixed prior and a discount without a horizon");

        // Nothing is random, so any draws will do.
        return TableOf(PriorOf(parameters.Draw(new(default), 0)), trials, settings);
    }

    /// <summary>An arm for each posterior, by trials and then successes. One calibration indexes them all.</summary>
    private static Recipe TableOf(Beta prior, int trials, Settings settings)
    {
        List<Outcome> outcomes = [];
        for (int made = 0; made <= trials; made++)
        {
            for (int successes = 0; successes <= made; successes++)
                outcomes.Add(new(successes, made - successes));
        }

        var table = new Lazy<BernoulliTable>(() => BernoulliTable.Of(prior.A, prior.B, settings.Criterion, trials, settings.Tolerance));
        return new(draws => ArmOf(prior.After(outcomes[draws.Number]), settings))
        {
            Count = outcomes.Count,
            Names = [.. outcomes.Select(outcome => prior.After(outcome).Name)],
            Report = draws => ReportOf(table.Value, outcomes[draws.Number]),
        };
    }

    private static Arm ArmOf(Beta prior, Settings settings)
    {
        double accuracy = ModelShare * settings.Tolerance / settings.Arms.Approximated;
        int mostStates = settings.Arms.RoomForStates(BernoulliArm.CloselyIndexedStates, Limits.States);
        return BernoulliArm.Of(prior.A, prior.B, settings.Criterion, accuracy, mostStates);
    }

    private static ArmReport ReportOf(Beta prior, Settings settings)
    {
        if (settings.Criterion.Steps is null)
            return ReportOf(BernoulliTable.Of(prior.A, prior.B, settings.Criterion, trials: 0, settings.Tolerance), new(0, 0));
        var byStep = BernoulliTable.ByStep(prior.A, prior.B, settings.Criterion, settings.Tolerance);
        var roughest = byStep.MaxBy(table => table.Error)!;
        double[] indices = [.. byStep.Select(table => table[0, 0])];
        return ArmReport.OfIndex(indices, states: 1) with { Steps = indices.Length, Error = roughest.Error, Status = roughest.Status };
    }

    private static ArmReport ReportOf(BernoulliTable table, Outcome outcome)
    {
        double[] index = [table[outcome.Successes, outcome.Failures]];
        return ArmReport.OfIndex(index, states: 1) with { Error = table.Error, Status = table.Status };
    }

    private readonly record struct Outcome(int Successes, int Failures);

    private readonly record struct Beta(double A, double B)
    {
        public string Name => $"a={A} b={B}";

        public Beta After(Outcome outcome) => new(A + outcome.Successes, B + outcome.Failures);
    }
}
