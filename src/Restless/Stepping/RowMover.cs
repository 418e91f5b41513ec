using System.Runtime.CompilerServices;

namespace Restless;

/// <summary>Moves arms of any size, one at a time. The vectors search along a long row.</summary>
internal sealed class RowMover : Mover
{
    /// <summary>Up to this many thresholds, counting them without a branch is faster than a search.</summary>
    private const int ShortRow = 8;

    private readonly Roster roster;
    private readonly Payoff payoff;
    private readonly double[] table;

    /// <summary>By class: where its moves are, a threshold for each, and where its payoffs start in a step's table.</summary>
    private readonly (Moves Moves, uint[] Thresholds, int FirstPayoff)[] classes;

    public RowMover(Roster roster, Payoff payoff)
    {
        var census = roster.Problem.Census;
        this.roster = roster;
        this.payoff = payoff;
        table = payoff.Table;
        classes = new (Moves, uint[], int)[roster.Problem.Classes.Count];
        roster.Problem.Arms.ForEach((armClass, arm) =>
            classes[armClass] = (arm.Pattern, ThresholdsOf(arm), census.Offsets[armClass] * census.Actions));
    }

    public override double Move(long step, int first, PinnedSpan<int> states, PinnedSpan<int> actions, PinnedSpan<uint> random)
    {
        var payoffs = table.AsSpan(payoff.Row(step));
        Span<int> current = states;
        Span<int> chosen = actions;
        int count = Math.Min(states.Length, roster.Count - first);
        int actionCount = roster.Problem.Census.Actions;
        double total = 0;
        for (int i = 0; i < count; i++)
        {
            ref readonly var own = ref classes[roster.Classes[first + i]];
            total += payoffs[own.FirstPayoff + (current[i] * actionCount) + chosen[i]];
            int place = Reached(own.Thresholds.AsSpan(own.Moves.RowRange(chosen[i], current[i])), random[i] >> 1);
            current[i] = own.Moves.IsDense ? place : own.Moves.Columns(chosen[i], current[i])[place];
        }

        return total;
    }

    /// <summary>A row's last threshold is never reached, whatever the rounding of its sum.</summary>
    private static uint[] ThresholdsOf(in ArmView arm)
    {
        var thresholds = new uint[arm.Moves.Length];
        int at = 0;
        for (int row = 0; row < arm.Rewards.Length; row++)
        {
            double below = 0;
            foreach (double chance in arm.Row(row / arm.States, row % arm.States))
            {
                below += chance;
                thresholds[at++] = Threshold(below);
            }

            thresholds[at - 1] = uint.MaxValue;
        }

        return thresholds;
    }

    /// <summary>How many of the rising thresholds the draw reaches.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Reached(ReadOnlySpan<uint> thresholds, uint draw)
    {
        if (thresholds.Length > ShortRow)
            return thresholds.IndexOfAnyInRange(draw + 1, uint.MaxValue);
        int reached = 0;
        foreach (uint threshold in thresholds)
            reached += draw >= threshold ? 1 : 0;
        return reached;
    }
}
