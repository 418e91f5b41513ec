using System.Numerics;

namespace Restless.Tests;

/// <summary>
/// The average-reward indices of an arm on paper, from their definition: the discounted problem is solved at every charge in exact fractions,
/// with 1 − discount so small that its charges are their limits to all the digits of a double.
/// </summary>
internal sealed class IndexOracle
{
    /// <summary>Finite limits are far below this, and the others grow at least as 1 / decay.</summary>
    private const double Endless = 1e15;

    /// <summary>A range of charges that vanishes in the limit is far narrower than this, and the others are far wider.</summary>
    private const double Narrow = 1e-15;

    private static readonly Rational Decay = new(1, BigInteger.One << 100);

    private readonly PaperArm arm;
    private readonly List<Stretch> path;

    /// <summary>The ranges of charge that last in the limit, from the highest down, with the action of each state.</summary>
    private readonly List<(double Top, int[] Actions)> ranges = [];

    public IndexOracle(PaperArm arm)
    {
        this.arm = arm;
        path = Follow(Decay);
        int[] actions = new int[arm.States];
        foreach (var stretch in path.Where(Lasts))
        {
            actions = [.. stretch.Optimal.Zip(actions, (optimal, above) => optimal.Contains(above) ? above : optimal[0])];
            ranges.Add((Limit(stretch.Top), actions));
        }
    }

    /// <summary>The highest charge at which a state falls to a lower action, or −∞.</summary>
    public double LeastCharge => ranges.Zip(ranges.Skip(1))
        .Where(pair => pair.First.Actions.Zip(pair.Second.Actions).Any(own => own.Second < own.First))
        .Select(pair => pair.Second.Top)
        .FirstOrDefault(double.NegativeInfinity);

    /// <summary>By level and then state.</summary>
    public double[] Indices => [.. Levels.Select(level => IndexOf(level.Action, level.State))];

    public Indexability Kind => LeastCharge switch
    {
        > Narrow => Indexability.NotIndexable,
        > double.NegativeInfinity => Indexability.PartiallyIndexable,
        _ when Levels.Any(level => arm.Offers(level.Action, level.State) && ranges[^1].Actions[level.State] < level.Action) =>
            Indexability.WeaklyIndexable,
        _ => Indexability.Indexable,
    };

    /// <summary>Whether, near the limit, the discounted arm has an index too.</summary>
    public bool IsIndexableNearby =>
        path.Zip(path.Skip(1)).All(pair => pair.First.Optimal.Zip(pair.Second.Optimal).All(own => own.Second[0] >= own.First[0]));

    private IEnumerable<(int Action, int State)> Levels =>
        Enumerable.Range(arm.States, arm.Rewards.Length - arm.States).Select(row => Math.DivRem(row, arm.States));

    public int ActionAt(double charge, int state) => ranges.Last(range => range.Top > charge).Actions[state];

    /// <summary>For two actions: the slope of a finite index in the decay, or the decay times an infinite one. It is 0 if a state never acts.</summary>
    public double[] NextTerms()
    {
        var farther = Follow(2 * Decay);
        double TermOf(int state)
        {
            bool Acts(Stretch stretch) => stretch.Optimal[state] is [1];
            if (path.Find(Acts) is not { } first)
                return 0;
            if (first.Top is not { } near)
                return double.PositiveInfinity;
            return Limit(double.IsFinite(Limit(near)) ? (farther.Find(Acts).Top.Value - near) / Decay : near * Decay);
        }

        return [.. Enumerable.Range(0, arm.States).Select(TermOf)];
    }

    private static double Limit(Rational? charge)
    {
        double value = charge?.ToDouble() ?? double.PositiveInfinity;
        return Math.Abs(value) > Endless ? value * double.PositiveInfinity : value;
    }

    private static bool Lasts(Stretch stretch)
    {
        double top = Limit(stretch.Top);
        double bottom = stretch.Bottom is null ? double.NegativeInfinity : Limit(stretch.Bottom);
        return double.IsFinite(top) && double.IsFinite(bottom) ? (stretch.Top - stretch.Bottom).Value.ToDouble() > Narrow : top != bottom;
    }

    private double IndexOf(int action, int state) =>
        ranges.Where(range => range.Actions[state] >= action).Select(range => range.Top).FirstOrDefault(double.NegativeInfinity);

    /// <summary>Policy iteration just below a charge, and then at the next one at which some action starts to gain.</summary>
    private List<Stretch> Follow(Rational decay)
    {
        List<Stretch> stretches = [];
        int[] policy = new int[arm.States];
        Rational? top = null;
        while (true)
        {
            var gains = Gains(policy, decay);
            if (gains.Find(gain => gain.IsPositiveBelow(top)) is { } better)
            {
                policy[better.State] = better.Action;
                continue;
            }

            var bottom = gains.Where(gain => gain.Work.Sign > 0).Select(gain => (Rational?)(gain.Reward / gain.Work))
                .Aggregate((Rational?)null, (highest, charge) => highest > charge ? highest : charge);
            var ties = gains.Where(gain => gain.Reward.Sign == 0 && gain.Work.Sign == 0).ToLookup(gain => gain.State, gain => gain.Action);
            stretches.Add(new(top, bottom, [.. Enumerable.Range(0, arm.States).Select(state => ties[state].ToArray())]));
            if (bottom is null)
                return stretches;
            top = bottom;
        }
    }

    private List<Gain> Gains(int[] policy, Rational decay)
    {
        int n = arm.States;
        var discount = arm.IsContinuous ? 1 : 1 - decay;
        int[] taken = [.. policy.Select((action, state) => (action * n) + state)];
        var system = new Dictionary<int, Rational>[n];
        for (int state = 0; state < n; state++)
        {
            system[state] = arm.Moves[taken[state]].Index().ToDictionary(move => move.Index, move => -discount * move.Item);
            system[state][state] += decay + (discount * Rational.Sum(arm.Moves[taken[state]]));
        }

        Func<int, Rational> AdvantageIn(Rational[] amounts)
        {
            var values = RationalSystem.Solve(system, Array.ConvertAll(taken, row => amounts[row]));
            Rational Drift(int row) => Rational.Sum(arm.Moves[row].Select((move, next) => move * (values[next] - values[row % n])));
            return row => amounts[row] + (discount * Drift(row)) - (decay * values[row % n]);
        }

        var reward = AdvantageIn(arm.Rewards);
        var work = AdvantageIn(arm.Work);
        var offered = Enumerable.Range(0, arm.Rewards.Length).Where(row => arm.Offers(row / n, row % n));
        return [.. offered.Select(row => new Gain(row / n, row % n, reward(row), work(row)))];
    }

    /// <summary>A range of charges, with null for no end, and each state's optimal actions throughout it.</summary>
    private sealed record Stretch(Rational? Top, Rational? Bottom, int[][] Optimal);

    /// <summary>Taking the action once gains reward − charge × work.</summary>
    private sealed record Gain(int Action, int State, Rational Reward, Rational Work)
    {
        public bool IsPositiveBelow(Rational? charge)
        {
            if (charge is not { } finite)
                return Work.Sign == 0 ? Reward.Sign > 0 : Work.Sign < 0;
            int sign = (Reward - (finite * Work)).Sign;
            return sign == 0 ? Work.Sign > 0 : sign > 0;
        }
    }
}
