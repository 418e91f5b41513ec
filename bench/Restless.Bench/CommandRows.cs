using System.Globalization;
using System.Text.Json;
using Parquet;

namespace Restless.Bench;

/// <summary>Whole commands beside the tool of commit a929434, by the .NET tool and by the native command. Their answers must agree.</summary>
internal static class CommandRows
{
    public const string FromFile = "criterion = \"average\"\n" + FileEntry;

    public const string Release = "the first release";

    private const string FileEntry = "[[arms]]\nfamily = \"matrix\"\nfile = \"arms.npz\"\n";

    public static IEnumerable<Row> Files()
    {
        SaveRandomArms(count: 50_000, states: 10);
        double fewer = Command.Of(Command.Tool, "index", StudyRows.Write(FromFile), "--out", "out.npz").Megabytes;
        double file = SaveRandomArms(count: 500_000, states: 10);
        (string Verb, string Format, string Target)[] jobs =
            [("index", "npz", $"10×, under {file + 200:N0} MB"), ("solve", "npz", "10×"), ("index", "csv", "5×"), ("index", "parquet", "5×")];
        foreach (var (verb, format, target) in jobs)
        {
            string output = $"out.{format}";
            string[] arguments = [verb, StudyRows.Write(FromFile), "--out", output];
            foreach (var row in BesideRelease($"`{verb}`, 500,000 10-state arms, .npz to .{format}", target, arguments, _ => Saved(output, verb)))
                yield return row;
        }

        yield return Growth("`index`, 500,000 arms", Command.Of(Command.Tool, "index", "study.toml", "--out", "out.npz").Megabytes, fewer);

        SaveRandomArms(count: 1, states: 632);
        fewer = Command.Of(Command.Tool, "index", "study.toml", "--json").Megabytes;
        SaveRandomArms(count: 1, states: 2000);
        var large = Command.Of(Command.Tool, "index", "study.toml", "--json");
        double solve = Rivals.Python("lapack", input => input.Add("states", [1], [[2000]]), []);
        const string Lapack = "a LAPACK solve with 2,000 right-hand sides";
        yield return new("`index`, one arm of 2,000 states", large.Seconds, Lapack, solve, "at most 1.5×") { IsCost = true, Limit = large.Memory };
        yield return new("The same, native", Command.Of(Command.Native, "index", "study.toml", "--json").Seconds, Lapack, solve, "at most 1.5×")
        {
            IsCost = true,
        };
        yield return Growth("`index`, one arm of 2,000 states", large.Megabytes, fewer);
    }

    public static IEnumerable<Row> Studies()
    {
        (string Name, string Field, string Target)[] studies =
        [
            ("spinning-plates", "value", "2.5×, under 400 MB"), ("squad-truncation", "value", "2.5×"),
            ("counterexample-hunt", "unstable", "4×"), ("asymptotic-gap", "value", "4×"),
        ];
        foreach (var (name, field, target) in studies)
        {
            // Simulations agree only within their errors, and the least of those are a few percent.
            double tolerance = name == "asymptotic-gap" ? 0.05 : 1e-6;

            // Both run the study as the release had it.
            string study = Command.Once(Command.Earlier, "example", name).Output is { } text ? StudyRows.Write(text) : name;
            foreach (var row in BesideRelease($"`run {name}`", target, ["run", study, "--json"], output => Printed(output, field), tolerance))
                yield return row;
        }
    }

    public static IEnumerable<Row> Millions()
    {
        static string[] Run(string arms, int steps) => ["run", "--json", StudyRows.Write($$"""
            criterion = "average"
            budget = { exactly = 0.4, per_arm = true }
            policies = ["lp-priority"]
            simulate = { steps = {{steps}}, replications = 2 }
            {{arms}}
            """)];
        static string Drawn(int arms) => StudyRows.RandomEntry(states: 3, arms);

        const int Arms = 10_000_000;
        const string Job = "`run`, 10⁷ distinct 3-state arms, 20 steps";
        yield return NativeBesideRelease($"{Job}, drawn", "3×, in 2,000 MB", Run(Drawn(Arms), 20), "bound");
        SaveRandomArms(Arms, states: 3);
        yield return NativeBesideRelease($"{Job}, from a file", "3×, in 2,000 MB", Run(FileEntry, 20), "bound");
        var longer = Command.Once(Command.Tool, Run(Drawn(Arms), steps: 200));
        yield return new("Drawn, for 200 steps, by the .NET tool", longer.Seconds, "", double.NaN, "in 2,000 MB") { Limit = longer.Memory };
        yield return Growth("`run`, 10⁷ distinct arms", longer.Megabytes, Command.Once(Command.Tool, Run(Drawn(Arms / 10), steps: 200)).Megabytes);
    }

    /// <summary>The native command beside that of commit 3d87dbb. The fields of this name must agree.</summary>
    public static Row NativeBesideRelease(string work, string target, string[] arguments, string field, double tolerance = 1e-8)
    {
        var released = Command.Of(Command.Released, arguments);
        var own = Command.Of(Command.Native, arguments);
        if (released.Output is not null && own.Output is not null)
            Rivals.Compare(work, Printed(released.Output, field), Printed(own.Output, field), tolerance);
        return new(work, own.Seconds, $"the release, in {released.Memory}", released.Seconds, target) { Limit = own.Memory };
    }

    /// <summary>The answers are read from what a program printed, or from the files that it left.</summary>
    public static IEnumerable<Row> BesideRelease(
        string work, string target, string[] arguments, Func<string, double[]> answersOf, double tolerance = 1e-8)
    {
        var earlier = Command.Of(Command.Earlier, arguments);
        double[]? expected = earlier.Output is null ? null : answersOf(earlier.Output);
        foreach (var (name, program) in new[] { (work, Command.Tool), ("The same, native", Command.Native) })
        {
            var own = Command.Of(program, arguments);
            if (expected is not null && own.Output is not null)
                Rivals.Compare(Release, expected, answersOf(own.Output), tolerance);
            yield return new(name, own.Seconds, Release, earlier.Seconds, target) { Limit = own.Memory };
        }
    }

    public static Row Growth(string work, double megabytes, double ofTenth, string measure = "Peak MB") =>
        new($"{measure} in {work}", megabytes, "a tenth of the input", ofTenth, "at most 10×") { IsCost = true, IsTime = false };

    /// <summary>The numbers of every field of that name in some JSON, in order.</summary>
    public static double[] Printed(string json, string field)
    {
        using var document = JsonDocument.Parse(json);
        IEnumerable<double> NumbersIn(JsonElement element, bool counts) => element.ValueKind switch
        {
            JsonValueKind.Object => element.EnumerateObject().SelectMany(own => NumbersIn(own.Value, own.Name == field)),
            JsonValueKind.Array => element.EnumerateArray().SelectMany(item => NumbersIn(item, counts)),
            JsonValueKind.Number when counts => [element.GetDouble()],
            _ => [],
        };
        return [.. NumbersIn(document.RootElement, counts: false)];
    }

    /// <summary>Gives the size of the file in MB.</summary>
    private static double SaveRandomArms(int count, int states)
    {
        var arms = Timing.RandomArms(count, states);
        string path = Path.Combine(Rivals.Folder, "arms.npz");
        using (var stream = File.Create(path))
        using (var file = new NpzOutput(stream))
        {
            file.Add("transitions", [count, 2, states, states], arms.Select(arm => arm.Moves.Values));
            file.Add("rewards", [count, 2, states], arms.Select(arm => arm.Rewards));
        }

        return new FileInfo(path).Length / 1e6;
    }

    /// <summary>The indices or values in a result, without those that are missing.</summary>
    private static double[] Saved(string file, string verb)
    {
        const int IndexColumn = 2;
        string path = Path.Combine(Rivals.Folder, file);
        if (file.EndsWith(".csv", StringComparison.Ordinal))
        {
            var cells = File.ReadLines(path).Skip(1).Select(line => line.Split(',')[IndexColumn]).Where(cell => cell.Length > 0);
            return [.. cells.Select(cell => double.Parse(cell, CultureInfo.InvariantCulture))];
        }

        if (file.EndsWith(".parquet", StringComparison.Ordinal))
            return IndicesInParquetAsync(path).GetAwaiter().GetResult();
        string name = verb == "index" ? "index" : "value";
        using var stream = new MemoryStream(File.ReadAllBytes(path));
        return [.. NpzReader.Read(stream, file, [name])[name]!.Values.ToArray().Where(double.IsFinite)];
    }

    private static async Task<double[]> IndicesInParquetAsync(string path)
    {
        await using var reader = await ParquetReader.CreateAsync(path);
        List<double> indices = [];
        for (int number = 0; number < reader.RowGroupCount; number++)
        {
            using var group = reader.OpenRowGroupReader(number);
            var column = new double?[group.RowCount];
            await group.ReadAsync<double>(reader.Schema.FindDataField("index"), column);
            indices.AddRange(column.OfType<double>());
        }

        return [.. indices];
    }
}
