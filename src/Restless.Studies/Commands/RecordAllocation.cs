using System.Globalization;

namespace Restless.Studies;

/// <summary>
/// The part of `restless allocate` that takes arms by what they have seen: a Bernoulli arm's wins and losses, or a normal arm's mean and
/// observations. An arm's priority is the Gittins index of its posterior, so its record may be longer than any finite version would follow.
/// </summary>
internal static class RecordAllocation
{
    private const int MostTrials = 1_000_000_000;

    /// <summary>Null unless the states are a list such as 3:1,0:2, or a file with the record's two columns.</summary>
    public static RankedList? TryRun(Settings settings, NameRoll roll, AllocationRequest request, Policy policy)
    {
        var entries = settings.Arms.Entries;
        if (request.States is not { } given || entries[0].Recipe.Record is not { } kind)
            return null;
        if (entries.Any(entry => entry.Recipe.Record?.First != kind.First))
            return null;
        var option = new Place(settings.Root.Study.Name, 0, "--states");
        if ((NameRoll.IsFile(given) ? FromFile(given, roll, kind) : FromList(given, roll, kind, option)) is not { } records)
            return null;
        if (policy != Policy.Index || settings.Budget!.Kind == BudgetKind.OnAverage || settings.Criterion.Steps is not null)
            throw option.Refuse($"{kind.First} and {kind.Second} are allocated by the policy index, under exactly or at_most, without a horizon");

        var indices = new double[roll.Count];
        Workers.ForLarge(roll.Count, arm => indices[arm] = settings.Arms.With(
            instance: 0, roll.Classes[arm], (draws, entry) => entry.Recipe.Record!.IndexOf(draws, records[arm].First, records[arm].Second)));
        double[] work = [.. Enumerable.Repeat(1.0, roll.Count)];
        var allocation = Allocation.ByPriorities(indices, work, settings.Budget, policy, request.Step, settings.Seed);
        char type = kind.AreCounts ? 'w' : 'n';
        var columns = Column.Parse($"name:t {kind.First}:{type} {kind.Second}:{type} action:w priority:n rank:w");
        return new(allocation, roll, arm => records[arm].Flatten(), rows => new(columns, rows));
    }

    private static Record[]? FromFile(string file, NameRoll roll, RecordKind kind)
    {
        var (table, rows) = roll.Read(file, known: ["state", kind.First, kind.Second]);
        if (!table.Has(kind.First) && !table.Has(kind.Second))
            return null;
        table.Require(kind.First, kind.Second);
        double Read(CsvTable.Row row, string column) => kind.AreCounts ? table.Whole(row, column, MostTrials) : table.Number(row, column);
        Record RecordOf(CsvTable.Row row)
        {
            var record = new Record(kind, Read(row, kind.First), Read(row, kind.Second));
            return record.IsPossible ? record : throw table.At(row, kind.Second).Refuse($"found {record.Second}; it must be greater than 0");
        }

        return Array.ConvertAll(rows, RecordOf);
    }

    private static Record[]? FromList(string list, NameRoll roll, RecordKind kind, Place option)
    {
        if (!list.Contains(':', StringComparison.Ordinal))
            return null;
        string[] listed = list.Split(',');
        if (listed.Length != roll.Count)
            throw option.Refuse($"found {listed.Length} record(s) for {roll.Count} arms; give one for each, or the name of a CSV file");

        static double Number(string text) => double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : double.NaN;
        string form = $"{kind.First}:{kind.Second}".ToUpperInvariant();
        Record Parse(string text) => text.Split(':') is [var first, var second] && new Record(kind, Number(first), Number(second)) is { IsPossible: true } own
            ? own
            : throw option.Refuse($"found {Wording.Quote(text)}; it must be {form}, such as 3:1");
        return Array.ConvertAll(listed, Parse);
    }

    private sealed record Record(RecordKind Kind, double First, double Second)
    {
        public bool IsPossible => Kind.AreCounts ? IsCount(First) && IsCount(Second) : double.IsFinite(First + Second) && Second > 0;

        public Fields Flatten() => Kind.AreCounts ? [(Kind.First, (int)First), (Kind.Second, (int)Second)] : [(Kind.First, First), (Kind.Second, Second)];

        private static bool IsCount(double value) => double.IsInteger(value) && value is >= 0 and <= MostTrials;
    }
}
