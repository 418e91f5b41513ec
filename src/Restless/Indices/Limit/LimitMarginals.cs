namespace Restless;

/// <summary>
/// The terms of <see cref="LaurentSeries{T}"/> as they are on paper: a term is 0 if the rounding of the arm's numbers could account for it.
/// </summary>
/// <remarks>
/// How far that rounding moves a term is measured, on twins of the arm (see <see cref="InputRounding"/>). A bound would not do, since it grows
/// with the time that the arm takes to mix, and would wipe out the true terms of a slow arm or a long queue. A term that no twin moves may be
/// lost in the arithmetic instead. Its <see cref="Residue"/> then says whether it is 0, and if not it is found with more digits.
/// </remarks>
internal sealed class LimitMarginals
{
    /// <summary>Two actions that agree through this power of ρ are taken to tie. In an arm of no more states than this, they do.</summary>
    private const int MostOrder = 12;

    private readonly int lastOrder;
    private readonly Climb<LaurentTerm, Wide?> values;
    private readonly Climb<LaurentTerm, Wide?> roundings;

    public LimitMarginals(Arm arm, FillPattern pattern)
    {
        static string? FaultOf(LaurentTerm term, Wide? found) => found is null ? "it is lost in rounding" : null;
        lastOrder = Math.Min(arm.States, MostOrder);
        var residues = new Lazy<LaurentSeries<Residue>>(() => new(new(arm, Criterion.Average), pattern));
        var low = new Twins<WideDoubleDouble>(arm, pattern, residues);
        var middle = new Twins<BigFloat>(arm, pattern, residues);
        var high = new Twins<HugeFloat>(arm, pattern, residues);
        values = new("Laurent term", FaultOf, [new("31 digits", low.ValueOf), new("290 digits", middle.ValueOf), new("2,300 digits", high.ValueOf)]);
        roundings = new(
            "width of a tie", FaultOf, [new("31 digits", low.RoundingOf), new("290 digits", middle.RoundingOf), new("2,300 digits", high.RoundingOf)]);
    }

    /// <summary>Whether some term was beyond every precision, and was given as 0.</summary>
    public bool IsInDoubt { get; private set; }

    public Wide ValueOf(LaurentTerm term)
    {
        var value = values.Run(term);
        IsInDoubt |= value is null;
        return value ?? default;
    }

    /// <summary>The first terms of a switch's reward and work that are not both 0.</summary>
    public LeadingGain LeadingGainOf(LaurentTerm term)
    {
        for (; term.Order <= lastOrder; term = term with { Order = term.Order + 1 })
        {
            if (new LeadingGain(term, ValueOf(term.Reward), ValueOf(term.Work)) is { IsTie: false } gain)
                return gain;
        }

        return default;
    }

    /// <summary>The first term from this one on that is not 0. If there is none, its order is past any other.</summary>
    public (int Order, Wide Value) Leading(LaurentTerm term)
    {
        for (int order = term.Order; order <= lastOrder; order++)
        {
            if (ValueOf(term with { Order = order }) is { Sign: not 0 } value)
                return (order, value);
        }

        return (int.MaxValue, default);
    }

    /// <summary>About the most that the input's rounding moves a term by.</summary>
    public Wide RoundingOf(LaurentTerm term) => roundings.Run(term) ?? default;

    /// <summary>The arm and its twins at one precision. Each is made, and solved under a policy, only if a term needs it.</summary>
    private sealed class Twins<T>(Arm arm, FillPattern pattern, Lazy<LaurentSeries<Residue>> residues)
        where T : struct, IReal<T>
    {
        /// <summary>By chance, one twin in some tens moves a term by less than the true rounding did. All of these hardly ever do.</summary>
        private const int Count = 8;

        /// <summary>A term that is this many times its movement in a twin needs no further one.</summary>
        private static readonly Wide ClearOfTwin = Wide.Of(1e5);

        /// <summary>A term that is this share of its size needs no twin at all.</summary>
        private static readonly Wide ClearShare = Wide.Of(1e-9);

        /// <summary>A term that is this many times the noise of the arithmetic has about the digits of a double.</summary>
        private static readonly Wide Accurate = Wide.Of(1e14);

        /// <summary>A movement that is this many times that noise comes from the input.</summary>
        private static readonly Wide ClearOfNoise = Wide.Of(Marginals<T>.ClearOfNoise);

        private readonly LaurentSeries<T>?[] copies = new LaurentSeries<T>?[1 + Count];

        /// <summary>The noise of a term, as a share of its size. It may pass through every state.</summary>
        private readonly Wide roundoff = Real.Rounding<T>(Marginals<T>.Roundings * arm.States).ToWide();

        /// <summary>Null if this precision cannot tell.</summary>
        public Wide? ValueOf(LaurentTerm term)
        {
            var own = Copy(0);
            if (own.IsOfCommonGain(term))
                return default(Wide);
            var value = own.ValueOf(term).ToWide();
            var magnitude = value.Abs();
            var size = own.SizeOf(term);
            if (magnitude.IsAbove(ClearShare * size))
                return value;

            var noise = roundoff * size;
            bool isAccurate = magnitude.IsAbove(Accurate * noise);
            if (!isAccurate && residues.Value.ValueOf(term).Sign == 0)
                return default(Wide);

            Wide moved = default;
            for (int twin = 1; twin <= Count; twin++)
            {
                moved = Real.Max(moved, MovementIn(twin, term));
                if (moved.IsAbove(ClearOfNoise * noise) && moved.IsAbove(magnitude))
                    return default(Wide);
                if (magnitude.IsAbove(ClearOfTwin * moved))
                    break;
            }

            return isAccurate ? value : null;
        }

        /// <summary>Null if the arithmetic hides it.</summary>
        public Wide? RoundingOf(LaurentTerm term)
        {
            var own = Copy(0);
            var moved = Real.Max(MovementIn(1, term), MovementIn(2, term));
            var noise = roundoff * own.SizeOf(term);
            return moved.IsAbove(ClearOfNoise * noise) || own.ValueOf(term).ToWide().Abs().IsAbove(Accurate * noise) ? moved : null;
        }

        private Wide MovementIn(int twin, LaurentTerm term) => (Copy(twin).ValueOf(term) - Copy(0).ValueOf(term)).ToWide().Abs();

        private LaurentSeries<T> Copy(int twin) => copies[twin] ??= new(new(arm, Criterion.Average, twin), pattern);
    }
}
