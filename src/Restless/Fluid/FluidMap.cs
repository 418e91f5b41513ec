namespace Restless;

/// <summary>
/// The limit of many copies under a priority policy: masses of arms move deterministically, and the level at which the budget runs out acts
/// in part.
/// </summary>
internal sealed class FluidMap(IRungs rungs, ActionGains? gains)
{
    /// <summary>What is left of the budget below this share of it is the rounding of the masses.</summary>
    private const double Dust = 1e-13;

    /// <summary>The budget is missed if the work is further from it than this share of the arms' most: in steps, and within a step of integration.</summary>
    private const double Missed = 1e-9, MissedInContinuousTime = 1e-6;

    /// <summary>Stands in for the rate of arms that never move, so that a step has a length.</summary>
    private const double SlowestRate = 1e-300;

    private const string AtAJump = "The fractional budget runs out just before arms that act for free. Chance then decides whether they get "
        + "their turn, however many the copies are; use method = \"simulate\".";

    private readonly (Arm Arm, int State)[] members =
        [.. rungs.Problem.Classes.SelectMany(copies => Enumerable.Range(0, copies.Arm.States).Select(state => (copies.Arm, state)))];

    private readonly int actions = rungs.Problem.Census.Actions;

    /// <summary>[group][action]: the share that takes the action.</summary>
    private readonly double[] shares = new double[rungs.Problem.Census.Groups * rungs.Problem.Census.Actions];

    /// <summary>Those of a knapsack policy, which splits its ties by <see cref="laws"/>; else null.</summary>
    private readonly ActionGains? gains = gains;
    private readonly TiltedLaws laws = new();

    public Problem Problem { get; } = rungs.Problem;

    public int Groups => members.Length;

    /// <summary>A sentence for results, once the masses have been at a point where many copies do not follow any one path.</summary>
    public string? Doubt { get; private set; }

    /// <summary>The fastest outflow in continuous time.</summary>
    public double Rate { get; } =
        rungs.Problem.Census.IsContinuous ? Math.Max(SlowestRate, rungs.Problem.Classes.Max(copies => copies.Arm.Moves.FastestOutflow())) : 1;

    /// <summary>Each class's copies, spread as <paramref name="shares"/> says.</summary>
    public double[] Masses(Func<int, double[]> shares) =>
        [.. Enumerable.Range(0, Problem.Classes.Count).SelectMany(armClass => shares(armClass).Select(share => share * Problem.Census.Copies[armClass]))];

    /// <summary>Sets the change of the masses in a step, or per unit of time, and gives the reward.</summary>
    public double Drift(ReadOnlySpan<double> masses, long step, Span<double> change)
    {
        Allocate(masses, step);
        change.Clear();
        double reward = 0;
        for (int group = 0; group < members.Length; group++)
        {
            var (arm, state) = members[group];
            for (int action = 0; action < actions; action++)
            {
                double mass = masses[group] * shares[(group * actions) + action];
                if (mass == 0)
                    continue;
                reward += mass * arm.RewardOf(action, state);
                arm.Moves.Spread(action, state, mass, change[(group - state)..]);
                change[group] -= arm.IsContinuous ? mass * arm.Moves.Outflow(action, state) : mass;
            }
        }

        return reward;
    }

    /// <summary>After <see cref="Allocate"/>, by action: the share of a group that takes it.</summary>
    public ReadOnlySpan<double> SharesOf(int group) => shares.AsSpan(group * actions, actions);

    /// <summary>Spends the budget level by level. What takes no work still acts once that is spent, unless work is fractional and ends there.</summary>
    /// <exception cref="ModelException">The masses cannot meet the budget.</exception>
    public void Allocate(ReadOnlySpan<double> masses, long step)
    {
        Call.ThrowIfCancelled();
        double amount = Problem.Schedule.Amount(step);
        double dust = Dust * amount;
        double missed = (Problem.Census.IsContinuous ? MissedInContinuousTime : Missed) * Problem.Census.Totals.MostWork;
        double left = amount;
        Array.Clear(shares);
        for (int group = 0; group < members.Length; group++)
        {
            left -= masses[group] * members[group].Arm.Work[members[group].State];
            shares[group * actions] = 1;
        }

        if (left < -missed)
            throw Schedule.Overspent(amount);

        var order = rungs.Order(step);
        for (int level = 0; level < order.Levels; level++)
        {
            var tied = order.Level(level);
            double work = 0;
            foreach (int number in tied)
                work += masses[number / rungs.PerGroup] * WorkOf(step, number);

            double share = left <= dust ? 0 : work <= left + dust ? 1 : left / work;
            if (Problem.Budget.IsFractional && left <= dust && work == 0 && amount > 0 && HasMass(tied, masses))
                Doubt = AtAJump;
            bool endsHere = Problem.Budget.IsFractional && share < 1 && work > 0;
            if (gains is not null && share is > 0 and < 1)
                SplitEvenly(tied, masses, step, left);
            else
                Climb(tied, step, share, shareIfFree: endsHere ? share : 1);
            left -= share * work;
            if (endsHere)
                break;
        }

        if (rungs.MustFill && left > missed)
            throw Schedule.Unspent(left);
    }

    private bool HasMass(ReadOnlySpan<int> tied, ReadOnlySpan<double> masses)
    {
        foreach (int number in tied)
        {
            if (masses[number / rungs.PerGroup] > 0)
                return true;
        }

        return false;
    }

    private double WorkOf(long step, int number)
    {
        var (arm, state) = members[number / rungs.PerGroup];
        var rung = rungs.RungOf(step, number);
        return arm.WorkOf(rung.To, state) - arm.WorkOf(rung.From, state);
    }

    /// <summary>The same share of every group climbs, as it does when tied arms stand in random order.</summary>
    private void Climb(ReadOnlySpan<int> tied, long step, double share, double shareIfFree)
    {
        foreach (int number in tied)
        {
            var rung = rungs.RungOf(step, number);
            var own = shares.AsSpan(number / rungs.PerGroup * actions, actions);
            double climbing = own[rung.From] * (share == shareIfFree || WorkOf(step, number) > 0 ? share : shareIfFree);
            own[rung.From] -= climbing;
            own[rung.To] += climbing;
        }
    }

    /// <summary>The shares in nearly all the ways to spend what is left on the tied rungs and the actions along them.</summary>
    private void SplitEvenly(ReadOnlySpan<int> tied, ReadOnlySpan<double> masses, long step, double left)
    {
        Span<int> along = stackalloc int[actions];
        Span<double> added = stackalloc double[actions];
        laws.Clear();
        foreach (int number in tied)
        {
            int group = number / rungs.PerGroup;
            var rung = rungs.RungOf(step, number);
            int count = gains!.ActionsOn(step, group, rung, along);
            for (int i = 0; i < count; i++)
                added[i] = gains.WorkOf(group)[along[i]] - gains.WorkOf(group)[rung.From];
            laws.Add(Math.Max(0, masses[group]), added[..count]);
        }

        laws.Solve(left, margin: Dust * left);
        for (int lot = 0; lot < tied.Length; lot++)
        {
            int group = tied[lot] / rungs.PerGroup;
            int count = gains!.ActionsOn(step, group, rungs.RungOf(step, tied[lot]), along);
            for (int i = 0; i < count; i++)
                shares[(group * actions) + along[i]] = laws.ChancesOf(lot)[i];
        }
    }
}
