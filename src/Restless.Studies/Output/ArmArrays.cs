namespace Restless.Studies;

/// <summary>
/// Arms' reports as the arrays of an .npz file. The arrays' shapes are known only after the last arm, so until then the numbers wait in flat,
/// compact blocks. Arms of fewer states, steps or actions, or without an index, are padded with NaN, and their actions with −1.
/// </summary>
internal sealed class ArmArrays
{
    /// <summary>Few enough that the reports of a block die young.</summary>
    private const int ArmsPerBlock = 512;

    private const int NoAction = -1;

    private readonly List<Block> blocks = [];
    private int count;
    private int mostStates;
    private int mostSteps = 1;
    private int mostLevels = 1;
    private bool isByStep;
    private bool hasErrors;
    private bool hasIntervals;

    public ArmArrays(IEnumerable<ReportBlock> found)
    {
        foreach (var own in found)
        {
            count += own.Count;
            if (own.Values is not null)
                AddBatch(own);
            foreach (var reports in own.Values is null ? own.Reports.Chunk(ArmsPerBlock) : [])
                AddReports(own.Places, reports);
        }
    }

    public void Write(IArrayOutput file, bool isIndex, bool isSweep)
    {
        void AddByArm<T>(string name, Func<Block, T[]> valuesOf)
            where T : unmanaged => file.Add(name, [count], blocks.Select(valuesOf));

        void AddOfVerdict<T>(string name, Converter<IndexVerdict, T> valueOf)
            where T : unmanaged => AddByArm(name, block => block.AreAllIndexable
                ? Repeated(valueOf(IndexVerdict.Indexable), block.Count)
                : Array.ConvertAll(block.Verdicts!, valueOf));

        void AddOfSizes(string name, Converter<Sizes, int> valueOf) =>
            AddByArm(name, block => block.Sizes is [var same] ? Repeated(valueOf(same), block.Count) : Array.ConvertAll(block.Sizes, valueOf));

        if (isIndex)
        {
            AddTable(file, "index", isByStep, block => block.Values, sizes => sizes.Values, double.NaN);
            if (hasIntervals)
            {
                AddTable(file, "index_low", isByStep, block => block.Low ?? Repeated(double.NaN, block.Values.Length), sizes => sizes.Values, double.NaN);
                AddTable(file, "index_high", isByStep, block => block.High ?? Repeated(double.NaN, block.Values.Length), sizes => sizes.Values, double.NaN);
            }

            AddOfVerdict("indexable", verdict => verdict.IsIndexable);
            AddOfVerdict("witness_state", verdict => verdict.Witness?.State ?? -1);
            AddOfVerdict("witness_acts_at", verdict => verdict.Witness?.ActsAt ?? double.NaN);
            AddOfVerdict("witness_rests_at", verdict => verdict.Witness?.RestsAt ?? double.NaN);
            if (mostLevels > 1)
                AddOfVerdict("witness_action", verdict => verdict.Witness?.Action ?? NoAction);
            AddOfVerdict("verdict", verdict => (int)verdict.Kind);
            AddOfVerdict("least_charge", verdict => verdict.LeastCharge);
        }
        else
        {
            AddTable(file, "value", hasSteps: false, block => block.Values, sizes => sizes.Values, double.NaN);
            AddTable(file, "action", isByStep, block => block.Actions, sizes => sizes.Actions, NoAction);
        }

        AddOfSizes("states", sizes => sizes.States);
        if (mostLevels > 1)
            AddOfSizes("actions", sizes => sizes.Levels + 1);
        if (hasErrors)
        {
            AddByArm("error", block => block.Errors ?? Repeated(double.NaN, block.Count));
            AddByArm("converged", block => block.AreConverged ?? Repeated(true, block.Count));
        }

        if (isSweep)
        {
            AddByArm("cell", block => Repeated(block.Places.Cell, block.Count));
            AddByArm("instance", block => Repeated(block.Places.Instance, block.Count));
        }
    }

    private static T[] Repeated<T>(T value, int times)
    {
        var values = new T[times];
        values.AsSpan().Fill(value);
        return values;
    }

    private static T[] Joined<T>(ArmReport[] reports, Func<ArmReport, IReadOnlyList<T>?> entriesOf) =>
        [.. reports.SelectMany(report => entriesOf(report) ?? [])];

    /// <summary>Most blocks have nothing but indexable arms, and need no verdicts kept.</summary>
    private static IndexVerdict[]? UnlessAllIndexable(IndexVerdict[]? verdicts) =>
        verdicts is null || Array.TrueForAll(verdicts, verdict => verdict.Kind == Indexability.Indexable) ? null : verdicts;

    private void AddBatch(ReportBlock batch)
    {
        mostStates = Math.Max(mostStates, batch.States);
        mostLevels = Math.Max(mostLevels, batch.Levels);
        hasErrors |= batch.Errors is not null;
        var sizes = new Sizes(batch.States, batch.Levels, batch.Levels * batch.States, batch.States);
        blocks.Add(new(batch.Places, batch.Count, batch.Values!, batch.Actions ?? [], [sizes])
        {
            Verdicts = UnlessAllIndexable(batch.Verdicts),
            Errors = batch.Errors,
            AreConverged = batch.Statuses is null ? null : Array.ConvertAll(batch.Statuses, status => status == Status.Ok),
        });
    }

    private void AddReports(ArmPlaces places, ArmReport[] reports)
    {
        foreach (var report in reports)
        {
            mostStates = Math.Max(mostStates, report.States);
            mostSteps = Math.Max(mostSteps, report.Steps ?? 1);
            mostLevels = Math.Max(mostLevels, report.Levels);
            isByStep |= report.IsByStep;
            hasErrors |= report.Error is not null;
        }

        // A block is of one entry, so all its arms have an interval or none has.
        bool haveIntervals = reports[0].Interval is not null;
        hasIntervals |= haveIntervals;
        var sizes = Array.ConvertAll(reports, report => new Sizes(report.States, report.Levels, report.Values?.Count ?? 0, report.Actions?.Count ?? 0));
        blocks.Add(new(places, reports.Length, Joined(reports, report => report.Values), Joined(reports, report => report.Actions), sizes)
        {
            Verdicts = UnlessAllIndexable(Array.ConvertAll(reports, report => report.Verdict ?? IndexVerdict.Indexable)),
            Errors = Array.ConvertAll(reports, report => report.Error ?? double.NaN),
            AreConverged = Array.ConvertAll(reports, report => report.IsConverged),
            Low = haveIntervals ? Joined(reports, report => report.HasIndex ? report.Interval!.Low : null) : null,
            High = haveIntervals ? Joined(reports, report => report.HasIndex ? report.Interval!.High : null) : null,
        });
    }

    /// <summary>An array by arm and state, with the axes of steps and of levels between them where there are any.</summary>
    private void AddTable<T>(IArrayOutput file, string name, bool hasSteps, Func<Block, T[]> flatOf, Func<Sizes, int> lengthOf, T padding)
        where T : unmanaged
    {
        List<int> shape = [count, mostStates];
        if (mostLevels > 1)
            shape.Insert(1, mostLevels);
        if (hasSteps)
            shape.Insert(1, mostSteps);
        int steps = hasSteps ? mostSteps : 1;
        file.Add(name, [.. shape], blocks.Select(block => Padded(block, flatOf(block), lengthOf, steps, padding)));
    }

    private T[] Padded<T>(Block block, T[] flat, Func<Sizes, int> lengthOf, int steps, T padding)
    {
        int perArm = steps * mostLevels * mostStates;
        if (flat.Length == block.Count * perArm)
            return flat;

        var padded = Repeated(padding, block.Count * perArm);
        int copied = 0;
        for (int arm = 0; arm < block.Count; arm++)
        {
            var sizes = block.Sizes[Math.Min(arm, block.Sizes.Length - 1)];
            for (int row = 0; row * sizes.States < lengthOf(sizes); row++)
            {
                var (step, level) = Math.DivRem(row, sizes.Levels);
                Array.Copy(flat, copied, padded, (arm * perArm) + (((step * mostLevels) + level) * mostStates), sizes.States);
                copied += sizes.States;
            }
        }

        return padded;
    }

    /// <summary>An arm's states and active actions, and the lengths of its values and of its actions.</summary>
    private readonly record struct Sizes(int States, int Levels, int Values, int Actions);

    /// <summary>The values and the actions of some arms, one arm after another. One entry of the sizes may serve them all.</summary>
    private sealed record Block(ArmPlaces Places, int Count, double[] Values, int[] Actions, Sizes[] Sizes)
    {
        public required IndexVerdict[]? Verdicts { get; init; }

        public required double[]? Errors { get; init; }

        public required bool[]? AreConverged { get; init; }

        /// <summary>The ends of the indices' intervals, laid out as the values are.</summary>
        public double[]? Low { get; init; }

        public double[]? High { get; init; }

        public bool AreAllIndexable => Verdicts is null;
    }
}
