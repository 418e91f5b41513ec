using System.Diagnostics;

namespace Restless;

/// <summary>
/// Moves small arms on vectors, a lane an arm. An arm's words are [field][action][state]: first a field of thresholds for each next state but
/// the last, then a field of payoffs for each step. Payoffs are in fixed point, so that their sum is exact in any order.
/// </summary>
internal sealed class LaneMover : Mover
{
    /// <summary>The word of a payoff of 0. As a threshold it is never reached, so it also serves the states and arms that are only padding.</summary>
    private const uint Zero = 1u << 31;

    private const int Block = LaneTables.Block;

    /// <summary>The largest payoff takes this many bits, beside its sign.</summary>
    private const int PayoffBits = 30;

    /// <summary>Keeps the largest payoff from rounding up to one bit more.</summary>
    private const double Headroom = 1.0 + 1e-9;

    private readonly Payoff payoff;
    private readonly LaneTables lanes;

    /// <summary>The most that any arm has.</summary>
    private readonly int stateCount;
    private readonly int actionCount;

    /// <summary>What 1 in a payoff's word is worth.</summary>
    private readonly double unit;

    public LaneMover(Roster roster, Payoff payoff)
    {
        this.payoff = payoff;
        var totals = roster.Problem.Census.Totals;
        stateCount = totals.States;
        actionCount = totals.Actions;
        unit = payoff.Largest > 0 ? Math.ScaleB(Headroom, Math.ILogB(payoff.Largest) - PayoffBits) : 0;
        Rounding = totals.Arms * unit / 2;
        lanes = LaneLayout.Of(roster).Build(Fields * actionCount * stateCount, blank: Zero, Fill);
    }

    public override double Rounding { get; }

    private int Fields => stateCount - 1 + payoff.Steps;

    public override unsafe double Move(long step, int first, PinnedSpan<int> states, PinnedSpan<int> actions, PinnedSpan<uint> random)
    {
        Debug.Assert(states.Length == actions.Length && states.Length == random.Length, "Each arm has a state, an action and a word.");
        int ownStep = payoff.Steps == 1 ? 0 : (int)step;
        long total;
        Lanes.Run<MoveArms, uint>(new(lanes, stateCount, actionCount, ownStep, first, states, actions, random, new(&total, 1)));
        return (total - ((long)Zero * states.Length)) * unit;
    }

    private void Fill(int armClass, in ArmView arm, Span<uint> lane)
    {
        int n = arm.States;
        int perField = actionCount * stateCount;
        for (int action = 0; action < arm.Actions; action++)
        {
            for (int state = 0; state < n; state++)
            {
                var chances = arm.Moves.Slice(((action * n) + state) * n, n - 1);
                double below = 0;
                for (int next = 0; next < chances.Length; next++)
                {
                    below += chances[next];
                    lane[((next * perField) + (action * stateCount) + state) * Block] = Threshold(below);
                }
            }
        }

        Span<double> entries = stackalloc double[perField];
        for (int step = 0; step < payoff.Steps && unit > 0; step++)
        {
            payoff.Fill(armClass, arm, step, entries);
            var field = lane[((stateCount - 1 + step) * perField * Block)..];
            for (int action = 0; action < arm.Actions; action++)
            {
                for (int state = 0; state < n; state++)
                {
                    long units = double.ConvertToIntegerNative<long>(Math.Round(entries[(action * n) + state] / unit));
                    field[((action * stateCount) + state) * Block] = (uint)(Zero + units);
                }
            }
        }
    }
}
