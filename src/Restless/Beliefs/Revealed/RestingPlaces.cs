namespace Restless;

/// <summary>
/// The beliefs of an arm that acting reveals and resting does not. They lie on paths of rest: one from today's belief, and one from each
/// state that can be revealed. A <em>place</em> is a belief on a path, and its <em>age</em> the steps of rest that lead there.
/// <para>
/// A path has no end, so it is cut at the first age at which that costs no more than its share of the error, by <see cref="CutCost"/>.
/// There are two ways. It <em>joins</em> the cycle that it tends to (see <see cref="RestingLimit"/>) once it is close to that. Or it
/// <em>stays</em> at its last place, once the discount or the horizon has made the rest of it unimportant. A path that runs out of room is
/// cut whatever the cost.
/// </para>
/// </summary>
internal sealed class RestingPlaces(HiddenModel model, double error, int mostPlaces)
{
    /// <summary>
    /// The largest step from a path to its limit, where there is room. It is well below the blur of a chain's verdict, so it spoils none.
    /// </summary>
    private const double LargestJump = 1e-9;

    /// <summary>The relative rounding that a step adds to a belief.</summary>
    private const double StepRounding = 4e-16;

    /// <summary>Limits that agree this closely are one limit, reached by different roundings.</summary>
    private const double SameLimit = 1e-14;

    private readonly RestingLimit limit = new(model);
    private readonly CutCost cost = new(model);
    private readonly double duration = model.Criterion.Duration;
    private readonly double errorPerPath = error / Paths(model);
    private readonly int mostAge = Math.Max(Paths(model), mostPlaces / Paths(model));

    /// <summary>By place.</summary>
    private readonly List<double[]> beliefs = [];
    private readonly List<int> afterRest = [];

    /// <summary>The places that lie on a limit's cycle.</summary>
    private readonly List<int> limitPlaces = [];

    /// <summary>By revealed state: the first place of its path, once that has been needed.</summary>
    private readonly int?[] pathStarts = new int?[model.States];

    private double costOfCuts;

    /// <summary>The cost of the cuts so far. It is never more than that of being wholly wrong from the start.</summary>
    public double Error => Math.Min(costOfCuts, cost.Once(age: 0, gap: 1));

    public ReadOnlySpan<double> this[int place] => beliefs[place];

    public int AfterRest(int place) => afterRest[place];

    /// <summary>The first place of the path from the model's belief.</summary>
    public int PathFromToday()
    {
        bool isCertain = model.Belief.Count(share => share > 0) == 1;
        return isCertain ? PathFrom(Array.FindIndex(model.Belief, share => share > 0)) : AddPath(model.Belief, comesOnce: true);
    }

    /// <summary>The first place of the path from a revealed state.</summary>
    public int PathFrom(int state) => pathStarts[state] ??= AddPath(Laws.Certain(state, model.States), comesOnce: !limit.MayReturnTo(state));

    private static int Paths(HiddenModel model) => model.States + 1;

    /// <summary>Gives the path's first place. The flag says whether the arm can pass its cut only once in its life.</summary>
    private int AddPath(double[] belief, bool comesOnce)
    {
        bool isAverage = model.Criterion.IsAverage;
        var settled = new double[model.States];
        List<double[]> path = [];
        for (int age = 0; ; age++)
        {
            Call.ThrowIfCancelled();
            limit.Settle(belief, settled);
            var cut = new Cut(age, belief, settled, Laws.Distance(belief, settled), comesOnce);
            var (joins, costOfJoining) = Joining(cut);
            if (joins || (isAverage && age == mostAge))
            {
                costOfCuts += costOfJoining + cost.Once(0, cut.Rounding);
                int end = PlaceOfLimit(settled);
                return path.Count == 0 ? end : Store(path, end);
            }

            if (!isAverage && age > 0)
            {
                double costOfStaying = Staying(cut, path[^1]);
                if (costOfStaying <= errorPerPath || age == mostAge)
                {
                    costOfCuts += costOfStaying + cost.Once(0, cut.Rounding);
                    int ownLast = beliefs.Count + path.Count - 1;
                    return Store(path, ownLast);
                }
            }

            path.Add(belief);
            belief = After(belief, HiddenModel.Rest);
        }
    }

    /// <summary>Whether the path should join its limit at a cut, and what that would cost.</summary>
    private (bool Joins, double Cost) Joining(Cut cut)
    {
        bool isAtLimit = cut.Gap <= cut.Rounding + SameLimit;
        if (isAtLimit && !cut.ComesOnce && !cost.IsForgotten)
            return JoiningForGood(cut);
        double joining = CostOf(cut, cut.Gap);
        bool isCheap = cut.Age > 0 && joining <= errorPerPath;
        return (cut.Gap <= LargestJump && (isAtLimit || isCheap), joining);
    }

    /// <summary>
    /// The same where a wrong belief may recur and is never made good. No gap is then small enough, unless it is like rounding in the
    /// model's own numbers: relatively small in every chance. A path that can never come so close is cut too, at the full cost.
    /// </summary>
    private (bool Joins, double Cost) JoiningForGood(Cut cut)
    {
        double disagreement = Disagreement(cut.Belief, cut.Settled);
        if (disagreement <= cut.Rounding + SameLimit)
            return (true, cost.Once(cut.Age, disagreement));
        bool isHopeless = double.IsPositiveInfinity(disagreement) && cut.Age >= model.States;
        return (isHopeless, cost.Once(cut.Age, gap: 1));
    }

    /// <summary>The cost of staying at the belief before the cut.</summary>
    private double Staying(Cut cut, double[] last)
    {
        // No later step moves the belief further than the last one did. Nor does it ever move away from a limit that is a single point.
        double drift = Laws.Distance(last, cut.Belief);
        double furthest = limit.Period == 1 ? drift + (2 * cut.Gap) : 1;
        return CostOf(cut, Math.Min(drift * duration, furthest));
    }

    private double CostOf(Cut cut, double gap) => cut.ComesOnce ? cost.Once(cut.Age, gap) : cost.Recurring(cut.Age, gap);

    /// <summary>
    /// The largest relative difference in the chance of any outcome of acting, now or later. It is infinite if the limit rules out one that
    /// can happen.
    /// </summary>
    private double Disagreement(double[] belief, double[] settled)
    {
        double largest = 0;
        for (int step = 0; step < limit.Period + model.States; step++)
        {
            foreach (var (chance, inTheLimit) in After(belief, HiddenModel.Act).Zip(After(settled, HiddenModel.Act)))
            {
                if (chance != inTheLimit)
                    largest = Math.Max(largest, Math.Abs(chance - inTheLimit) / inTheLimit);
            }

            belief = After(belief, HiddenModel.Rest);
            settled = After(settled, HiddenModel.Rest);
        }

        return largest;
    }

    /// <summary>Gives a path its places, of which the last leads on to <paramref name="end"/>. Gives the first.</summary>
    private int Store(List<double[]> path, int end)
    {
        int first = beliefs.Count;
        beliefs.AddRange(path);
        afterRest.AddRange(Enumerable.Range(first + 1, path.Count - 1));
        afterRest.Add(end);
        return first;
    }

    /// <summary>Paths with one limit share its places, and so earn exactly alike in the long run.</summary>
    private int PlaceOfLimit(double[] settled)
    {
        foreach (int place in limitPlaces)
        {
            if (RestingLimit.Agree(settled, beliefs[place], SameLimit))
                return place;
        }

        List<double[]> cycle = [settled];
        double[] next = After(settled, HiddenModel.Rest);
        while (cycle.Count < limit.Period && !RestingLimit.Agree(next, settled, SameLimit))
        {
            cycle.Add(next);
            next = After(next, HiddenModel.Rest);
        }

        int first = beliefs.Count;
        limitPlaces.AddRange(Enumerable.Range(first, cycle.Count));
        return Store(cycle, end: first);
    }

    private double[] After(double[] belief, int action)
    {
        var next = new double[belief.Length];
        model.PredictRescaled(belief, action, next);
        return next;
    }

    /// <summary>A point at which a path might be cut.</summary>
    /// <param name="Age">That of the first belief that the path would not hold.</param>
    /// <param name="Belief">That belief.</param>
    /// <param name="Settled">The point of the limit's cycle that it is in step with.</param>
    /// <param name="Gap">The distance between the two.</param>
    /// <param name="ComesOnce">Whether the arm can pass the cut only once.</param>
    private readonly record struct Cut(int Age, double[] Belief, double[] Settled, double Gap, bool ComesOnce)
    {
        /// <summary>What the steps so far may have added to the belief.</summary>
        public double Rounding => StepRounding * Age;
    }
}
