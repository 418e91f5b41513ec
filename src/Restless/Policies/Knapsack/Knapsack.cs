using System.Runtime.InteropServices;

namespace Restless;

/// <summary>
/// The multiple-choice knapsack: one action for each arm, for the largest gain, drawn evenly from all the ways to reach it. An item is some arms
/// of one group. For one thread.
/// </summary>
/// <remarks>
/// <para>
/// Climbing the <see cref="ActionGains.Hulls"/> until a rung does not fit gives a first choice, in linear time. With μ that rung's slope, each
/// arm's action then has the most gain − μ × work, and any other has a loss against that. An optimum makes the changes that have the least
/// sum of losses + μ × the work left over. <see cref="ChangeSearch"/> draws them, with the help of <see cref="TiedArms"/> if many arms can change
/// without a loss.
/// </para>
/// <para>
/// Let all work be whole units, and an action's at most W. The changes can be ordered so that their running sum stays within W of 0. Among more
/// than 2W of them a run would sum to 0, and could be undone. So an optimum has at most 2W changes with a loss, and for each amount by which work
/// can change, only the 2W cheapest arms and those tied with them matter.
/// </para>
/// </remarks>
internal sealed class Knapsack(ActionGains gains, double? unit, int mostItems)
{
    /// <summary>Sums closer than this share of their terms are equal.</summary>
    public const double Resolution = 1e-12;

    /// <summary>A finer unit would keep too many arms to be of use.</summary>
    private const double MostUnits = 10_000;

    private readonly Ladder hulls = gains.Hulls;
    private readonly Candidate[] candidates = new Candidate[mostItems * gains.Hulls.PerGroup];
    private readonly byte[] climbed = new byte[mostItems];
    private readonly int[] groups = new int[mostItems];
    private readonly List<Choice> choices = new(mostItems + 1);

    /// <summary>By the change of work in units: the losses of the cheapest 2W arms, with the dearest on top.</summary>
    private readonly Dictionary<long, PriorityQueue<double, double>> cheapest = [];
    private readonly List<Change> changes = [];
    private readonly List<Change> made = [];
    private readonly ChangeSearch search = new();
    private readonly TiedArms tied = new();

    /// <summary>2W, or null if the work has no unit.</summary>
    private readonly int? mostChanges = unit is null ? null : 2 * (int)Math.Ceiling(gains.Hulls.Problem.Census.Totals.MostExtra / unit.Value);

    private Problem Problem => hulls.Problem;

    /// <summary>The largest amount of which all work beyond resting is a multiple; null if there is none. The work is [group][action].</summary>
    public static double? UnitOf(double[] work, int actions)
    {
        double most = work.Max();
        double unit = 0;
        for (int at = 0; at < work.Length; at++)
        {
            unit = CommonUnit(unit, work[at] - work[at - (at % actions)], most);
            if (unit > 0 && most > MostUnits * unit)
                return null;
        }

        return unit > 0 ? unit : 1;
    }

    /// <summary>Euclid's algorithm, for amounts of up to the given size.</summary>
    public static double CommonUnit(double unit, double amount, double size)
    {
        const double Rounding = 1e-9;
        for (double rest = Math.Abs(amount); rest > Rounding * size && rest != unit;)
            (unit, rest) = (rest, Math.Abs(Math.IEEERemainder(unit, rest)));
        return unit;
    }

    public void Clear() => choices.Clear();

    /// <summary>Items are numbered in the order in which they are added.</summary>
    public void Add(int group, long count)
    {
        groups[choices.Count] = group;
        choices.Add(new(choices.Count, Action: 0, count));
    }

    /// <summary>An item may have several choices. They last until the next call.</summary>
    /// <exception cref="ModelException">No choice meets the budget.</exception>
    public ReadOnlySpan<Choice> Solve(double amount, long step, RandomStream random)
    {
        double slack = Problem.Schedule.Slack(amount);
        var listed = ListRungs(step, amount, random, out double left);
        Problem.Schedule.RequireRoom(amount, left);

        var climber = new Climber(climbed, hulls.PerGroup);
        var greedy = new Greedy(slack, fractional: true) { Left = left };
        var unfitting = greedy.Fill(listed, ref climber);
        foreach (ref var choice in CollectionsMarshal.AsSpan(choices))
            choice.Action = climbed[choice.Item] == 0 ? 0 : RungOf(step, choice.Item, climbed[choice.Item] - 1).To;

        bool isMet = unfitting is { } last
            ? Improve(step, last.Arm / hulls.PerGroup, greedy.Left, slack, random)
            : greedy.Left <= slack || !Problem.Budget.IsExact;
        return isMet
            ? CollectionsMarshal.AsSpan(choices)
            : throw Schedule.NotMet("budget", $"no choice of arms meets the budget of {amount} in a state that arose; use at_most or another amount");
    }

    private Rung RungOf(long step, int item, int place) => hulls.RungOf(step, (groups[item] * hulls.PerGroup) + place);

    /// <summary>It also finds what the arms at rest leave of the amount.</summary>
    private Span<Candidate> ListRungs(long step, double amount, RandomStream random, out double left)
    {
        int count = 0;
        left = amount;
        foreach (var (item, _, arms) in choices)
        {
            var work = gains.WorkOf(groups[item]);
            uint tie = random.Word();
            left -= arms * work[0];
            climbed[item] = 0;
            for (int place = 0; place < hulls.PerGroup && arms > 0; place++)
            {
                double key = hulls.KeyOf(step, (groups[item] * hulls.PerGroup) + place);
                if (double.IsNaN(key))
                    break;
                candidates[count++] = new(key, tie, (item * hulls.PerGroup) + place, arms * RungOf(step, item, place).Added(work));
            }
        }

        return candidates.AsSpan(0, count);
    }

    /// <summary>Goes from the first choice, at which the item's next rung does not fit, to an optimum. False if none meets the budget.</summary>
    private bool Improve(long step, int item, double left, double slack, RandomStream random)
    {
        var rung = RungOf(step, item, climbed[item]);
        double each = rung.Added(gains.WorkOf(groups[item]));
        var gain = gains.Of(step, groups[item]);
        long fitting = (long)((left + slack) / each);
        Move(item, rung.To, fitting);
        left -= fitting * each;

        var terms = new SearchTerms(
            Left: Math.Abs(left) <= slack ? 0 : left, slack, Price: rung.Added(gain) / each, Problem.Budget.IsExact,
            MostWork: Problem.Census.Totals.MostExtra, Gain: Math.Abs(gain[rung.From]));
        ListChanges(step, terms);
        made.Clear();
        if (!tied.TryDraw(search, changes, terms, mostChanges, random, made))
            return false;
        foreach (var change in made)
            Move(change.Choice, change.Action, change.Arms);
        return true;
    }

    private void Move(int choice, int action, long arms)
    {
        CollectionsMarshal.AsSpan(choices)[choice].Arms -= arms;
        choices.Add(new(choices[choice].Item, action, arms));
    }

    /// <summary>The changes that an optimum may make, choice by choice.</summary>
    private void ListChanges(long step, in SearchTerms terms)
    {
        double mostLoss = terms.WithTies(terms.CostOf(work: 0, loss: 0));
        changes.Clear();
        foreach (var queue in cheapest.Values)
            queue.Clear();
        for (int number = 0; number < choices.Count; number++)
        {
            var (item, own, arms) = choices[number];
            var gain = gains.Of(step, groups[item]);
            var work = gains.WorkOf(groups[item]);
            for (int action = 0; action < gain.Length && arms > 0; action++)
            {
                double added = work[action] - work[own];
                double loss = gain[own] - gain[action] + (terms.Price * added);
                if (action == own || !(loss <= mostLoss))
                    continue;
                bool isFree = loss <= terms.WithTies(0) + (Resolution * Math.Abs(gain[own]));
                var change = new Change(number, arms, action, added, isFree ? 0 : loss);
                if (IsAmongCheapest(change, terms, isNew: true))
                    changes.Add(change);
            }
        }

        int kept = 0;
        for (int at = 0; at < changes.Count; at++)
        {
            if (IsAmongCheapest(changes[at], terms, isNew: false))
                changes[kept++] = changes[at];
        }

        CollectionsMarshal.SetCount(changes, kept);
    }

    /// <summary>Of the changes seen so far that add the same work. A new one joins them.</summary>
    private bool IsAmongCheapest(in Change change, in SearchTerms terms, bool isNew)
    {
        if (mostChanges is not { } most)
            return true;
        var queue = CollectionsMarshal.GetValueRefOrAddDefault(cheapest, (long)Math.Round(change.Work / unit!.Value), out _) ??= new();
        for (long copy = 0; isNew && copy < change.Arms && (queue.Count < most || change.Loss < queue.Peek()); copy++)
        {
            if (queue.Count == most)
                queue.Dequeue();
            queue.Enqueue(change.Loss, -change.Loss);
        }

        return queue.Count < most || change.Loss <= terms.WithTies(queue.Peek());
    }

    /// <summary>So many arms of an item take an action.</summary>
    internal record struct Choice(int Item, int Action, long Arms);
}
