namespace Restless;

/// <summary>
/// A policy that raises arms from action to action in falling order of a key, as far as the budget allows. A group has up to
/// <see cref="PerGroup"/> rungs, whose keys fall, and a rung's number is group × that + its place.
/// </summary>
internal interface IRungs
{
    Problem Problem { get; }

    int PerGroup { get; }

    /// <summary>Whether it is a fault to leave some of the budget.</summary>
    bool MustFill { get; }

    /// <summary>Rounded as by <see cref="Ranking.Rounded"/>; NaN if the rung is passed over, or there is none.</summary>
    double KeyOf(long step, int rung);

    Rung RungOf(long step, int rung);

    /// <summary>The rungs of a step, sorted.</summary>
    RankedGroups Order(long step);
}

/// <summary>It takes an arm from one action to a higher one, if all of the added work fits. The actions between are skipped.</summary>
internal readonly record struct Rung(byte From, byte To)
{
    /// <summary>From the work of each action.</summary>
    public double Added(ReadOnlySpan<double> work) => work[To] - work[From];
}
