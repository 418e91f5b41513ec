namespace Restless;

/// <summary>
/// Indexes a long, discounted chain of beliefs in about states × log(states) steps, where following the active set takes states².
/// <para>
/// Solving the arm at one charge splits its states into those with an index above it and those below. At higher charges the second kind
/// rest, and at lower ones the first kind act, so each half of the range needs only an arm of its own states: a <see cref="ReducedArm"/>.
/// Halving goes on until one is left.
/// </para>
/// <para>
/// That takes indexability for granted, so the whole arm is then solved at the indices found. If their policy is optimal at two
/// neighbouring indices it is optimal between them. The check covers every index where that is affordable, and a selection otherwise.
/// </para>
/// </summary>
internal sealed class BisectionIndexer(Arm arm, Criterion criterion, double range, double blur, Stage stage)
{
    /// <summary>Up to this many states, following the active set is about as fast.</summary>
    public const int LongFrom = 400;

    /// <summary>Charges this close, relative to the rewards' range or to themselves, are one charge.</summary>
    private const double Resolution = 1e-14;

    /// <summary>The states times the charges of the check: some tenths of a second, and every index of a chain of 1,200.</summary>
    private const int CheckBudget = 1_500_000;

    /// <summary>The charges that are checked however long the chain is.</summary>
    private const int LeastChecks = 32;

    /// <summary>Smaller halves are not worth a thread.</summary>
    private const int ThreadedFrom = 2000;

    private readonly ReducedArm whole = ReducedArm.Of(arm, criterion);
    private readonly double[] indices = new double[arm.States];

    /// <summary>The indices and the verdict, or null if the arm is not indexable and no witness came to light.</summary>
    /// <param name="arm">An arm whose work is 1 for acting and 0 for resting.</param>
    /// <param name="criterion">A discount.</param>
    /// <param name="range">The range of the rewards.</param>
    /// <param name="blur">The verdict does not tell apart charges within this share of the range.</param>
    public static FoundIndices? Run(Arm arm, Criterion criterion, double range, double blur)
    {
        using var stage = Stage.Begin("indices", arm.States);
        var indexer = new BisectionIndexer(arm, criterion, range, blur, stage);

        // No action changes the value by more than range / decay.
        double reach = Math.Asinh(2 / criterion.Decay);
        indexer.Split(indexer.whole, -reach, reach);
        return indexer.Check() is { } verdict ? new(indexer.indices, verdict) : null;
    }

    /// <summary>Charges are halved on a scale that is even within the range of the rewards, and logarithmic beyond it.</summary>
    private double ChargeAt(double position) => range * Math.Sinh(position);

    /// <summary>An index this near a charge may lie on either side of it.</summary>
    private double Margin(double charge) => blur * Math.Max(range, Math.Abs(charge));

    /// <summary>Indexes states that all act at the position <paramref name="low"/> and rest at <paramref name="high"/>.</summary>
    private void Split(ReducedArm arm, double low, double high)
    {
        if (arm.States == 1)
        {
            double index = arm.BreakEven();
            if (index >= ChargeAt(low) && index <= ChargeAt(high))
            {
                Settle(arm, index);
                return;
            }
        }

        // Narrow the range until its middle parts the states. If it closes first, they are tied.
        var acts = new bool[arm.States];
        while (high - low > Resolution)
        {
            double middle = (low + high) / 2;
            arm.Optimise(ChargeAt(middle), acts);
            if (acts.Contains(true) && acts.Contains(false))
            {
                SplitHalves(arm, acts, low, middle, high);
                return;
            }

            if (acts[0])
                low = middle;
            else
                high = middle;
        }

        Settle(arm, ChargeAt((low + high) / 2));
    }

    /// <summary>The states that rest at the middle have their indices below it, and those that act above.</summary>
    private void SplitHalves(ReducedArm arm, bool[] acts, double low, double middle, double high)
    {
        void SplitHalf(int half)
        {
            if (half == 0)
                Split(arm.Watching(action: false, acts), low, middle);
            else
                Split(arm.Watching(action: true, acts), middle, high);
        }

        if (arm.States >= ThreadedFrom)
        {
            Parallelism.ForOuter(2, SplitHalf);
            return;
        }

        SplitHalf(0);
        SplitHalf(1);
    }

    private void Settle(ReducedArm arm, double index)
    {
        foreach (int state in arm.Originals)
            indices[state] = index;
        stage.Advance(arm.States);
    }

    /// <summary>Null if the optimal policy contradicts an index somewhere, but no witness came of it.</summary>
    private IndexVerdict? Check()
    {
        bool isContradicted = false;
        foreach (double charge in ChargesToCheck())
        {
            bool[] acts = OptimalAt(charge);
            if (FirstContradiction(acts, charge) is not { } state)
                continue;
            isContradicted = true;

            // If the state does obey its index just beside it, its action changes the wrong way somewhere between there and this charge.
            double besideIndex = indices[state] + double.CopySign(Margin(charge) / 2, charge - indices[state]);
            if (OptimalAt(besideIndex)[state] != acts[state])
                return Witness(state, Math.Max(charge, besideIndex), Math.Min(charge, besideIndex));
        }

        return isContradicted ? null : IndexVerdict.Indexable;
    }

    /// <summary>The first state that acts at a charge clearly above its index, or rests at one clearly below it.</summary>
    private int? FirstContradiction(bool[] acts, double charge)
    {
        double margin = Margin(charge);
        for (int state = 0; state < acts.Length; state++)
        {
            double onWrongSide = acts[state] ? charge - indices[state] : indices[state] - charge;
            if (onWrongSide > margin)
                return state;
        }

        return null;
    }

    /// <summary>
    /// In falling order. Of too many, it takes those of the first states, which are visited most, and thins the rest where they crowd.
    /// </summary>
    private List<double> ChargesToCheck()
    {
        int affordable = Math.Max(LeastChecks, CheckBudget / indices.Length);
        var charges = Thinned(indices.OrderDescending(), margins: 1);
        if (charges.Count <= affordable)
            return charges;
        for (double margins = 2; charges.Count > affordable / 2; margins *= 2)
            charges = Thinned(charges, margins);
        return Thinned(charges.Concat(indices.Take(affordable / 2)).OrderDescending(), margins: 1);
    }

    /// <summary>Leaves out each charge that is within so many margins of the last one kept.</summary>
    private List<double> Thinned(IEnumerable<double> falling, double margins)
    {
        List<double> kept = [];
        foreach (double charge in falling)
        {
            if (kept.Count == 0 || kept[^1] - charge > margins * Margin(charge))
                kept.Add(charge);
        }

        return kept;
    }

    private bool[] OptimalAt(double charge)
    {
        bool[] acts = Array.ConvertAll(indices, index => index > charge);
        whole.Optimise(charge, acts);
        return acts;
    }

    /// <summary>Finds where the state leaves the active set, between a charge at which it acts and a lower one at which it rests.</summary>
    private IndexVerdict Witness(int state, double actsAt, double restsAt)
    {
        double above = actsAt;
        double below = restsAt;
        while (above - below > Resolution * Math.Max(range, Math.Abs(above)))
        {
            double middle = (above + below) / 2;
            if (OptimalAt(middle)[state])
                above = middle;
            else
                below = middle;
        }

        // The verdict's witness is halfway to each of the charges that it is given.
        return new(state, entered: (2 * actsAt) - above, left: above, next: (2 * restsAt) - above);
    }
}
