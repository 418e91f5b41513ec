namespace Restless.Studies;

/// <summary>What must be known of all of a study's rows before any is written: their columns, their statuses and their reference.</summary>
internal sealed class RowCensus
{
    private readonly HashSet<string> columns = [];
    private readonly HashSet<string> references = [];

    /// <summary>By the status's word: how many rows have it, and the first note among them.</summary>
    private readonly SortedDictionary<string, (long Rows, string? Note)> statuses = new(StringComparer.Ordinal);

    public long Rows { get; private set; }

    /// <summary>What the gaps are measured against, in words.</summary>
    public string Reference => references.Count switch
    {
        1 => references.Contains("optimal") ? "optimum" : "bound",
        _ => "optimum or the bound",
    };

    /// <summary>A sentence for each status that casts doubt.</summary>
    public string[] StatusNotes =>
    [
        .. statuses.Where(status => status.Key != Status.Ok.Word() && status.Key != Status.Skipped.Word())
            .Select(status => $"{status.Value.Rows:N0} row(s) have the status {status.Key}. {status.Value.Note}"),
    ];

    /// <summary>Why the command has not done all that it was asked, if it has not.</summary>
    public string? Shortfall =>
        statuses.TryGetValue(Status.Failed.Word(), out var failed) ? $"{failed.Rows:N0} row(s) failed. The first: {failed.Note}" : null;

    /// <summary>Whether some row has a value in the column.</summary>
    public bool Has(string column) => columns.Contains(column);

    /// <summary>Counts a row as the journal gives it back.</summary>
    public void Add(Fields row)
    {
        Rows++;
        foreach (var (name, _) in row)
            columns.Add(name);
        if (row["gap_to"] is string reference)
            references.Add(reference);
        string status = (string)row["status"]!;
        var before = statuses.GetValueOrDefault(status);
        statuses[status] = (before.Rows + 1, before.Note ?? row["note"] as string);
    }
}
