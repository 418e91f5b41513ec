using System.Runtime.InteropServices;

namespace Restless.Studies;

/// <summary>What an entry says about its log.</summary>
internal sealed record LogShape(int States, int Actions, Labels? StateNames, Labels? ActionNames, LogTiming Timing);

/// <summary>Reads a log into counts. It is read in one pass if each arm's rows are in order of time; otherwise the rows are held and sorted.</summary>
internal sealed class LogReader
{
    private readonly LogTable table;
    private readonly LogShape shape;
    private readonly LogRoll roll;
    private readonly LogLabels states;
    private readonly LogLabels actions;
    private readonly bool hasNext;

    /// <summary>Null if the log has no times, and the order of its rows stands for them.</summary>
    private readonly LogClock? clock;

    public LogReader(LogTable table, LogShape shape)
    {
        this.table = table;
        this.shape = shape;
        table.Header.Require(LogTable.Name, LogTable.State, LogTable.Action);
        hasNext = table.Header.Has(LogTable.Next);
        if (!hasNext && !table.Header.Has(LogTable.Time))
            throw table.Whole.Refuse($"the log needs a column {LogTable.Time} or {LogTable.Next}; it has {string.Join(", ", table.Header.Columns)}");
        roll = new(table);
        states = new(table, "state", shape.StateNames, shape.States);
        actions = new(table, "action", shape.ActionNames, shape.Actions);
        clock = table.Header.Has(LogTable.Time) ? new(table, shape.Timing) : null;
    }

    public ArmLog Read(Action<string> warn)
    {
        var counter = InOnePass() ?? Sorted();
        if (counter.Rows == 0)
            throw table.Whole.Refuse("the log has a header and no rows");
        string? period = hasNext || counter.Moves == 0 ? null : PeriodOf(counter, warn);
        if (counter.Moves == 0)
            throw table.Whole.Refuse("no arm has rows for two successive periods, so there is no move to learn from; check the times and the period");
        if (roll.FindLookalikes() is var (first, second))
            warn(table.Whole.Describe($"{Wording.Quote(first)} and {Wording.Quote(second)} were taken for two arms; if they are one, spell them alike"));
        return new()
        {
            Names = [.. roll.Names],
            Groups = [.. roll.Groups],
            GroupNames = [.. roll.GroupNames],
            Counts = counter.Counts.ToArray(),
            HeldBack = new(counter.HeldBack),
            Today = [.. Enumerable.Range(0, roll.Names.Count).Select(counter.TodayOf)],
            Rows = counter.Rows,
            Moves = counter.Moves,
            Gaps = counter.Gaps,
            Stale = counter.Stale(),
            Period = period,
        };
    }

    private MoveCounter NewCounter() => new(table, roll, shape.States, shape.Actions, clock);

    /// <summary>Null if some arm's rows are out of order.</summary>
    private MoveCounter? InOnePass()
    {
        var counter = NewCounter();
        return InBatches(counter.TryAdd) ? counter : null;
    }

    private MoveCounter Sorted()
    {
        List<Visit> visits = [];
        InBatches(batch =>
        {
            visits.AddRange(batch);
            return true;
        });
        CollectionsMarshal.AsSpan(visits).Sort();
        var counter = NewCounter();
        counter.TryAdd(CollectionsMarshal.AsSpan(visits));
        return counter;
    }

    /// <summary>Gives whether all the rows were taken. One batch is parsed while another thread finds the arms of the one before and hands them on.</summary>
    private bool InBatches(Func<ReadOnlySpan<Visit>, bool> take)
    {
        VisitBatch filling = new(), other = new();
        var taking = Task.FromResult(true);
        bool WereTaken() => taking.GetAwaiter().GetResult();
        bool HandOn()
        {
            if (!WereTaken())
                return false;
            var full = filling;
            taking = new(() =>
            {
                roll.Resolve(full);
                return take(full.Visits);
            });
            if (Parallelism.Available > 1)
                taking.Start(TaskScheduler.Default);
            else
                taking.RunSynchronously(TaskScheduler.Default);
            (filling, other) = (other, full);
            filling.Clear();
            return true;
        }

        try
        {
            table.Scan((in row) =>
            {
                filling.Add(row, VisitOf(row));
                return !filling.IsFull || HandOn();
            });
        }
        catch (Refusal)
        {
            // A fault in an earlier row comes first, whatever the threads.
            if (!(HandOn() && WereTaken()))
                return false;
            throw;
        }

        return HandOn() && WereTaken();
    }

    /// <summary>Its arm is found later.</summary>
    private Visit VisitOf(in LogRow row) => new(
        Arm: -1,
        clock?.TickOf(row) ?? row.Line,
        row.Line,
        states.Find(row.State, row.Line, LogTable.State),
        row.Action.IsEmpty && !hasNext ? -1 : actions.Find(row.Action, row.Line, LogTable.Action),
        hasNext ? states.Find(row.Next, row.Line, LogTable.Next) : -1);

    /// <summary>In words. A period that the log alone suggests must fit most of it.</summary>
    private string PeriodOf(MoveCounter counter, Action<string> warn)
    {
        string period = clock!.Unit is { } unit ? $"{counter.Period} {unit}{(counter.Period > 1 ? "s" : "")}" : $"{counter.Period}";
        if (clock.Period is not null && counter.Gaps > counter.Moves)
        {
            warn(table.Whole.Describe($"only {counter.Moves:N0} of {counter.Moves + counter.Gaps:N0} pairs of an arm's successive rows are "
                + $"{period} apart, and the others make no move; check the period"));
        }

        if (clock.Period is not null || (clock.Unit is null && counter.Period == 1))
            return period;
        if (counter.Gaps > counter.Moves)
        {
            string calendar = clock.Unit is null ? "a number" : "\"week\", \"month\" or a number of days";
            throw table.Whole.Refuse($"an arm's rows can be as close as {period}, and most are further apart; give the period, as {calendar}");
        }

        if (clock.Unit is null)
            warn(table.Whole.Describe($"no arm has rows closer than {period}, so that was taken for one period; say so with period = {period}"));
        return period;
    }
}
