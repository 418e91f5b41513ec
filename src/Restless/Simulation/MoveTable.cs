using System.Runtime.CompilerServices;

namespace Restless;

/// <summary>
/// One arm's rows as running sums of their chances, so that a uniform number picks a next state. In continuous time the chances are those of
/// one tick of a clock at the arm's fastest rate, and what they leave is the chance of staying.
/// </summary>
internal sealed class MoveTable
{
    /// <summary>Up to this many moves, counting those that a draw has passed is faster than a search.</summary>
    private const int ShortRow = 8;

    private readonly int states;
    private readonly Row[] rows;
    private readonly Row start;

    /// <summary>By possible move: the chance of the moves before it in its row, and where it leads.</summary>
    private readonly double[] below;
    private readonly int[] targets;

    public MoveTable(in ArmView arm)
    {
        states = arm.States;
        rows = new Row[arm.Rewards.Length];
        if (arm.IsContinuous)
        {
            double fastest = 0;
            for (int row = 0; row < rows.Length; row++)
                fastest = Math.Max(fastest, arm.Outflow(row / states, row % states));
            Rate = fastest > 0 ? fastest : 1;
        }

        List<double> sums = [];
        List<int> reached = [];
        Row Add(ReadOnlySpan<double> weights, ReadOnlySpan<int> columns, double total, int? stay)
        {
            int first = sums.Count;
            double sum = 0;
            for (int i = 0; i < weights.Length; i++)
            {
                if (weights[i] == 0)
                    continue;
                sums.Add(sum / total);
                reached.Add(columns.IsEmpty ? i : columns[i]);
                sum += weights[i];
            }

            if (stay is { } state && sum < total)
            {
                sums.Add(sum / total);
                reached.Add(state);
            }

            return new(first, sums.Count - first, Reward: 0, Work: 0);
        }

        for (int row = 0; row < rows.Length; row++)
        {
            var (action, state) = Math.DivRem(row, states);
            var moves = Add(arm.Row(action, state), arm.Columns(action, state), Rate, arm.IsContinuous ? state : null);
            rows[row] = moves with { Reward = arm.Rewards[row], Work = arm.Work[row] };
        }

        start = Add(arm.Start, columns: default, total: 1, stay: null);
        below = [.. sums];
        targets = [.. reached];
    }

    /// <summary>The rate of the arm's clock; 1 in discrete time.</summary>
    public double Rate { get; } = 1;

    public ref readonly Row this[int action, int state] => ref rows[(action * states) + state];

    public int Start(double draw) => Pick(start, draw);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Next(int action, int state, double draw) => Pick(this[action, state], draw);

    /// <summary>The last move whose sum the draw reaches. The first one's is 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Pick(in Row row, double draw)
    {
        var sums = below.AsSpan(row.First, row.Count);
        int reached = 0;
        while (sums.Length > ShortRow)
        {
            int half = sums.Length / 2;
            bool isPast = draw >= sums[half];
            reached += isPast ? half : 0;
            sums = isPast ? sums[half..] : sums[..half];
        }

        foreach (double sum in sums)
            reached += draw >= sum ? 1 : 0;
        return targets[row.First + reached - 1];
    }

    /// <summary>An action in a state: where its moves stand, and what it earns and takes.</summary>
    internal readonly record struct Row(int First, int Count, double Reward, double Work);
}
