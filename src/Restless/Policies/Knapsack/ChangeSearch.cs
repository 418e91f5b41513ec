using System.Runtime.InteropServices;

namespace Restless;

/// <summary>Sets of changes with the same sums of work and loss. One of them, drawn by their weights, stands for all.</summary>
/// <param name="Work">The sum of their work.</param>
/// <param name="Loss">The sum of their losses.</param>
/// <param name="Ways">The sum of their weights, each the product of its changes'.</param>
/// <param name="Last">Where the search keeps the last change of the one that was drawn.</param>
internal readonly record struct ChangeSet(double Work, double Loss, Wide Ways, int Last);

/// <summary>The cheapest sets of changes, at most one an arm, that use what is left of a budget. It reuses its lists, and is for one thread.</summary>
/// <remarks>
/// It is dynamic programming over the choices, those with the least loss first, on a list of sets in rising order of work (Pisinger, 1997). A set
/// is dropped if another of the same work has less loss; under an upper limit, if a lighter one gains more; and if no further changes could bring
/// its cost down to the best so far. Sets that tie are merged, and one is kept with the chance of its share of their ways. What follows does not
/// depend on which it was, so the last draw is even over all cheapest sets.
/// </remarks>
internal sealed class ChangeSearch
{
    /// <summary>The sets that are remembered before giving up: 400 MB of them.</summary>
    private const int MostSets = 50_000_000;

    /// <summary>Sums of work within this share of the slack are one sum, so that merging many of them still stays within the slack.</summary>
    private const double SameWorkShare = 1e-3;
    private const int Empty = -1;

    /// <summary>Every set that was kept, as its last change and the set before.</summary>
    private readonly List<(int Change, int Earlier)> links = [];
    private readonly List<Lot> lots = [];

    private List<Change> changes = [];
    private List<ChangeSet> sets = [];

    /// <summary>The sets in which some number of the present lot's arms have changed, and those with one more.</summary>
    private List<ChangeSet> layer = [];
    private List<ChangeSet> longer = [];
    private List<ChangeSet> merged = [];

    private SearchTerms terms;
    private SearchLimits limits;
    private RandomStream? random;

    /// <summary>The least cost of any set; +∞ if none will do.</summary>
    public double LeastCost { get; private set; }

    /// <summary>Those that were kept to the end. They include all the cheapest.</summary>
    public ReadOnlySpan<ChangeSet> Sets => CollectionsMarshal.AsSpan(sets);

    /// <param name="changes">Choice by choice. The list must stay as it is while the sets are in use.</param>
    /// <param name="terms">What they are to do.</param>
    /// <param name="limits">What is known beforehand.</param>
    /// <param name="random">For ties; null if only the least cost is wanted, which is faster.</param>
    public void Run(List<Change> changes, in SearchTerms terms, in SearchLimits limits, RandomStream? random)
    {
        (this.changes, this.terms, this.limits, this.random) = (changes, terms, limits, random);
        ListLots();
        links.Clear();
        sets.Clear();
        sets.Add(new(0, 0, Wide.Of(1), Empty));
        LeastCost = Math.Min(limits.Cost, terms.CostOf(0, 0));
        foreach (ref readonly var lot in CollectionsMarshal.AsSpan(lots))
        {
            if (!KeepPromising(lot))
                break;
            Extend(lot);
        }
    }

    /// <summary>Adds the changes of one of the cheapest sets, drawn evenly. False if no set will do.</summary>
    public bool TryDraw(List<Change> made)
    {
        ChangeSet? drawn = null;
        foreach (var set in sets)
        {
            double cost = terms.CostOf(set.Work, set.Loss);
            if (double.IsFinite(cost) && cost <= terms.WithTies(LeastCost))
                drawn = drawn is { } earlier ? Either(earlier, set) : set;
        }

        if (drawn is not null)
            AddChangesOf(drawn.Value, made);
        return drawn is not null;
    }

    public void AddChangesOf(in ChangeSet set, List<Change> made)
    {
        for (int link = set.Last; link != Empty; link = links[link].Earlier)
            made.Add(changes[links[link].Change] with { Arms = 1 });
    }

    /// <summary>Sorts the choices, and finds for each what it and those after it can do.</summary>
    private void ListLots()
    {
        lots.Clear();
        for (int first = 0, end = 0; first < changes.Count; first = end)
        {
            double least = double.PositiveInfinity;
            for (; end < changes.Count && changes[end].Choice == changes[first].Choice; end++)
                least = Math.Min(least, changes[end].Loss);
            lots.Add(new(least, first, end));
        }

        lots.Sort(static (a, b) => (a.LeastLoss, a.First).CompareTo((b.LeastLoss, b.First)));
        var up = new Reach(limits.FreeUp, terms.MustFill ? double.PositiveInfinity : terms.Price);
        var down = new Reach(limits.FreeDown, double.PositiveInfinity);
        for (int at = lots.Count - 1; at >= 0; at--)
        {
            foreach (var change in CollectionsMarshal.AsSpan(changes)[lots[at].First..lots[at].End])
            {
                ref var reach = ref change.Work > 0 ? ref up : ref down;
                reach = reach.With(change);
            }

            lots[at] = lots[at] with { Up = up, Down = down };
        }
    }

    /// <summary>Forgets the sets that are of no more use, copies those that the lot may extend to the layer, and says whether there are any.</summary>
    private bool KeepPromising(in Lot lot)
    {
        layer.Clear();
        int kept = 0;
        for (int at = 0; at < sets.Count; at++)
        {
            var set = sets[at];
            bool goesOn = MayGoOn(set, lot);
            if (goesOn)
                layer.Add(set);
            if (goesOn || MayEnd(set))
                sets[kept++] = set;
        }

        CollectionsMarshal.SetCount(sets, kept);
        return layer.Count > 0;
    }

    /// <summary>The j-th arm to change is one of the n − j + 1 that have not, and each set is then reached in j orders.</summary>
    private void Extend(in Lot lot)
    {
        long arms = changes[lot.First].Arms;
        for (long changed = 1; changed <= Math.Min(arms, limits.ChangesOfLot) && layer.Count > 0; changed++)
        {
            longer.Clear();
            for (int change = lot.First; change < lot.End; change++)
            {
                var ways = Wide.Of(changes[change].Weight * (arms - changed + 1) / changed);
                Merge(ref longer, layer, lot, change, ways);
            }

            (layer, longer) = (longer, layer);
            Merge(ref sets, layer, lot, change: null, default);
        }
    }

    /// <summary>Merges other sets into a list, each with one more change if there is one.</summary>
    private void Merge(ref List<ChangeSet> target, List<ChangeSet> others, in Lot lot, int? change, Wide ways)
    {
        Call.ThrowIfCancelled();
        merged.Clear();
        int own = 0;
        foreach (var other in others)
        {
            var set = other;
            if (change is { } at)
            {
                set = new(other.Work + changes[at].Work, other.Loss + changes[at].Loss, other.Ways * ways, links.Count);
                if (!MayGoOn(set, lot) && !MayEnd(set))
                    continue;
                Link(at, other.Last);
                LeastCost = Math.Min(LeastCost, terms.CostOf(set.Work, set.Loss));
            }

            for (; own < target.Count && target[own].Work <= set.Work; own++)
                Append(target[own]);
            Append(set);
        }

        for (; own < target.Count; own++)
            Append(target[own]);
        (target, merged) = (merged, target);
    }

    private void Link(int change, int earlier)
    {
        if (links.Count == MostSets)
        {
            throw new ModelException("policies", $"the knapsack needs more than {MostSets:N0} partial solutions; round the amounts of work")
            {
                Status = Status.TooLarge,
            };
        }

        links.Add((change, earlier));
    }

    /// <summary>The set is no lighter than the last one.</summary>
    private void Append(in ChangeSet set)
    {
        if (merged.Count == 0)
        {
            merged.Add(set);
            return;
        }

        ref var last = ref CollectionsMarshal.AsSpan(merged)[^1];
        double added = set.Work - last.Work;
        if (added > SameWorkShare * terms.Slack)
        {
            if (terms.MustFill || set.Loss <= terms.WithTies(last.Loss + (terms.Price * added)))
                merged.Add(set);
        }
        else if (set.Loss <= terms.WithTies(last.Loss))
        {
            last = last.Loss <= terms.WithTies(set.Loss) ? Either(last, set) : set;
        }
    }

    private ChangeSet Either(in ChangeSet first, in ChangeSet second)
    {
        var ways = first.Ways + second.Ways;
        bool takesSecond = random is not null && random.Uniform() < (second.Ways / ways).Value;
        return (takesSecond ? second : first) with { Ways = ways };
    }

    /// <summary>Whether further changes, from this lot on, could make the set one of the cheapest.</summary>
    private bool MayGoOn(in ChangeSet set, in Lot lot)
    {
        double gap = terms.Left - set.Work;
        double closing = (gap > 0 ? lot.Up : lot.Down).LeastCost(Math.Abs(gap) - terms.Slack);
        double least = set.Loss + Math.Max(lot.LeastLoss, closing);
        return double.IsFinite(least) && (random is null ? terms.WithTies(least) < LeastCost : least <= terms.WithTies(LeastCost));
    }

    /// <summary>Whether it could be one with no more changes than the free ones that are left to others.</summary>
    private bool MayEnd(in ChangeSet set)
    {
        double free = Math.Clamp(terms.Left - set.Work, -limits.FreeDown, limits.FreeUp);
        double cost = terms.CostOf(set.Work + free, set.Loss);
        return double.IsFinite(cost) && cost <= terms.WithTies(LeastCost);
    }

    /// <summary>The changes of one choice, the least of their losses, and how it and the later lots can add work and shed it.</summary>
    private readonly record struct Lot(double LeastLoss, int First, int End, Reach Up = default, Reach Down = default);

    /// <summary>In one direction: the work that can change for free, and the least cost of each unit past that.</summary>
    private readonly record struct Reach(double Free, double Rate)
    {
        public Reach With(in Change change) => change.Loss == 0
            ? new(Free + (change.Arms * Math.Abs(change.Work)), Rate)
            : new(Free, Math.Min(Rate, change.Loss / Math.Abs(change.Work)));

        public double LeastCost(double work) => work > Free ? (work - Free) * Rate : 0;
    }
}

/// <summary>What is known before a <see cref="ChangeSearch"/>.</summary>
/// <param name="Cost">A cost that some set reaches, or +∞.</param>
/// <param name="ChangesOfLot">The most arms of one choice that need change.</param>
/// <param name="FreeUp">The work that arms outside the search can add without a loss.</param>
/// <param name="FreeDown">The work that they can shed.</param>
internal readonly record struct SearchLimits(double Cost, long ChangesOfLot, double FreeUp = 0, double FreeDown = 0);
