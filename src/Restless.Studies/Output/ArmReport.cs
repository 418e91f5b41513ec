namespace Restless.Studies;

/// <summary>What `restless index` or `restless solve` says of one arm. <see cref="ArmReportFields"/> flattens it for writing.</summary>
/// <param name="States">The states that are shown: 1 for an arm whose states are not listed.</param>
internal sealed record ArmReport(int States)
{
    // Which arm it is. A family makes its report without knowing that, so these are set afterwards.
    public int Cell { get; set; }

    public int Instance { get; set; }

    public int Arm { get; set; }

    public string? Name { get; set; }

    public IReadOnlyList<string>? StateNames { get; set; }

    public IReadOnlyList<string>? ActionNames { get; set; }

    /// <summary>The indices or the values, by state. Indices may be by step and by level first, and are null if the arm has none.</summary>
    public IReadOnlyList<double>? Values { get; init; }

    /// <summary>From solve alone; by step first if there is a horizon.</summary>
    public IReadOnlyList<int>? Actions { get; init; }

    /// <summary>Those of the horizon, if there is one, whether or not the arm has an index.</summary>
    public int? Steps { get; init; }

    public bool IsByStep => Steps is not null;

    /// <summary>The active actions, each of which has its indices. It is 1 for values.</summary>
    public int Levels { get; init; } = 1;

    /// <summary>From index alone.</summary>
    public IndexVerdict? Verdict { get; init; }

    /// <summary>Where the witness of a hidden arm stands. Its state is only a number in the arm's chain of beliefs.</summary>
    public IReadOnlyList<double>? WitnessBelief { get; init; }

    /// <summary>For an arm from a log, with the shape of its indices.</summary>
    public IndexInterval? Interval { get; init; }

    public double? Error { get; init; }

    /// <summary>Whether that error is within the tolerance.</summary>
    public Status? Status { get; init; }

    /// <summary>Further results, each of which adds its own fields.</summary>
    public IReadOnlyList<IRow> Findings { get; init; } = [];

    /// <summary>Whether neither it nor any of its findings has a status other than ok.</summary>
    public bool IsConverged => Status is null or Restless.Status.Ok
        && (Findings.Count == 0 || Findings.All(finding => finding.Flatten()["status"] is null or "ok"));

    public bool HasIndex => Verdict is { IsIndexable: true };

    /// <summary>The number of states shown, times the levels and the steps; 0 for an arm without an index.</summary>
    public int Entries => Actions?.Count ?? Values?.Count ?? 0;

    public static ArmReport OfIndex(IReadOnlyList<double>? indices, int states) =>
        new(states) { Values = indices, Verdict = IndexVerdict.Indexable };
}
