namespace Restless;

/// <summary>
/// Moves arms in discrete time, each by the top 31 bits of one random word. Both kinds of mover take the same path from the same words.
/// Threads share one.
/// </summary>
internal abstract class Mover
{
    /// <summary>Up to this many arms, vectors would be mostly padding.</summary>
    public const int FewArms = 24;

    private const int MostLaneWords = 128;

    /// <summary>A bound on the rounding in the reward of one step.</summary>
    public virtual double Rounding => 0;

    public static Mover Of(Roster roster) => roster.Shared<Mover>(roster, () =>
    {
        // Fixed point is coarse if a few rewards dwarf the rest.
        var totals = roster.Problem.Census.Totals;
        bool fitsLanes = roster.Count > FewArms && (long)totals.Actions * totals.States * totals.States <= MostLaneWords && totals.LargestReward * totals.Arms <= 1e3 * totals.TypicalReward;
        return fitsLanes ? new LaneMover(roster) : new RowMover(roster);
    });

    public static uint Threshold(double chance) => (uint)Math.Round(Math.Min(chance, 1) * (1u << 31));

    /// <summary>Gives the arms' reward. The spans start at arm <paramref name="first"/>.</summary>
    public abstract double Move(int first, PinnedSpan<int> states, PinnedSpan<int> actions, PinnedSpan<uint> random);
}

/// <summary>Small arms, a lane an arm.</summary>
internal sealed class LaneMover : Mover
{
    private const uint Zero = 1u << 31;

    private readonly (LaneTables Tables, PinnedArray<uint> Memory) lanes;
    private readonly int n, actionCount;
    private readonly double unit;

    public LaneMover(Roster roster)
    {
        var totals = roster.Problem.Census.Totals;
        (n, actionCount, unit) = (totals.States, totals.Actions, totals.LargestReward > 0 ? Math.ScaleB(1.0 + 1e-9, Math.ILogB(totals.LargestReward) - 30) : 1);
        Rounding = totals.Arms * unit / 2;
        lanes = LaneLayout.Of(roster).Build([.. Enumerable.Repeat(Zero, n * actionCount * n)], (armClass, words) =>
        {
            var arm = roster.Problem.Classes[armClass].Arm;
            for (int row = 0; row < arm.Rewards.Length; row++)
            {
                var (action, state) = Math.DivRem(row, arm.States);
                var chances = arm.Moves.Row(action, state);
                words[(action * n) + state] = (uint)(Zero + (long)Math.Round(arm.Rewards[row] / unit));
                double below = 0;
                for (int next = 1; next < arm.States; next++)
                    words[(((next * actionCount) + action) * n) + state] = Threshold(below += chances[next - 1]);
            }
        });
    }

    public override double Rounding { get; }

    public override unsafe double Move(int first, PinnedSpan<int> states, PinnedSpan<int> actions, PinnedSpan<uint> random)
    {
        long total;
        Lanes.Run<MoveArms, uint>(new(lanes.Tables, n, actionCount, first, states, actions, random, new(&total, 1)));
        return (total - ((long)Zero * states.Length)) * unit;
    }
}

/// <summary>Arms of any size, one at a time; the vectors search along a row.</summary>
internal sealed class RowMover : Mover
{
    private readonly Roster roster;
    private readonly double[] rewards;
    private readonly (Moves Moves, uint[] Thresholds, int FirstRow)[] classes;

    public RowMover(Roster roster)
    {
        var census = roster.Problem.Census;
        (this.roster, rewards) = (roster, Roster.Table(roster.Problem, (arm, action, state) => arm.RewardOf(action, state)));
        classes = new (Moves, uint[], int)[census.Copies.Length];
        roster.Problem.ForEach((armClass, arm) =>
        {
            var thresholds = new uint[arm.Moves.Values.Length];
            for (int row = 0, at = 0; row < arm.Rewards.Length; row++)
            {
                double below = 0;
                foreach (double chance in arm.Moves.Row(row / arm.States, row % arm.States))
                    thresholds[at++] = Threshold(below += chance);
                thresholds[at - 1] = uint.MaxValue;
            }

            classes[armClass] = (arm.Moves.Pattern, thresholds, census.Offsets[armClass] * census.Actions);
        });
    }

    public override double Move(int first, PinnedSpan<int> states, PinnedSpan<int> actions, PinnedSpan<uint> random)
    {
        double total = 0;
        Span<int> current = states, chosen = actions;
        for (int i = 0, count = Math.Min(states.Length, roster.Count - first), stride = roster.Problem.Census.Actions; i < count; i++)
        {
            ref readonly var own = ref classes[roster.Classes[first + i]];
            total += rewards[own.FirstRow + (current[i] * stride) + chosen[i]];
            var row = own.Thresholds.AsSpan(own.Moves.RowRange(chosen[i], current[i]));
            uint draw = random[i] >> 1;
            int place = row.Length > 8 ? row.IndexOfAnyInRange(draw + 1, uint.MaxValue) : 0;
            for (int j = 0; row.Length <= 8 && j < row.Length; j++)
                place += draw >= row[j] ? 1 : 0;
            current[i] = own.Moves.IsDense ? place : own.Moves.Columns(chosen[i], current[i])[place];
        }

        return total;
    }
}
