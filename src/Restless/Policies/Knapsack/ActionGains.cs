using System.Collections.Concurrent;

namespace Restless;

/// <summary>
/// What each action gains over resting. Only the actions that are worth a thought have a gain: of those with the same work the best, and under an
/// upper limit none that another beats with less.
/// </summary>
internal sealed class ActionGains(Problem problem)
{
    /// <summary>An infinite gain counts as this many times the largest finite one: enough to outweigh it, and not to round it away.</summary>
    private const double InfiniteFactor = 1e6;

    /// <summary>Stands for the largest finite gain if all are 0, so that an infinite one still counts.</summary>
    private const double TinyGain = 1e-200;

    private readonly int actions = problem.Census.Actions;
    private readonly int steps = problem.Criterion.Steps ?? 1;

    /// <summary>[step][group][action]; NaN for an action that is not worth a thought.</summary>
    private readonly double[] gains = [.. Enumerable.Repeat(double.NaN, (problem.Criterion.Steps ?? 1) * problem.Census.Groups * problem.Census.Actions)];

    /// <summary>The rows in which an action changes the long-run average, so that its gain is infinite. They wait for all the finite gains.</summary>
    private readonly ConcurrentQueue<(int Row, int Group, double Negligible)> unbounded = [];

    /// <summary>[group][action].</summary>
    public double[] Work { get; } = Roster.WorkTable(problem);

    /// <summary>
    /// The corners of each group's concave hull of gain against work, by falling slope. Climbing these is the best choice if work can be divided.
    /// </summary>
    public Ladder Hulls { get; } = new(problem, problem.Criterion.Steps ?? 1);

    /// <summary>In reward + discount × P V, where V is the arm's value alone at the relaxation's charge.</summary>
    public static ActionGains OfValues(Problem problem)
    {
        var found = new ActionGains(problem);
        var relaxation = Relaxation.Of(problem);
        found.Hulls.Doubt = relaxation.Doubt;
        using var stage = Stage.Begin("priorities", problem.Classes.Count);
        Payoff.SolveArms(problem, (int armClass, in ArmView arm, in ChargedArm solved) => found.Fill(armClass, arm, solved, relaxation.Charge), stage);
        if (!found.unbounded.IsEmpty)
            found.AddUnbounded();
        return found;
    }

    /// <summary>Index × work, for arms of two actions. Acting that takes no work goes by the sign of the index, and an index of NaN rests.</summary>
    public static ActionGains OfIndices(Problem problem, double[] indices)
    {
        var found = new ActionGains(problem);
        double ceiling = CeilingOver(indices);
        problem.Arms.ForEach((armClass, arm) =>
        {
            for (int at = 0; at < found.steps * arm.States; at++)
            {
                var (step, state) = Math.DivRem(at, arm.States);
                int group = problem.Census.Offsets[armClass] + state;
                int row = (step * problem.Census.Groups) + group;
                double index = arm.IsAllowed(1, state) ? Math.Clamp(indices[row], -ceiling, ceiling) : double.NaN;
                var own = found.gains.AsSpan(row * 2, 2);
                own[0] = 0;
                own[1] = arm.ExtraWork(1, state) is > 0 and var work ? index * work : index;
                found.Complete(row, group, negligible: 0);
            }
        });
        return found;
    }

    /// <summary>The actions on a rung of the hull, its ends included: those whose gain lies on the line between them. Gives their number.</summary>
    public int ActionsOn(long step, int group, Rung rung, Span<int> found)
    {
        var gain = Of(step, group);
        var work = WorkOf(group);
        double slope = rung.Added(gain) / rung.Added(work);
        double tie = Knapsack.Resolution * (Math.Abs(gain[rung.From]) + Math.Abs(slope * problem.Census.Totals.MostExtra));
        int count = 0;
        for (int action = 0; action < actions; action++)
        {
            double added = work[action] - work[rung.From];
            bool isBetween = added > 0 && work[action] < work[rung.To] && gain[action] - gain[rung.From] >= (slope * added) - tie;
            if (isBetween || action == rung.From || action == rung.To)
                found[count++] = action;
        }

        return count;
    }

    /// <summary>By action.</summary>
    public ReadOnlySpan<double> Of(long step, int group) => gains.AsSpan(((steps > 1 ? (int)step * problem.Census.Groups : 0) + group) * actions, actions);

    public ReadOnlySpan<double> WorkOf(int group) => Work.AsSpan(group * actions, actions);

    /// <summary>What an infinite number counts as, among these.</summary>
    private static double CeilingOver(IEnumerable<double> numbers) =>
        InfiniteFactor * numbers.Where(double.IsFinite).Select(Math.Abs).Append(TinyGain).Max();

    /// <summary>Gains that differ by rounding alone become equal, so that the slope between them is 0, and ties with other such slopes.</summary>
    private static void Equalise(Span<double> own, double negligible)
    {
        for (int action = 1; action < own.Length; action++)
        {
            foreach (double lower in own[..action])
                own[action] = Math.Abs(own[action] - lower) <= negligible ? lower : own[action];
        }
    }

    private void Fill(int armClass, in ArmView arm, in ChargedArm solved, double charge)
    {
        if (solved.AreWorthsInDoubt)
            Hulls.Doubt = AdvantagePriorities.SlowMixing;
        double negligible = AdvantagePriorities.Negligible(arm, charge);
        for (int at = 0; at < steps * arm.States; at++)
        {
            var (step, state) = Math.DivRem(at, arm.States);
            int group = problem.Census.Offsets[armClass] + state;
            int row = (step * problem.Census.Groups) + group;
            var own = gains.AsSpan(row * actions, arm.Actions);
            var worths = solved.ActionValue[((step * arm.Rewards.Length) + state)..];
            for (int action = 0; action < arm.Actions; action++)
            {
                double advantage = worths[action * arm.States] - worths[0];
                own[action] = (Math.Abs(advantage) <= negligible ? 0 : advantage) + (charge * arm.ExtraWork(action, state));
            }

            if (own.Contains(double.PositiveInfinity) || own.Contains(double.NegativeInfinity))
                unbounded.Enqueue((row, group, negligible));
            else
                Complete(row, group, negligible);
        }
    }

    private void Complete(int row, int group, double negligible)
    {
        var own = gains.AsSpan(row * actions, actions);
        Equalise(own, negligible);
        DropBeaten(own, WorkOf(group), negligible);
        AddHull(row, own, WorkOf(group));
    }

    /// <summary>Sums need finite gains. The priority that is shown stays infinite.</summary>
    private void AddUnbounded()
    {
        double ceiling = CeilingOver(gains.Concat(unbounded.Select(waiting => waiting.Negligible)));
        foreach (var (row, group, negligible) in unbounded)
        {
            var own = gains.AsSpan(row * actions, actions);
            foreach (ref double gain in own)
                gain = Math.Clamp(gain, -ceiling, ceiling);
            Complete(row, group, negligible);
            double first = own[Hulls.RungOf(row / problem.Census.Groups, group * Hulls.PerGroup).To];
            if (Math.Abs(first) == ceiling)
                Hulls.ShownPriorities[row] = first * double.PositiveInfinity;
        }
    }

    private void DropBeaten(Span<double> own, ReadOnlySpan<double> work, double negligible)
    {
        for (int action = own.Length - 1; action >= 0; action--)
        {
            for (int other = 0; other < own.Length; other++)
            {
                bool isNoWorse = own[other] >= own[action] - negligible;
                bool winsAtSameWork = work[other] == work[action] && (other < action ? isNoWorse : own[other] > own[action] + negligible);
                if (winsAtSameWork || (work[other] < work[action] && isNoWorse && !problem.Budget.IsExact))
                    own[action] = double.NaN;
            }
        }
    }

    /// <summary>From each corner, the next is the action of steepest slope, and of those the furthest. A free gain has an infinite slope.</summary>
    private void AddHull(int row, ReadOnlySpan<double> own, ReadOnlySpan<double> work)
    {
        for (int place = 0, from = 0; ; place++)
        {
            int next = -1;
            double steepest = double.NegativeInfinity;
            for (int action = 1; action < own.Length; action++)
            {
                if (double.IsNaN(own[action]) || action == from || work[action] < work[from])
                    continue;
                double slope = Ranking.Rounded((own[action] - (from == 0 ? 0 : own[from])) / (work[action] - work[from]));
                if (next < 0 || slope > steepest || (slope == steepest && work[action] > work[next]))
                    (next, steepest) = (action, slope);
            }

            if (next < 0)
                return;

            Hulls.Add(row, place, steepest, new((byte)from, (byte)next));
            from = next;
        }
    }
}
