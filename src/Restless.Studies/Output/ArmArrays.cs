namespace Restless.Studies;

/// <summary>Arms' reports as the arrays of an .npz file. Shapes are known only at the end, so the numbers wait in flat, compact blocks.</summary>
internal sealed class ArmArrays
{
    private const int ArmsPerBlock = 512;

    private readonly List<Block> blocks = [];
    private readonly int count, states, steps;
    private readonly bool isByStep, hasErrors;

    public ArmArrays(IEnumerable<ArmReport> reports)
    {
        foreach (var chunk in reports.Chunk(ArmsPerBlock))
        {
            List<double> values = new(chunk.Sum(report => report.Values?.Length ?? 0));
            List<int> actions = new(chunk.Sum(report => report.Actions?.Length ?? 0));
            foreach (var report in chunk)
            {
                values.AddRange(report.Values.AsSpan());
                actions.AddRange(report.Actions.AsSpan());
                (states, steps) = (Math.Max(states, report.States), Math.Max(steps, (report.Actions?.Length ?? report.Values?.Length ?? 0) / report.States));
                (count, isByStep, hasErrors) = (count + 1, isByStep || report.IsByStep, hasErrors || report.Error is not null);
            }

            blocks.Add(new([.. values], [.. actions], Array.ConvertAll(chunk, report => new Entry(
                report.States, report.Values?.Length ?? 0, report.Actions?.Length ?? 0, report.Cell, report.Instance, report.Error ?? double.NaN, report.Verdict?.IsIndexable == true,
                report.Verdict?.Witness ?? new(-1, double.NaN, double.NaN)))));
        }
    }

    /// <summary>Arms of fewer states or steps, or without an index, are padded with NaN; actions with −1.</summary>
    public void Write(Stream stream, bool isIndex, bool isSweep)
    {
        using var file = new NpzOutput(stream);
        int[] byState = [count, states], byStep = isByStep ? [count, steps, states] : byState;
        void Add<T>(string name, Func<Entry, T> value)
            where T : unmanaged => file.Add(name, [count], blocks.Select(block => Array.ConvertAll(block.Arms, arm => value(arm))));
        void AddPadded<T>(string name, int[] shape, Func<Block, T[]> flat, Func<Entry, int> length, T padding)
            where T : unmanaged => file.Add(name, shape, blocks.Select(block => Padded(block, flat(block), length, shape.Length == 3 ? steps : 1, padding)));
        AddPadded(isIndex ? "index" : "value", isIndex ? byStep : byState, block => block.Values, arm => arm.Values, double.NaN);
        if (isIndex)
        {
            Add("indexable", arm => arm.IsIndexable);
            Add("witness_state", arm => arm.Witness.State);
            Add("witness_acts_at", arm => arm.Witness.ActsAt);
            Add("witness_rests_at", arm => arm.Witness.RestsAt);
        }
        else
        {
            AddPadded("action", byStep, block => block.Actions, arm => arm.Actions, -1);
        }

        Add("states", arm => arm.States);
        if (hasErrors)
            Add("error", arm => arm.Error);
        if (isSweep)
        {
            Add("cell", arm => arm.Cell);
            Add("instance", arm => arm.Instance);
        }
    }

    private T[] Padded<T>(Block block, T[] flat, Func<Entry, int> length, int rows, T padding)
    {
        if (flat.Length == block.Arms.Length * rows * states)
            return flat;
        var padded = new T[block.Arms.Length * rows * states];
        Array.Fill(padded, padding);
        for (int arm = 0, from = 0; arm < block.Arms.Length; arm++)
        {
            for (int row = 0, own = block.Arms[arm].States; row * own < length(block.Arms[arm]); row++, from += own)
                Array.Copy(flat, from, padded, ((arm * rows) + row) * states, own);
        }

        return padded;
    }

    private readonly record struct Entry(int States, int Values, int Actions, int Cell, int Instance, double Error, bool IsIndexable, Witness Witness);

    private sealed record Block(double[] Values, int[] Actions, Entry[] Arms);
}
