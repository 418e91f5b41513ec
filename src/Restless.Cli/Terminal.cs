using System.Diagnostics;
using System.Text;
using Spectre.Console;

namespace Restless.Cli;

/// <summary>Where the command prints: answers to standard output, and everything else to standard error. Users' text is never read as markup or as control codes.</summary>
internal sealed class Terminal(Stream output, TextWriter errors, bool outputIsScreen = false, bool errorsAreScreen = false)
{
    public const int Done = 0, Failed = 1, Refused = 2;

    public void Say(string message) => errors.WriteLine($"restless: {Plain(message)}");

    public void Print(string text) => output.Write(Encoding.UTF8.GetBytes(text));

    /// <summary>The document is made in full first, so that a refusal on the way prints nothing.</summary>
    public void Print(Fields document)
    {
        using var whole = new SpillStream();
        JsonOutput.Write(whole, document);
        whole.Replay(output);
    }

    public void Print(IEnumerable<TextTable> tables) => Print(Render(tables, outputIsScreen));

    public void Report(TextTable table) => errors.Write(Render([table], errorsAreScreen));

    /// <summary>A bar with the time left on a screen; elsewhere, a line every ten seconds.</summary>
    public void Progress(int total, int done, Action<Action> work)
    {
        if (done > 0)
            Say($"resuming: {done:N0} of {total:N0} instances are in the journal");
        if (errorsAreScreen)
        {
            Bar(total, done, work);
            return;
        }

        long start = Stopwatch.GetTimestamp(), lines = 0;
        int before = done;
        work(() =>
        {
            int now = Interlocked.Increment(ref done);
            var spent = Stopwatch.GetElapsedTime(start);
            long due = (long)spent.TotalSeconds / 10;
            if (due > lines && now < total && Interlocked.Exchange(ref lines, due) < due)
                Say($"{now:N0} of {total:N0} instances, about {spent.TotalSeconds * (total - now) / (now - before):N0} s left");
        });
    }

    private static string Plain(string text) => string.Concat(text.Select(c => char.IsControl(c) || c is (>= '\u202A' and <= '\u202E') or (>= '\u2066' and <= '\u2069') ? $"\\u{(int)c:x4}" : $"{c}"));

    private static string Render(IEnumerable<TextTable> tables, bool isScreen)
    {
        using var text = new StringWriter { NewLine = "\n" };
        var console = AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(text), Ansi = AnsiSupport.No, ColorSystem = ColorSystemSupport.NoColors, Enrichment = new() { UseDefaultEnrichers = false } });
        console.Profile.Width = isScreen && Console.WindowWidth > 0 ? Math.Max(Console.WindowWidth, 100) : 400;
        foreach (var (title, headers, rows, notes) in tables)
        {
            var table = new Table().Border(TableBorder.Simple);
            foreach (var (column, header) in headers.Index())
            {
                bool isNumeric = rows.TrueForAll(row => row.ElementAtOrDefault(column) is null or "" or "inf" or [(>= '0' and <= '9') or '-', ..]);
                table.AddColumn(new TableColumn(new Text(Plain(header))) { Alignment = isNumeric ? Justify.Right : Justify.Left, NoWrap = isNumeric });
            }

            rows.ForEach(row => table.AddRow(row.Length > 0 ? row.Select(cell => new Text(Plain(cell))) : [Text.Empty]));
            text.WriteLine(Plain(title));
            console.Write(table);
            foreach (string note in notes.Where(note => note.Length > 0))
                text.WriteLine(Plain(note));
            text.WriteLine();
        }

        return string.Join('\n', text.ToString().TrimEnd().Split('\n').Select(line => line.TrimEnd())) + "\n";
    }

    private static void Bar(int total, int done, Action<Action> work) => AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(Console.Error) }).Progress().AutoClear(true)
        .Columns(new TaskDescriptionColumn(), new ProgressBarColumn(), new PercentageColumn(), new RemainingTimeColumn())
        .Start(context =>
        {
            var task = context.AddTask($"{total - done:N0} instance(s)", maxValue: Math.Max(1, total - done));
            int finished = 0, step = Math.Max(1, total / 2000);
            work(() => task.Value = Interlocked.Increment(ref finished) is var now && now % step == 0 ? now : task.Value);
        });

    /// <summary>Holds output in memory, and in a temporary file once it is large.</summary>
    private sealed class SpillStream : MemoryStream
    {
        private const int MostBytes = 16 << 20;

        private FileStream? file;

        public override void Flush()
        {
            if (Length < MostBytes)
                return;
            WriteTo(file ??= AtomicFile.Temporary());
            SetLength(0);
        }

        public void Replay(Stream target)
        {
            file?.Seek(0, SeekOrigin.Begin);
            file?.CopyTo(target);
            WriteTo(target);
        }

        protected override void Dispose(bool disposing)
        {
            file?.Dispose();
            base.Dispose(disposing);
        }
    }
}
