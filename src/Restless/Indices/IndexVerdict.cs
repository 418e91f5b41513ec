namespace Restless;

/// <summary>How an arm's optimal active set behaves as the charge falls.</summary>
public enum Indexability
{
    /// <summary>It only grows, and comes to hold every state in which acting makes a difference.</summary>
    Indexable,

    /// <summary>It only grows, but some such state never joins it. That state has the index −∞.</summary>
    WeaklyIndexable,

    /// <summary>A state leaves it, but only at a charge of 0 or less. The arm has no index.</summary>
    PartiallyIndexable,

    /// <summary>A state leaves it at a positive charge, so the arm has no index.</summary>
    NotIndexable,

    /// <summary>Under the average criterion, the arm mixes too slowly for 960 bits to tell. A discount settles it.</summary>
    Undecided,
}

/// <summary>Evidence that an arm has no index.</summary>
/// <param name="State">The state that leaves the active set.</param>
/// <param name="ActsAt">A charge at which acting there is optimal.</param>
/// <param name="RestsAt">A lower charge, at which it is not.</param>
public readonly record struct Witness(int State, double ActsAt, double RestsAt);

/// <summary>Whether an arm has an index.</summary>
public readonly record struct IndexVerdict
{
    private readonly Witness witness;

    internal IndexVerdict(Indexability kind) => (Kind, LeastCharge) = (kind, double.NegativeInfinity);

    /// <summary>The state acts between the charges <paramref name="left"/> and <paramref name="entered"/>, and rests from there down to <paramref name="next"/>.</summary>
    internal IndexVerdict(int state, double entered, double left, double next)
    {
        double reach = Math.Abs(left) > 0 ? Math.Abs(left) : 1;
        witness = new(state, double.IsFinite(entered) ? (entered + left) / 2 : left + reach, double.IsFinite(next) ? (left + next) / 2 : left - reach);
        (Kind, LeastCharge) = (left <= 0 ? Indexability.PartiallyIndexable : Indexability.NotIndexable, left);
    }

    /// <summary>The verdict.</summary>
    public Indexability Kind { get; }

    /// <summary>Whether the arm has an index, be it only weakly indexable.</summary>
    public bool IsIndexable => Kind is Indexability.Indexable or Indexability.WeaklyIndexable;

    /// <summary>The evidence, if the arm has no index.</summary>
    public Witness? Witness => Kind is Indexability.PartiallyIndexable or Indexability.NotIndexable ? witness : null;

    /// <summary>The active set only grows as the charge falls to this value: −∞ for an arm with an index.</summary>
    public double LeastCharge { get; }
}
