using System.Globalization;
using nietras.SeparatedValues;

namespace Restless.Studies;

/// <summary>A CSV file as spreadsheets save it: any separator, decimal commas, headers in any case or spacing, empty rows, a title above the header.</summary>
internal sealed class CsvTable
{
    private const int MostTitleLines = 50;

    private readonly string file;
    private readonly string[] headers;
    private readonly char separator;
    private readonly bool hasDecimalCommas;

    /// <summary>The header is the first row with most of the <paramref name="known"/> columns.</summary>
    public CsvTable(string file, string text, IReadOnlyCollection<string> known)
    {
        this.file = file;
        string[] top = [.. text.Split('\n', MostTitleLines + 1).Take(MostTitleLines)];
        (int score, int line, separator) = ",;\t|".SelectMany(mark => top.Select((row, at) => (row.Split(mark).Select(Fold).Distinct().Count(known.Contains), at, mark)))
            .OrderByDescending(guess => guess.Item1).ThenBy(guess => guess.at).First();
        if (score == 0)
            throw new Place(file, 1).Refuse($"found no header row; it must name columns among {string.Join(", ", known)}, separated by commas, semicolons or tabs");
        var rows = Split(text[top.Take(line).Sum(row => row.Length + 1)..], line);
        (HeaderLine, headers) = (line + 1, Array.ConvertAll(rows[0].Cells, Fold));
        if (headers.Where(header => header.Length > 0).CountBy(header => header).FirstOrDefault(pair => pair.Value > 1).Key is { } twice)
            throw new Place(file, HeaderLine, twice).Refuse("the column appears twice; keep one");
        Rows = [.. rows.Skip(1).Where(row => Array.Exists(row.Cells, cell => cell.Length > 0))];
        if (Rows.Count == 0)
            throw new Place(file, HeaderLine).Refuse("the table has a header and no rows");
        foreach (var row in Rows.Where(row => row.Cells.Where((cell, column) => cell.Length > 0 && (column >= headers.Length || (column > 0 && headers[column].Length == 0))).Any()))
            throw new Place(file, row.Line).Refuse($"the row has more cells than the header has names; put quotes round a cell that holds \"{separator}\", and write decimals with a point");
        hasDecimalCommas = Rows.Exists(row => Array.Exists(row.Cells, cell => cell.Contains(',', StringComparison.Ordinal) && !LooksGrouped(cell, ',') && Parse(cell.Replace(',', '.')) is not null));
    }

    public int HeaderLine { get; }

    public List<Row> Rows { get; }

    public IEnumerable<string> Columns => headers.Where(header => header.Length > 0);

    public bool Has(string column) => headers.Contains(column);

    public void Require(params string[] columns)
    {
        if (Array.Find(columns, column => !Has(column)) is { } missing)
            throw new Place(file, HeaderLine, missing).Refuse($"the column is missing; the header has {string.Join(", ", Columns.Take(20))} and needs {string.Join(", ", columns)}");
    }

    public Place At(Row row, string column = "") => new(file, row.Line, column);

    /// <summary>Empty if the cell or the column is absent. The apostrophe that keeps a name from being read as a formula is dropped.</summary>
    public string Text(Row row, string column) => row.Cells.ElementAtOrDefault(Array.IndexOf(headers, column)) switch
    {
        null => "",
        ['\'', '=' or '+' or '-' or '@', ..] guarded => guarded[1..],
        var text => text,
    };

    public double Number(Row row, string column)
    {
        string text = Text(row, column);
        if ((LooksGrouped(text, ',') && !hasDecimalCommas) || (LooksGrouped(text, '.') && hasDecimalCommas))
            throw At(row, column).Refuse($"{Wording.Quote(text)} could hold a decimal mark or a thousands separator; save numbers without thousands separators");
        return Parse(text.Replace(',', '.').Replace('−', '-'))
            ?? throw At(row, column).Refuse($"found {(text.Length == 0 ? "an empty cell" : Wording.Quote(text))}; it must be a plain number, without a unit, a percent sign or thousands separators");
    }

    public int Whole(Row row, string column, int most) => Number(row, column) is var number && double.IsInteger(number) && number >= 0 && number <= most
        ? (int)number
        : throw At(row, column).Refuse($"found {Wording.Quote(Text(row, column))}, which is out of range; it must be a whole number from 0 to {most}");

    /// <summary>A column in which every row has a name of its own.</summary>
    public string[] UniqueNames(string column)
    {
        Dictionary<string, int> lines = [];
        return [.. Rows.Select(row => Text(row, column) switch
        {
            "" => throw At(row, column).Refuse("the name is empty; every row needs one"),
            var name => lines.TryAdd(name, row.Line) ? name : throw At(row, column).Refuse($"the name {Wording.Quote(name)} is repeated from line {lines[name]}; every row needs its own"),
        })];
    }

    private static string Fold(string header) =>
        string.Join('_', header.ToLowerInvariant().Split([' ', '\u00A0', '\t', '-', '_', '"', '\uFEFF', '\u200B'], StringSplitOptions.RemoveEmptyEntries));

    private static double? Parse(string text) => double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) && double.IsFinite(number) ? number : null;

    /// <summary>Such as 57,000: one to three digits that do not start with 0, the mark, and three more.</summary>
    private static bool LooksGrouped(string text, char mark) =>
        text.TrimStart('-').Split(mark) is [{ Length: >= 1 and <= 3 } whole, { Length: 3 } rest] && whole[0] != '0' && (whole + rest).All(char.IsAsciiDigit);

    private List<Row> Split(string text, int linesBefore)
    {
        List<Row> rows = [];
        if (text.AsSpan().Count('"') % 2 == 1)
        {
            int line = Array.FindIndex(text.Split('\n'), row => row.AsSpan().Count('"') % 2 == 1);
            throw new Place(file, linesBefore + line + 1).Refuse("a quotation mark is never closed; close it, or double it inside a quoted cell");
        }

        try
        {
            using var reader = Sep.New(separator).Reader(options => options with { HasHeader = false, DisableColCountCheck = true, Unescape = true, Trim = SepTrim.Outer }).FromText(text);
            foreach (var row in reader)
            {
                var cells = new string[row.ColCount];
                for (int column = 0; column < cells.Length; column++)
                    cells[column] = row[column].Span.Trim().ToString();
                rows.Add(new(linesBefore + row.LineNumberFrom, cells));
            }
        }
        catch (Exception error) when (error is NotSupportedException or InvalidDataException)
        {
            throw new Place(file, linesBefore + rows.Count + 1).Refuse($"the row cannot be read as CSV: {error.Message}");
        }

        return rows;
    }

    internal sealed record Row(int Line, string[] Cells);
}
