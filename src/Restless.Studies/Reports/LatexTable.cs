namespace Restless.Studies;

/// <summary>The summary as a table for the booktabs package.</summary>
internal static class LatexTable
{
    public static string Of(string title, Sheet sheet)
    {
        string Cell(Column column, object? value) => column.Name is "min" or "q1" or "median" or "q3" or "max" or "mean" && value is double gap && double.IsFinite(gap)
            ? $"${Math.Round(gap, 3) + 0.0:F3}$"
            : Escape(TextTable.Show(value, 5));
        string[] lines =
        [
            @"% Needs \usepackage{booktabs}.", @"\begin{table}", @"\centering", $@"\caption{{{Escape(title)}}}",
            $@"\begin{{tabular}}{{{string.Concat(sheet.Columns.Select(column => column.Kind == CellKind.Text ? 'l' : 'r'))}}}", @"\toprule",
            string.Join(" & ", sheet.Columns.Select(column => Escape(column.Name))) + @" \\", @"\midrule",
            .. sheet.Rows.Select(row => string.Join(" & ", sheet.Columns.Select(column => Cell(column, row[column.Name]))) + @" \\"),
            @"\bottomrule", @"\end{tabular}", @"\end{table}", "",
        ];
        return string.Join('\n', lines);
    }

    private static string Escape(string text) => string.Concat(text.Select(c => c switch
    {
        '\\' => @"\textbackslash{}",
        '^' => @"\textasciicircum{}",
        '~' => @"\textasciitilde{}",
        '<' => @"\textless{}",
        '>' => @"\textgreater{}",
        '|' => @"\textbar{}",
        '&' or '%' or '$' or '#' or '_' or '{' or '}' => $"\\{c}",
        _ => char.IsControl(c) ? " " : $"{c}",
    }));
}
