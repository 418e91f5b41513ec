namespace Restless;

/// <summary>Indexes one arm that is too large for a lane or too delicate for it, raising the precision until the answer can be trusted.</summary>
internal static class CarefulIndexer
{
    /// <summary>The decay that stands in for the average criterion where policies have several closed classes or exact ties.</summary>
    private const double Vanishing = 1e-36;

    public static (double[] Indices, IndexVerdict Verdict) Run(Arm arm, Criterion criterion)
    {
        int n = arm.States;
        bool endless = criterion.Steps is null;

        // Eliminating afresh at each of n switches beats the n³ of a tableau only if little fills in.
        var pattern = !endless || (arm.Moves.IsDense && n > Limits.LaneStates) ? null : FillPattern.Of(arm, n > Limits.DenseStates ? 3e7 : n * (n / 4.0));
        bool isLarge = n > Limits.LaneStates;
        if (endless && pattern is null && (n > Limits.DenseStates || 16.0 * n * n > Limits.Memory))
            throw new ModelException("transitions", $"the indices of this arm of {n:N0} states need two dense matrices of that order, which is more than fits; an arm with a narrower band would do");

        (double[], IndexVerdict)? result = null;
        if (endless && GittinsElimination.Applies(arm, criterion) && (pattern is null || n <= 2000))
            return (GittinsElimination.Run(arm, criterion), new(Indexability.Indexable));
        if (!endless || (isLarge && pattern is not null && pattern.Operations < n * (20 + (n / 200.0))))
            result = At<PlainDouble>(arm, criterion, pattern);
        if (result is null && endless && isLarge && n <= Limits.DenseStates && (pattern is null || n <= 4000))
            result = Blocked(arm, criterion, keepsActive: false) ?? Blocked(arm, criterion, keepsActive: true);
        return result ?? At<DoubleDouble>(arm, criterion, pattern) ?? At<BigFloat>(arm, criterion, pattern)
            ?? throw new ArithmeticException("The active set of an arm could not be followed at 960 bits.");
    }

    internal static (double[], IndexVerdict)? At<T>(Arm arm, Criterion criterion, FillPattern? pattern)
        where T : struct, IReal<T>
    {
        bool isLast = typeof(T) == typeof(BigFloat);
        var generator = new Generator<T>(arm, criterion, isLast ? Vanishing : 0);
        Marginals<T> marginals = criterion.Steps is { } steps ? new HorizonMarginals<T>(generator, steps)
            : pattern is null ? new TableauMarginals<T>(generator) : new SparseMarginals<T>(generator, pattern);
        return ActiveSetPath.Follow(arm, marginals, criterion.IsAverage, isLast);
    }

    private static (double[], IndexVerdict)? Blocked(Arm arm, Criterion criterion, bool keepsActive)
    {
        using var scratch = Scratch.Open();
        return ActiveSetPath.Follow(arm, new BlockedMarginals(arm, criterion, keepsActive, scratch), criterion.IsAverage, isLastResort: false);
    }
}
