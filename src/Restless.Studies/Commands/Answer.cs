namespace Restless.Studies;

/// <summary>
/// What a command has to say: a JSON document, or tables for people. Only one of the two is asked for,
/// and much of the command's work may be done only as that one is read.
/// </summary>
internal sealed record Answer(Func<Fields> Json, Func<IEnumerable<TextTable>> Tables)
{
    /// <summary>For a host that takes whole tables: each by its name.</summary>
    public Func<(string Name, Sheet Sheet)[]> Sheets { get; init; } = () => [];

    /// <summary>For a notebook, which shows them after the tables.</summary>
    public Func<IEnumerable<Chart>> Charts { get; init; } = () => [];

    /// <summary>Why the command should end with exit code 1 after printing.</summary>
    public string? Shortfall { get; init; }

    /// <summary>What must stay open until the answer has been read.</summary>
    public IDisposable? Resources { get; init; }

    /// <summary>An answer whose document is the one row of its table.</summary>
    public static Answer OfRow(string title, Fields row, params string[] notes) => new(() => row, () => [TextTable.Of(title, [row], notes)]);
}
