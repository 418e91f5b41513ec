namespace Restless;

/// <summary>
/// Follows the active set of a banded or sparse arm, as <see cref="ActiveSetPath"/> does, in time linear in the states for each switch.
/// </summary>
/// <remarks>
/// <para>
/// Each active set is evaluated afresh by <see cref="LinkedMarginals{T}"/>, in doubles with an exponent of their own. A switch stands if its
/// charge is accurate, and no other state can gain by switching between the last charge and this one. That needs no sign of a marginal work
/// that is lost in rounding. A step that does not stand is tried from a better anchor, and then with more digits; the next starts cheaply again.
/// </para>
/// <para>
/// The long-run average is taken as a discount whose decay is far slower than any passage of the chain. That costs range and no digits, and it
/// covers active sets with several closed classes. Ties that only the decay or the rounding of the input breaks are left to other methods.
/// </para>
/// </remarks>
internal sealed class LinkedPath(Arm arm, Criterion criterion, FillPattern pattern, int vanishingExponent)
{
    /// <summary>Charges closer than this, relatively, are one charge.</summary>
    private const double Resolution = 1e-13;

    /// <summary>Two charges may each be off by what is accepted.</summary>
    private const double Slack = 2 * BlockIndex.Accuracy;

    /// <summary>
    /// A switch that saves work is never looked at again, so its rounding may hide a gain of no more than this many slacks. A larger one
    /// arises where tied states have entered in the wrong order and closed a class.
    /// </summary>
    private const double MostHiddenSlacks = 100;

    /// <summary>An indexable arm takes one switch a state, and ties a few more.</summary>
    private const int MostSwitchesPerState = 4;

    /// <summary>The decay's exponent lies beyond the range of rewards and work, and yet its square has an exponent that fits an int.</summary>
    private const double LeastDecayBits = 4096, MostDecayBits = 2e8;

    /// <summary>At the last precision, the path ends if no state switches within this multiple of its last charge.</summary>
    private const double AsGoodAsInfinite = 1e100;

    /// <summary>A new anchor may make an elimination dearer by up to this factor.</summary>
    private const double MostExtraFill = 4;

    /// <summary>State −1 at −∞ ends the path. Where doubles have just failed they mostly fail again, so some steps then start with more digits.</summary>
    private static readonly Climb<LinkedPath, (int State, double Charge)?> NextSwitch = new(
        "step of a sparse path",
        (path, found) => found is null ? path.Fault : null,
        [
            new("31 digits", path => path.TryWith(path.DoubleDoubles), path => path.stepsAtMoreDigits-- > 0),
            new("doubles", path => path.InDoubles(), path => !path.hasMetTie),
            new("doubles, from the busiest state", path => path.InDoubles(), path => !path.hasMetTie && path.MoveAnchor()),
            new("31 digits", path => path.AfterDoubles(), path => !path.hasMetTie),
            new("290 digits", path => path.TryWith(path.BigFloats), path => !path.hasMetTie),
        ]);

    private readonly double mostOperations = MostExtraFill * pattern.Operations;
    private readonly PathJudge judge = new(arm.States, IndexScale.Least(arm), BlockIndex.Separation);
    private readonly int[] policy = new int[arm.States];
    private readonly int[] controllable = [.. Enumerable.Range(0, arm.States).Where(state => ActiveSetPath.IsControllable(arm, state))];
    private readonly ScaledMarginal[] marginals = new ScaledMarginal[arm.States];
    private LinkLayout layout = new(arm, pattern);
    private double charge = double.PositiveInfinity;
    private int failuresInRow;
    private int stepsAtMoreDigits;

    /// <summary>No more digits can settle a tie that the rounding of the input has broken.</summary>
    private bool hasMetTie;

    private ILinkedMarginals Doubles => field ??= new LinkedMarginals<PlainDouble>(arm, criterion, layout, vanishingExponent);

    private ILinkedMarginals DoubleDoubles => field ??= new LinkedMarginals<DoubleDouble>(arm, criterion, layout, vanishingExponent);

    private ILinkedMarginals BigFloats => field ??= new LinkedMarginals<BigFloat>(arm, criterion, layout, vanishingExponent);

    private string Fault => hasMetTie ? "the input's rounding may have broken a tie" : "rounding hides the next switch";

    /// <summary>The indices and the verdict, or null if rounding may have changed them.</summary>
    public static FoundIndices? Follow(Arm arm, Criterion criterion, FillPattern pattern)
    {
        double bits = LeastDecayBits + (4 * BitsOfLongestPassage(arm));
        return bits <= MostDecayBits ? new LinkedPath(arm, criterion, pattern, -(int)bits).Run() : Trial.GiveUp<FoundIndices>("the arm mixes too slowly");
    }

    /// <summary>A state that can be reached is reached by a path through distinct states, each left with at least the chance of its rarest move.</summary>
    private static double BitsOfLongestPassage(Arm arm)
    {
        double fastest = Math.Max(arm.Moves.FastestOutflow(), double.Epsilon);
        double bits = Math.Abs(Math.Log2(fastest));
        for (int state = 0; state < arm.States; state++)
        {
            double rarest = fastest;
            for (int action = 0; action < 2; action++)
            {
                foreach (double move in arm.Moves.Row(action, state))
                    rarest = move > 0 ? Math.Min(rarest, move) : rarest;
            }

            bits += 1 + Math.Log2(fastest) - Math.Log2(rarest);
        }

        return bits;
    }

    private FoundIndices? Run()
    {
        int n = arm.States;
        using var stage = Stage.Begin("indices", n);
        for (int switches = 0; switches < MostSwitchesPerState * (n + 1); switches++)
        {
            if (NextSwitch.Run(this) is not var (state, lower))
                return Trial.GiveUp<FoundIndices>(Fault);
            bool enters = state >= 0 && policy[state] == 0;

            // The judge cannot tell infinite charges apart, so it would miss a state that leaves at one.
            bool leavesUnseen = state >= 0 && !enters && double.IsInfinity(lower);
            if (judge.Advance(lower, state, enters) || leavesUnseen)
                return Trial.GiveUp<FoundIndices>("a state leaves the active set at a near tie");
            if (judge.Result is { } result)
            {
                stage.Advance(Math.Max(0, n - switches));
                return result;
            }

            charge = lower;
            policy[state] = enters ? 1 : 0;
            stage.Advance(switches < n ? 1 : 0);
        }

        return Trial.GiveUp<FoundIndices>("the path goes in a circle");
    }

    private (int State, double Charge)? InDoubles()
    {
        var found = TryWith(Doubles);
        if (found is not null)
            failuresInRow = stepsAtMoreDigits = 0;
        return found;
    }

    private (int State, double Charge)? AfterDoubles()
    {
        stepsAtMoreDigits = failuresInRow++;
        return TryWith(DoubleDoubles);
    }

    /// <summary>False if the busiest state is the anchor already.</summary>
    private bool MoveAnchor()
    {
        int busiest = Doubles.Busiest(layout);
        if (busiest == layout.Anchor)
            return false;
        layout = FillPattern.Of(arm, mostOperations, last: busiest) is { } pattern ? new(arm, pattern) : layout;
        return true;
    }

    private (int State, double Charge)? TryWith(ILinkedMarginals precision)
    {
        Call.ThrowIfCancelled();
        precision.Evaluate(layout, policy, marginals);
        hasMetTie = precision.MayHideTie(layout, policy);
        if (hasMetTie)
            return null;
        int best = -1;
        double highest = double.NegativeInfinity;
        foreach (int state in controllable)
        {
            var own = marginals[state] = policy[state] == 0 ? marginals[state] : marginals[state].Reversed;
            if (!own.IsWorkSure || !(own.Work > 0))
                continue;
            double rate = own.Reward / own.Work;
            bool isClose = rate == highest || Math.Abs(rate - highest) <= Resolution * Math.Abs(rate);
            if (best < 0 || (isClose ? precision.HasHigherRate(state, best) : rate > highest))
            {
                best = state;
                highest = rate;
            }
        }

        // A server that works only when there is work has marginal works that fall geometrically, below any precision.
        if (best < 0 && precision is LinkedMarginals<BigFloat> && HoldsDownTo(-AsGoodAsInfinite * SizeOf(charge)))
            return (best, highest);
        if (!double.IsFinite(highest))
            return HoldsDownToInfinite(highest, best) ? (best, highest) : null;
        double size = SizeOf(highest);
        double noise = marginals[best].NoiseAt(highest) / marginals[best].Work;
        if (!(noise <= BlockIndex.Accuracy * size) || !HoldsDownTo(highest + (Slack * size)))
            return null;
        double tie = Math.Min(noise, Resolution * size);
        if (charge - highest <= tie)
            return (best, charge);
        return (best, Math.Abs(highest) <= tie ? 0 : highest);
    }

    private double SizeOf(double ofCharge) => Math.Max(Math.Abs(ofCharge), judge.Scale);

    /// <summary>
    /// Whether no state gains by switching, from the last charge down to a lower one. Gains are linear in the charge, so the ends decide.
    /// At the last charge they are those of the set before, which was optimal; only a gain that is clearly there says otherwise.
    /// </summary>
    private bool HoldsDownTo(double lower)
    {
        bool isFromInfinity = double.IsPositiveInfinity(charge);
        double slackAbove = Slack * SizeOf(charge);
        foreach (int state in controllable)
        {
            var own = marginals[state];
            bool savesWork = own.IsWorkSure && own.Work < 0;
            bool holdsAbove = isFromInfinity
                ? own.IsWorkSure && (!savesWork || double.IsNegativeInfinity(own.Reward))
                : !(own.GainAt(charge) > own.NoiseAt(charge) + (slackAbove * Math.Abs(own.Work)));
            bool holdsBelow = savesWork
                ? isFromInfinity || IsSureLoss(own, charge) || own.NoiseAt(charge) <= MostHiddenSlacks * slackAbove * -own.Work
                : lower >= charge || IsSureLoss(own, lower);
            if (!holdsAbove || !holdsBelow)
                return false;
        }

        return true;
    }

    /// <summary>A switch that changes no work must lose outright, since the decay may break a tie.</summary>
    private static bool IsSureLoss(ScaledMarginal own, double at) =>
        own.GainAt(at) + own.NoiseAt(at) < 0 || IsEndlessLoss(own);

    private static bool IsEndlessLoss(ScaledMarginal own) => double.IsNegativeInfinity(own.Reward) && own.IsRewardSure;

    /// <summary>The same where the next charge is beyond the range of a double, or there is none. Every sign that bears on it must be sure.</summary>
    private bool HoldsDownToInfinite(double lower, int best)
    {
        if (double.IsNaN(lower) || lower > charge || (best >= 0 && !marginals[best].IsRewardSure))
            return false;
        bool IsSettled(ScaledMarginal own) => own.IsWorkSure
            && (own.Work == 0 ? own.Reward < 0 && own.IsRewardSure : own.Work < 0 || lower > 0 || IsEndlessLoss(own));
        return controllable.All(state => IsSettled(marginals[state])) && (lower > 0 || HoldsDownTo(-double.MaxValue));
    }
}
