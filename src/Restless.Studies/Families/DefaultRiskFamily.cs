namespace Restless.Studies;

internal static class DefaultRiskFamily
{
    private static readonly string[] Inline = ["cost", "funding", "default", "relief", "stay_good", "recover"];
    private static readonly string[] Columns = ["cost", "funding", "default", "relief", "stay_good_unfunded", "stay_good_funded", "recover_unfunded", "recover_funded"];
    private static readonly string[] StateNames = ["good", "bad", "defaulted"];

    public static Family Family => new("default-risk", [.. Inline, "table"], parameters => parameters.Section.Has("table") ? FromTable(parameters.Section) : FromKeys(parameters));

    private static Recipe FromKeys(Parameters parameters)
    {
        var numbers = Array.ConvertAll(Inline[..4], key => parameters.Number(key));
        var (stayGood, recover) = (Pair(parameters, "stay_good"), Pair(parameters, "recover"));
        return new(draws => new Company(numbers[0](draws), numbers[1](draws), numbers[2](draws), numbers[3](draws), stayGood(draws), recover(draws)).ToArm());
    }

    private static Func<Draws, (double, double)> Pair(Parameters parameters, string key)
    {
        var array = parameters.Array(key, "action");
        return draws => array(draws).Values is [var unfunded, var funded] ? (unfunded, funded) : throw parameters.Section.Wrong(key, parameters.Section[key]!, "the pair [unfunded, funded]");
    }

    private static Arm ToArm(double[] row) => new Company(row[0], row[1], row[2], row[3], (row[4], row[5]), (row[6], row[7])).ToArm();

    private static Recipe FromTable(Section section)
    {
        section.Forbid("does not go with table, which gives it for each company", [.. Inline, "name"]);
        return section.Study.Load(section, "table", (stream, file) =>
        {
            string[] known = ["name", "company", "start", "state", .. Columns];
            var table = new CsvTable(file, TextFile.Read(stream, file, InputLimits.TableBytes, message => section.Study.Warn(file, message)), known);
            table.Require(Columns);
            foreach (string column in table.Columns.Except(known))
                section.Study.Warn($"{file} {column}", new Place(file, table.HeaderLine, column).Describe($"the column is not used; {Wording.Suggest(column, known)}"));
            string? start = Array.Find(["start", "state"], table.Has), name = Array.Find(["name", "company"], table.Has);
            var companies = table.Rows.ConvertAll(row => (
                Numbers: Array.ConvertAll(Columns, column => table.Number(row, column)),
                Start: start is null ? 0 : Array.IndexOf(StateNames, table.Text(row, start).ToLowerInvariant()) is >= 0 and int named ? named : table.Whole(row, start, 2)));
            int[] lines = [.. table.Rows.Select(row => row.Line)];
            return new Recipe(draws => ToArm(companies[draws.Number].Numbers).StartingAt(companies[draws.Number].Start))
            {
                Count = companies.Count,
                Names = name is null ? null : table.UniqueNames(name),
                Source = ("table", number => new(file, lines[number])),
            };
        });
    }
}
