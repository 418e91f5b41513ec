using System.Globalization;

namespace Restless.Studies;

internal enum CellKind
{
    Whole,
    Number,
    Text,
    Flag,
}

/// <summary>An optional column is written only if some row has a value for it.</summary>
internal sealed record Column(string Name, CellKind Kind, bool IsOptional = false)
{
    /// <summary>From "name:kind" words, where the kind is w, n, t or f and a question mark makes it optional.</summary>
    public static Column[] Parse(string words) => [.. words.Split(' ', '\n').Where(word => word.Length > 0).Select(word => word.Split(':'))
        .Select(parts => new Column(parts[0], (CellKind)"wntf".IndexOf(parts[1][0], StringComparison.Ordinal), parts[1].EndsWith('?')))];
}

/// <summary>Rows under columns, for a CSV or Parquet file.</summary>
internal sealed record Sheet(Column[] Columns, IEnumerable<Fields> Rows);

/// <summary>A table for people. Its cells are plain text.</summary>
internal sealed record TextTable(string Title, string[] Headers, List<string[]> Rows, params string[] Notes)
{
    /// <summary>Leaves out the columns in which no row has a value.</summary>
    public static TextTable Of(string title, IReadOnlyList<Fields> rows, params string[] notes)
    {
        string[] names = [.. rows.SelectMany(row => row).Where(field => field.Value is not null).Select(field => field.Name).Distinct()];
        return new(title, names, [.. rows.Select(row => Array.ConvertAll(names, name => Show(row[name], name.EndsWith("error", StringComparison.Ordinal) ? 2 : 8)))], notes);
    }

    public static string Show(object? value, int digits = 8) => value switch
    {
        null or double.NaN => "",
        double number => double.IsInfinity(number) ? (number > 0 ? "inf" : "-inf") : (number + 0.0).ToString($"G{digits}", CultureInfo.InvariantCulture).Replace('E', 'e'),
        bool flag => flag ? "yes" : "no",
        string text => text,
        Fields fields => string.Join(", ", fields.Where(field => field.Value is not null).Select(field => $"{field.Name} {Show(field.Value, digits)}")),
        System.Collections.IEnumerable list => $"[{string.Join(", ", list.Cast<object?>().Take(24).Select(item => Show(item, Math.Min(digits, 6))))}{(list.Cast<object?>().Skip(24).Any() ? ", ..." : "")}]",
        _ => Convert.ToString(value, CultureInfo.InvariantCulture)!,
    };
}

/// <summary>What a command has to say: a JSON document, or tables for people. Only one of the two is asked for.</summary>
internal sealed record Answer(Func<Fields> Json, Func<IEnumerable<TextTable>> Tables)
{
    /// <summary>Why the command should end with exit code 1 after printing.</summary>
    public string? Shortfall { get; init; }

    public IDisposable? Resources { get; init; }
}
