using System.Text;
using static System.Net.WebUtility;

namespace Restless.Studies;

/// <summary>One self-contained page, with each chart also saved as SVG beside it.</summary>
internal static class HtmlReport
{
    public const string FileName = "report.html";

    private const int MostRows = 2000;

    private const string Style = """
        body { font: 16px/1.5 Georgia, serif; color: #1a1a1a; max-width: 800px; margin: 2em auto; padding: 0 1em }
        h1, h2 { font-family: Helvetica, Arial, sans-serif; font-weight: 600 } h1 { font-size: 1.5em } h2 { font-size: 1.15em; margin-top: 2em }
        figure { margin: 2em 0 } img { max-width: 100% } figcaption, .note { font-size: .9em; color: #444 }
        .wide, pre { overflow-x: auto } pre { background: #f6f6f6; padding: 1em; font-size: .8em; white-space: pre-wrap }
        table { border-collapse: collapse; font: 14px/1.4 Helvetica, Arial, sans-serif; font-variant-numeric: tabular-nums; border-block: 2px solid }
        th { border-bottom: 1px solid } th, td { padding: 2px 10px; text-align: right; white-space: nowrap } th:first-child, td:first-child { text-align: left }
        tr.rule td { border-bottom: 1px solid #ccc; padding: 0 }
        """;

    /// <summary>Charts go in as images, so that their identifiers cannot collide.</summary>
    public static void Write(string folder, Study study, IEnumerable<Chart> charts, IEnumerable<TextTable> tables)
    {
        AtomicFile.MakeFolder(folder);
        List<string> page = [$"<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n<title>{HtmlEncode(study.Title)}</title>\n<style>\n{Style}\n</style>\n<h1>{HtmlEncode(study.Title)}</h1>"];
        foreach (var (number, chart) in charts.Index())
        {
            string svg = chart.ToSvg(), caption = HtmlEncode(chart.Caption);
            AtomicFile.Write(Path.Combine(folder, $"{chart.Name}.svg"), svg);
            page.Add($"<figure><img alt=\"{caption}\" src=\"data:image/svg+xml;base64,{Convert.ToBase64String(Encoding.UTF8.GetBytes(svg))}\">"
                + $"<figcaption><b>Figure {number + 1}.</b> {caption} ({chart.Name}.svg)</figcaption></figure>");
        }

        foreach (var table in tables)
        {
            static string Row(string tag, string[] cells) => $"<tr>{string.Concat(cells.Select(cell => $"<{tag}>{HtmlEncode(cell)}</{tag}>"))}</tr>";
            page.Add($"<h2>{HtmlEncode(table.Title == study.Title ? "Summary" : table.Title)}</h2>\n<div class=\"wide\"><table>{Row("th", table.Headers)}");
            page.AddRange(table.Rows.Take(MostRows).Select(row => row.Length > 0 ? Row("td", row) : $"<tr class=\"rule\"><td colspan=\"{table.Headers.Length}\"></td></tr>"));
            page.Add("</table></div>");
            page.AddRange(table.Notes.Append(table.Rows.Count > MostRows ? "The table is cut short; summary.csv has all of it." : "").Where(note => note.Length > 0).Select(note => $"<p class=\"note\">{HtmlEncode(note)}</p>"));
        }

        page.Add($"<h2>The study</h2>\n<pre>{HtmlEncode(study.Text.Length > 100_000 ? study.Text[..100_000] + "\n..." : study.Text)}</pre>\n<p class=\"note\">Made by restless {Machine.Version}.</p>\n</html>\n");
        AtomicFile.Write(Path.Combine(folder, FileName), string.Join('\n', page));
    }
}
