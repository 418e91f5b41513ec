namespace Restless.Studies;

/// <summary>
/// The rows in some journals, in order of cell and instance, with their summary. There may be more rows than fit the memory,
/// so they are read from the journals each time they are needed; only the summary and the <see cref="RowCensus"/> are kept.
/// </summary>
internal sealed class Results : IResults
{
    /// <summary>No record starts at this offset, where the journal's signature is.</summary>
    private const long NotRun = 0;

    private const int JsonFormat = 1;

    /// <summary>Some hundredths of a second of reading.</summary>
    private const int UnitsPerReport = 4096;

    private readonly IProgress<WorkProgress>? progress;
    private readonly int shards;

    /// <summary>By shard; null for one that is not at hand.</summary>
    private readonly Journal?[] journals;

    /// <summary>By shard, and then by a unit's place in it. So one shard of a huge study needs room for its own units alone.</summary>
    private readonly long[][] offsets;

    private readonly List<SummaryRow> summaryRows = [];

    /// <summary>The journals are of different shards of one run. The folder is where further files go.</summary>
    public Results(Experiment experiment, Journal[] journals, string? folder, IProgress<WorkProgress>? progress)
    {
        Experiment = experiment;
        this.progress = progress;
        shards = journals[0].Header!.Shards;
        this.journals = new Journal?[shards];
        offsets = [.. Enumerable.Repeat<long[]>([], shards)];
        foreach (var journal in journals)
        {
            int shard = journal.Header!.Shard;
            this.journals[shard] = journal;
            offsets[shard] = new long[new Shard(shard, shards).CountAmong(experiment.Units)];
            foreach (var record in journal.Records)
                offsets[shard][record.Unit / shards] = record.Offset;
        }

        Workers.InTurn(Study.Grid.Cells, Summarise);

        bool isComplete = offsets.Sum(own => own.Length - own.AsSpan().Count(NotRun)) == experiment.Units;
        if (isComplete)
            experiment.Conclude(this, folder);
    }

    public Experiment Experiment { get; }

    public RowCensus Census { get; } = new();

    public Study Study => Experiment.Study;

    public IReadOnlyList<SummaryRow> SummaryRows => summaryRows;

    /// <summary>The summary with the axes' values as short labels.</summary>
    public IEnumerable<Fields> LabelledSummary => SummaryWithAxes(labels: true);

    public string Reference => Census.Reference;

    public Sheet RowSheet
    {
        get
        {
            var used = Experiment.Columns.Where(column => !column.IsOptional || Census.Has(column.Name));
            return new([.. Study.Grid.Columns, new("instance", CellKind.Whole), .. used], Rows(labels: true));
        }
    }

    public Sheet SummarySheet
    {
        get
        {
            var used = Experiment.SummaryColumns.Where(column => !column.IsOptional || summaryRows.Exists(row => row.Written[column.Name] is not null));
            return new([.. Study.Grid.Columns, .. used], LabelledSummary);
        }
    }

    public IEnumerable<Fields> RowsOf(int cell)
    {
        for (int instance = 0; instance < Experiment.InstancesOf(cell); instance++)
        {
            int unit = Experiment.First(cell) + instance;
            if ((unit + 1) % UnitsPerReport == 0 || unit + 1 == Experiment.Units)
                progress?.Report(new("a pass over the results", unit + 1, Experiment.Units));
            if (OffsetOf(unit) == NotRun)
                continue;
            foreach (var row in journals[unit % shards]!.Read(OffsetOf(unit)))
            {
                row.Insert(0, ("instance", instance));
                yield return row;
            }
        }
    }

    /// <summary>All rows, with the axes as short <paramref name="labels"/>, or as they were written.</summary>
    public IEnumerable<Fields> Rows(bool labels)
    {
        for (int cell = 0; cell < Study.Grid.Cells; cell++)
        {
            var cellAndAxes = Study.Grid.Fields(cell, labels);
            foreach (var row in RowsOf(cell))
            {
                row.InsertRange(0, cellAndAxes);
                yield return row;
            }
        }
    }

    public Fields ToJson(bool withRows)
    {
        int cellAndAxes = 1 + Study.Grid.Axes.Length;
        Fields document = [("format", JsonFormat)];
        if (withRows)
            document.Add(("rows", Completed(Rows(labels: false), leading: cellAndAxes + 1, Experiment.Columns)));
        document.Add(("summary", Completed(SummaryWithAxes(labels: false), leading: cellAndAxes, Experiment.SummaryColumns)));
        return document;
    }

    /// <summary>
    /// In JSON a row has its leading fields, and then the columns in order. Only an optional one is left out for being null.
    /// </summary>
    private static IEnumerable<Fields> Completed(IEnumerable<Fields> rows, int leading, Column[] columns)
    {
        foreach (var row in rows)
        {
            var complete = new Fields(row.Take(leading));
            foreach (var column in columns)
            {
                object? value = row[column.Name];
                if (value is not null || !column.IsOptional)
                    complete.Add((column.Name, value));
            }

            yield return complete;
        }
    }

    private long OffsetOf(int unit)
    {
        var (place, shard) = Math.DivRem(unit, shards);
        return journals[shard] is null ? NotRun : offsets[shard][place];
    }

    /// <summary>The grid's fields and the written row both begin with the cell.</summary>
    private IEnumerable<Fields> SummaryWithAxes(bool labels) =>
        summaryRows.Select(row => new Fields([.. Study.Grid.Fields(row.Cell, labels), .. row.Written.Skip(1)]));

    /// <summary>The census is taken while the experiment reads the cell's rows, which saves reading them again.</summary>
    private void Summarise(int cell)
    {
        if (Enumerable.Range(Experiment.First(cell), Experiment.InstancesOf(cell)).All(unit => OffsetOf(unit) == NotRun))
            return;

        var rows = new CountedRows(RowsOf(cell), Census);
        foreach (var row in Experiment.Summarise(rows.Read()))
            summaryRows.Add(new(cell, row));
        rows.CountTheRest();
    }

    /// <summary>Puts each row into the census once, though its reader may start again or stop early.</summary>
    private sealed class CountedRows(IEnumerable<Fields> rows, RowCensus census)
    {
        private long counted;
        private bool hasCountedAll;

        public IEnumerable<Fields> Read()
        {
            long read = 0;
            foreach (var row in rows)
            {
                read++;
                if (read > counted)
                {
                    census.Add(row);
                    counted = read;
                }

                yield return row;
            }

            hasCountedAll = true;
        }

        public void CountTheRest()
        {
            if (!hasCountedAll)
                _ = Read().LongCount();
        }
    }
}
