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

    /// <summary>Under the average criterion, the arm mixes too slowly for 2,300 digits to tell. A discount settles it.</summary>
    Undecided,
}
