using System.Runtime.InteropServices;

namespace Restless;

/// <summary>Draws evenly from the cheapest sets of changes, in a time that hardly grows with the arms that can change for free. For one thread.</summary>
/// <remarks>
/// A <see cref="ChangeSearch"/> that sees only a few arms of each large <see cref="TiePool"/> finds the least cost. A second one leaves out those
/// pools' free changes, and its sets say what work the pools must add. One set is drawn, and the pools' arms then draw their changes on their own,
/// by <see cref="TiltedLaws"/>. The draw stands if the work is right, so every cheapest set is equally likely. To make that probable, one
/// binomial number is not drawn but worked out, and stands with its chance relative to the likeliest. Where draws keep
/// failing, the pools have few ways to add that work, and a search goes through them all.
/// </remarks>
internal sealed class TiedArms
{
    private const int MostDraws = 1000;

    /// <summary>A binomial count lies further than this many deviations below its mean with a chance below 1e-17.</summary>
    private const double Deviations = 9;

    /// <summary>The first <see cref="count"/> are in use.</summary>
    private readonly List<TiePool> pools = [];

    /// <summary>By choice that can also change at a loss: its pool.</summary>
    private readonly Dictionary<int, int> poolOfChoice = [];

    /// <summary>By change: the pool of its choice, or −1 if that has no free change.</summary>
    private readonly List<int> poolOfChange = [];
    private readonly List<double> steps = [];
    private readonly List<long> seen = [];
    private readonly List<Change> searched = [];
    private readonly List<double> weights = [];
    private readonly TiltedLaws laws = new();
    private int count;

    /// <summary>Adds the changes of the set that was drawn to <paramref name="made"/>. False if no set will do.</summary>
    /// <param name="search">To search with.</param>
    /// <param name="changes">Choice by choice.</param>
    /// <param name="terms">What they are to do.</param>
    /// <param name="mostChanges">The most that some cheapest set needs, if the work has a unit.</param>
    /// <param name="random">For ties.</param>
    /// <param name="made">Empty on entry.</param>
    public bool TryDraw(ChangeSearch search, List<Change> changes, in SearchTerms terms, int? mostChanges, RandomStream random, List<Change> made)
    {
        FillPools(changes);
        long enough = 2 * (mostChanges ?? MostFreeChanges(changes, terms));
        bool hasLarge = false;
        for (int pool = 0; pool < count; pool++)
            hasLarge |= pools[pool].IsLarge = pools[pool].Arms > enough;

        long changesOfLot = mostChanges is null ? long.MaxValue : enough;
        var limits = new SearchLimits(double.PositiveInfinity, changesOfLot);
        if (hasLarge)
        {
            search.Run(WithFewFree(changes, enough), terms, limits, random: null);
            limits = limits with { Cost = search.LeastCost };
            if (!double.IsFinite(limits.Cost) || TryDrawPools(search, changes, terms, limits, random, made))
                return double.IsFinite(limits.Cost);
            made.Clear();
            limits = limits with { ChangesOfLot = long.MaxValue };
        }

        search.Run(changes, terms, limits, random);
        return search.TryDraw(made);
    }

    private static double LogOf(Wide ways) => Math.Log(ways.Mantissa.Value) + (ways.Scale * Math.Log(Wide.OneScale));

    private void FillPools(List<Change> changes)
    {
        count = 0;
        poolOfChange.Clear();
        poolOfChoice.Clear();
        for (int first = 0, end = 0; first < changes.Count; first = end)
        {
            steps.Clear();
            steps.Add(0);
            bool hasLossy = false;
            for (; end < changes.Count && changes[end].Choice == changes[first].Choice; end++)
            {
                if (changes[end].Loss == 0)
                    steps.Add(changes[end].Work);
                else
                    hasLossy = true;
            }

            int pool = steps.Count > 1 ? PoolOf(CollectionsMarshal.AsSpan(steps)) : -1;
            if (pool >= 0)
                pools[pool].Add(changes[first].Choice, changes[first].Arms, first);
            if (pool >= 0 && hasLossy)
                poolOfChoice[changes[first].Choice] = pool;
            while (poolOfChange.Count < end)
                poolOfChange.Add(pool);
        }
    }

    private int PoolOf(ReadOnlySpan<double> ownSteps)
    {
        for (int pool = count - 1; pool >= 0; pool--)
        {
            if (pools[pool].Steps.SequenceEqual(ownSteps))
                return pool;
        }

        if (count == pools.Count)
            pools.Add(new());
        pools[count].Reset(ownSteps);
        return count++;
    }

    /// <summary>
    /// Without a unit of work, this is known only if all free changes are of one size. They then need only make up for the changes with a loss.
    /// </summary>
    private long MostFreeChanges(List<Change> changes, in SearchTerms terms)
    {
        double size = count > 0 ? Math.Abs(pools[0].Steps[1]) : 1;
        double lossyWork = 0;
        double leastRate = double.PositiveInfinity;
        foreach (var change in changes)
        {
            if (change.Loss == 0 && Math.Abs(change.Work) != size)
                return Limits.Copies;
            lossyWork += change.Loss > 0 ? change.Arms * Math.Abs(change.Work) : 0;
            leastRate = change.Loss > 0 ? Math.Min(leastRate, change.Loss / Math.Abs(change.Work)) : leastRate;
        }

        double affordable = lossyWork > 0 ? Math.Min(lossyWork, terms.WithTies(terms.CostOf(0, 0)) / leastRate) : 0;
        return (long)Math.Min(Limits.Copies, 2 + ((terms.Left + affordable) / size));
    }

    /// <summary>The changes, but the free ones only for the first arms of each pool.</summary>
    private List<Change> WithFewFree(List<Change> changes, long enough)
    {
        searched.Clear();
        CollectionsMarshal.SetCount(seen, count);
        CollectionsMarshal.AsSpan(seen).Clear();
        bool isAmongFirst = true;
        for (int at = 0; at < changes.Count; at++)
        {
            int pool = poolOfChange[at];
            if (pool >= 0 && (at == 0 || changes[at].Choice != changes[at - 1].Choice))
            {
                isAmongFirst = seen[pool] < enough;
                seen[pool] += changes[at].Arms;
            }

            if (changes[at].Loss > 0 || isAmongFirst)
                searched.Add(changes[at]);
        }

        return searched;
    }

    private bool TryDrawPools(ChangeSearch search, List<Change> changes, in SearchTerms terms, SearchLimits limits, RandomStream random, List<Change> made)
    {
        double unit = 0;
        laws.Clear();
        for (int pool = 0; pool < count; pool++)
        {
            var own = pools[pool];
            laws.Add(own.Arms, own.Steps);
            if (!own.IsLarge)
                continue;
            limits = limits with
            {
                FreeUp = limits.FreeUp + (own.Arms * TensorPrimitives.Max(own.Steps)),
                FreeDown = limits.FreeDown - (own.Arms * TensorPrimitives.Min(own.Steps)),
            };
            foreach (double step in own.Steps)
                unit = Knapsack.CommonUnit(unit, step, terms.MostWork);
        }

        laws.Solve(terms.Left, margin: unit / 2);
        search.Run(WithoutLargePools(changes), terms, limits, random);
        double total = Weigh(search.Sets, terms, limits, unit);
        var pivot = ChoosePivot(mostLossy: Math.Min(limits.ChangesOfLot, Limits.Copies));
        for (int draw = 0; draw < MostDraws && total > 0; draw++)
        {
            var set = search.Sets[random.Pick(CollectionsMarshal.AsSpan(weights), total)];
            made.Clear();
            search.AddChangesOf(set, made);
            if (!TryReach(NeededWork(set, terms, limits.Cost, unit), made, pivot, terms.Slack, random))
                continue;
            for (int pool = 0, lossy = made.Count; pool < count; pool++)
            {
                if (pools[pool].IsLarge)
                    pools[pool].Deal(changes, made, lossy, random);
            }

            return true;
        }

        return false;
    }

    /// <summary>An arm of a large pool that changes at a loss draws no free change, and so counts by its chance of staying.</summary>
    private List<Change> WithoutLargePools(List<Change> changes)
    {
        searched.Clear();
        for (int at = 0; at < changes.Count; at++)
        {
            if (poolOfChange[at] < 0 || !pools[poolOfChange[at]].IsLarge)
                searched.Add(changes[at]);
            else if (changes[at].Loss > 0)
                searched.Add(changes[at] with { Weight = laws.ChancesOf(poolOfChange[at])[0] });
        }

        return searched;
    }

    /// <summary>The multiple of the unit that the large pools must add for a set to have the least cost; NaN if there is none.</summary>
    private static double NeededWork(in ChangeSet set, in SearchTerms terms, double leastCost, double unit)
    {
        double needed = unit * Math.Floor((terms.Left - set.Work + terms.Slack) / unit);
        double cost = terms.CostOf(set.Work + needed, set.Loss);
        if (!terms.MustFill)
            needed -= unit * Math.Max(0, Math.Round((leastCost - cost) / (terms.Price * unit)));
        return terms.CostOf(set.Work + needed, set.Loss) <= terms.WithTies(leastCost) ? needed : double.NaN;
    }

    /// <summary>Sets each set's weight, ways × exp(−tilt × needed work), which undoes the tilt of the pools' draws. Gives their sum.</summary>
    private double Weigh(ReadOnlySpan<ChangeSet> sets, in SearchTerms terms, in SearchLimits limits, double unit)
    {
        weights.Clear();
        foreach (var set in sets)
        {
            double needed = NeededWork(set, terms, limits.Cost, unit);
            bool isInReach = needed >= -limits.FreeDown - terms.Slack && needed <= limits.FreeUp + terms.Slack;
            weights.Add(isInReach ? LogOf(set.Ways) - (laws.Tilt * needed) : double.NegativeInfinity);
        }

        var own = CollectionsMarshal.AsSpan(weights);
        double largest = own.IsEmpty ? double.NaN : TensorPrimitives.Max<double>(own);
        foreach (ref double weight in own)
            weight = Math.Exp(weight - largest);
        return TensorPrimitives.Sum<double>(own);
    }

    /// <summary>The two steps of a large pool between which the number of arms varies most.</summary>
    private Pivot ChoosePivot(long mostLossy)
    {
        Pivot best = default;
        double widest = -1;
        for (int pool = 0; pool < count; pool++)
        {
            var chances = laws.ChancesOf(pool);
            int likeliest = TensorPrimitives.IndexOfMax(chances);
            for (int other = 0; other < chances.Length && pools[pool].IsLarge; other++)
            {
                double either = chances[likeliest] + chances[other];
                double variance = pools[pool].Arms * chances[likeliest] * chances[other] / either;
                if (other == likeliest || variance <= widest)
                    continue;
                double arms = Math.Max(0, pools[pool].Arms - (poolOfChoice.Count > 0 ? mostLossy : 0));
                double spread = chances.Length > 2 ? (Deviations * Math.Sqrt(arms * Math.Max(0, 1 - either))) + (Deviations * Deviations / 3) : 0;
                double chance = chances[other] / either;
                widest = variance;
                best = new(pool, likeliest, other, chance, Binomial.LogChanceOfMode((long)Math.Max(0, (arms * either) - spread), chance));
            }
        }

        return best;
    }

    /// <summary>Draws how many arms of each large pool take each step. True if they add the needed work, and the draw stands.</summary>
    private bool TryReach(double needed, List<Change> made, in Pivot pivot, double slack, RandomStream random)
    {
        for (int pool = 0; pool < count; pool++)
        {
            var own = pools[pool];
            if (!own.IsLarge)
                continue;
            long arms = own.Arms;
            foreach (var change in made)
                arms -= poolOfChoice.GetValueOrDefault(change.Choice, -1) == pool ? 1 : 0;
            own.Drawn.Clear();
            Binomial.Split(random, arms, laws.ChancesOf(pool), outcomes: default, own.Drawn);
            for (int step = 1; step < own.Steps.Length; step++)
                needed -= own.Drawn[step] * own.Steps[step];
        }

        var drawn = pools[pivot.Pool].Drawn;
        double each = pools[pivot.Pool].Steps[pivot.To] - pools[pivot.Pool].Steps[pivot.From];
        long moved = (long)Math.Round(needed / each);
        drawn[pivot.From] -= moved;
        drawn[pivot.To] += moved;
        if (Math.Abs(needed - (moved * each)) > slack || drawn[pivot.From] < 0 || drawn[pivot.To] < 0)
            return false;
        return -random.Exponential() <= Binomial.LogChance(drawn[pivot.From] + drawn[pivot.To], pivot.Chance, drawn[pivot.To]) - pivot.LogCeiling;
    }

    /// <summary>Of a pool's arms that take one of two steps, each takes the second with a chance, and no number of them is likelier than the ceiling.</summary>
    private readonly record struct Pivot(int Pool, int From, int To, double Chance, double LogCeiling);
}
