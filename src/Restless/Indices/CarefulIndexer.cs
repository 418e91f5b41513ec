namespace Restless;

/// <summary>
/// Indexes one arm that is too large for a lane or too delicate for it. It tries the methods that suit the arm, cheapest first.
/// A method gives up when rounding may have changed its answer, and the next has more room or more digits.
/// </summary>
internal sealed class CarefulIndexer(Arm arm, Criterion criterion)
{
    /// <summary>
    /// The operations of one elimination that an arm too large for a tableau may take. Past this, even finding its pattern is slow.
    /// </summary>
    private const double MostPatternOperations = 3e7;

    /// <summary>Up to this size, the dense elimination of a rested arm is quick however sparse the arm is.</summary>
    private const int MostSparseStatesForGittins = 2000;

    /// <summary>Up to this size, a blocked tableau costs less than eliminating a sparse arm again in longer numbers.</summary>
    private const int MostSparseStatesForBlocks = 4000;

    /// <summary>
    /// A switch of a blocked tableau of n states takes as long as n × (overhead + n / advantage) operations of a sparse elimination.
    /// </summary>
    private const double BlockedOverhead = 20;

    private const double BlockedAdvantage = 200;

    /// <summary>
    /// Two discounts near 1, the second with twice the decay, from which a rounded chain's average-reward indices are extrapolated.
    /// </summary>
    private const double NearDiscount = 0.9999999;

    private const double FarDiscount = 0.9999998;

    private static readonly Climb<CarefulIndexer, FoundIndices?> Methods = new(WhittleIndex.StageName, (job, found) => job.FaultOf(found),
    [
        new("extrapolation from two discounts", job => job.Extrapolated(), job => job.rounded is not null && job.criterion.IsAverage, FaultOf: KnowsTies),
        new("bisection on the charge", job => job.Bisected(), job => job.SuitsBisection),
        new("bisection over the horizon", job => HorizonBisection.Run(job.arm, job.criterion, job.rounded!), job => job.SuitsHorizonBisection),
        new("Gittins elimination", job => new(GittinsElimination.Run(job.arm, job.criterion), IndexVerdict.Indexable), job => job.SuitsGittins),
        new("active-set path, doubles", job => job.At<PlainDouble>(isLast: false), job => job.SuitsDoubles),
        new("sparse path", job => job.Linked(), job => job.SuitsLinks && job.IsVerySparse),
        new("blocked tableau", job => job.Blocked(keepsActive: false), job => job.SuitsBlocks),
        new("blocked tableau, all columns", job => job.Blocked(keepsActive: true), job => job.SuitsBlocks),
        new("sparse path", job => job.Linked(), job => job.SuitsLinks && !job.IsVerySparse),
        new("active-set path, 31 digits", job => job.At<DoubleDouble>(isLast: job.rounded is not null), job => job.SuitsDoubleDoubles),
        new("Laurent series", job => job.InTheLimit(), job => job.criterion.IsAverage, FaultOf: KnowsTies),
        new("active-set path, 290 digits", job => job.At<BigFloat>(isLast: true)),
    ]);

    private readonly Arm arm = arm;
    private readonly Criterion criterion = criterion;
    private readonly IRoundedChain? rounded = arm.Origin?.Rounded;
    private readonly int n = arm.States;
    private Arm? meant;
    private FillPattern? pattern;
    private bool isPatternKnown;

    /// <summary>False once doubles have given up for another reason. Under the average criterion, a longer tableau would then do so too.</summary>
    private bool mayLackDigits = true;

    /// <summary>The arm for the methods that can see a difference in its last bits. A blocked tableau gives up on one.</summary>
    private Arm Meant => meant ??= criterion.IsAverage ? ArmAsMeant.Of(arm) : arm;

    private bool HasHorizon => criterion.Steps is not null;

    private bool HasTwoActions => arm.Actions == 2;

    private bool IsLarge => n > Limits.LaneStates;

    private bool SuitsBisection => !HasHorizon && n > BisectionIndexer.LongFrom && rounded is { IsOfPaths: true };

    private bool SuitsHorizonBisection =>
        rounded is { IsOfPaths: true } && (long)n * criterion.Steps is >= HorizonBisection.FewestPairs and <= HorizonBisection.MostPairs;

    private bool SuitsGittins =>
        HasTwoActions && !HasHorizon && (Pattern() is null || n <= MostSparseStatesForGittins) && GittinsElimination.Applies(arm, criterion);

    private bool IsVerySparse => IsLarge && Pattern()?.Operations < n * (BlockedOverhead + (n / BlockedAdvantage));

    private bool SuitsDoubles => HasHorizon || IsVerySparse || (IsLarge && !HasTwoActions);

    private bool SuitsDoubleDoubles => !criterion.IsAverage || (mayLackDigits && Pattern() is null);

    private bool SuitsLinks => HasTwoActions && !HasHorizon && rounded is null && Pattern() is not null;

    /// <summary>A rounded chain is full of near ties, which doubles seldom settle.</summary>
    private bool SuitsBlocks => HasTwoActions && !HasHorizon && IsLarge && n <= Limits.DenseStates
        && (Pattern() is null || (n <= MostSparseStatesForBlocks && rounded is null));

    public static FoundIndices Run(Arm arm, Criterion criterion) => Run(arm, criterion, out _);

    /// <summary>Also gives the arm that was <paramref name="indexed"/>, in which actions that differed by rounding alone may be one.</summary>
    public static FoundIndices Run(Arm arm, Criterion criterion, out Arm indexed)
    {
        var job = new CarefulIndexer(arm, criterion);
        var found = Methods.Run(job) ?? throw new ArithmeticException("The active set of an arm could not be followed at 960 bits.");
        indexed = job.meant ?? arm;
        return found;
    }

    /// <summary>
    /// Eliminating afresh at each of n switches beats the n³ of a tableau only if one elimination takes fewer operations than this.
    /// </summary>
    internal static double OperationsOfTableauSwitch(int states) => states * (states / 4.0);

    /// <summary>Follows the active set at one precision: by elimination if there is a pattern, else by a tableau.</summary>
    internal static FoundIndices? At<T>(Arm arm, Criterion criterion, FillPattern? pattern, bool isLast, out bool isRough)
        where T : struct, IReal<T>
    {
        var marginals = MarginalsOf(new Generator<T>(arm, criterion), criterion, pattern);
        return ActiveSetPath.Follow(arm, marginals, criterion.IsAverage, isLast, out isRough);
    }

    private static Marginals<T> MarginalsOf<T>(Generator<T> generator, Criterion criterion, FillPattern? pattern)
        where T : struct, IReal<T>
    {
        if (criterion.Steps is { } steps)
            return new HorizonMarginals<T>(generator, steps);
        return pattern is null ? new TableauMarginals<T>(generator) : new SparseMarginals<T>(generator, pattern);
    }

    /// <summary>The witness of a method that knows ties stands however narrow it is.</summary>
    private static string? KnowsTies(CarefulIndexer job, FoundIndices? found) => null;

    private FoundIndices? At<T>(bool isLast)
        where T : struct, IReal<T> => At<T>(Meant, criterion, Pattern(), isLast, out mayLackDigits);

    /// <summary>
    /// The order of a sparse elimination, or null if a tableau is cheaper or none is needed. The first methods do without it.
    /// </summary>
    /// <exception cref="ModelException">The arm needs a tableau, and that does not fit.</exception>
    private FillPattern? Pattern()
    {
        if (isPatternKnown || HasHorizon)
            return pattern;
        isPatternKnown = true;
        bool mayBeDense = n <= Limits.DenseStates;
        if (!(arm.Moves.IsDense && IsLarge))
            pattern = FillPattern.Of(arm, mayBeDense ? OperationsOfTableauSwitch(n) : MostPatternOperations);

        double tableauBytes = (double)arm.Actions * sizeof(double) * n * n;
        if (pattern is null && (!mayBeDense || tableauBytes > Limits.Memory))
        {
            throw new ModelException("transitions", $"the indices of this arm of {n:N0} states need two dense matrices of that order, "
                + "which is more than fits; an arm with a narrower band would do");
        }

        return pattern;
    }

    /// <summary>The exact limit would take the rounding of the chain for real differences in long-run reward.</summary>
    private FoundIndices Extrapolated()
    {
        var near = Run(arm, Criterion.Discounted(NearDiscount));
        var far = Run(arm, Criterion.Discounted(FarDiscount));
        if (!near.Verdict.IsIndexable || !far.Verdict.IsIndexable)
            return near;
        return near with { Indices = [.. near.Indices.Zip(far.Indices, rounded!.AverageLimit)] };
    }

    private string? FaultOf(FoundIndices? found)
    {
        if (found is not { Verdict: var verdict })
            return "rounding may have changed the answer";
        bool mayBeTie = criterion.IsAverage && IndexScale.IsWithinRounding(verdict, arm.Rewards, arm.Work);
        return mayBeTie ? "the witness against an index may be a tie" : null;
    }

    private FoundIndices InTheLimit() => LimitIndexer.Run(Meant, Pattern() ?? FillPattern.Of(arm)!);

    private FoundIndices? Bisected() => BisectionIndexer.Run(arm, criterion, rounded!.Range, rounded.Blur);

    private FoundIndices? Linked() => LinkedPath.Follow(Meant, criterion, Pattern()!);

    private FoundIndices? Blocked(bool keepsActive)
    {
        using var scratch = Scratch.Open();
        var marginals = new BlockedMarginals(arm, criterion, keepsActive, scratch);
        return ActiveSetPath.Follow(arm, marginals, criterion.IsAverage, isLastResort: false, out mayLackDigits);
    }
}
