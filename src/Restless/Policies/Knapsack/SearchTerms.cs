namespace Restless;

/// <summary>Arms of one <see cref="Knapsack.Choice"/> take another action.</summary>
/// <param name="Choice">The choice that they had.</param>
/// <param name="Arms">How many may change; in a list of changes that were made, how many did.</param>
/// <param name="Action">The new action.</param>
/// <param name="Work">What that adds for each, which may be negative.</param>
/// <param name="Loss">What it costs each; never negative. A change without a loss is free.</param>
/// <param name="Weight">What each counts for among the ways to reach an optimum.</param>
internal readonly record struct Change(int Choice, long Arms, int Action, double Work, double Loss, double Weight = 1);

/// <summary>What a set of <see cref="Change"/>s is to do.</summary>
/// <param name="Left">The work to use.</param>
/// <param name="Slack">Work within this of it meets it.</param>
/// <param name="Price">The cost of a unit that stays unused.</param>
/// <param name="MustFill">Whether none may.</param>
/// <param name="MostWork">The most that one change can add.</param>
/// <param name="Gain">The size of the gains that the price comes from, whose rounding it has.</param>
internal readonly record struct SearchTerms(double Left, double Slack, double Price, bool MustFill, double MostWork, double Gain)
{
    /// <summary>How far changes of this work and loss leave the sum of gains below that of divisible arms; +∞ if they miss the budget.</summary>
    public double CostOf(double work, double loss)
    {
        double unused = Left - work;
        if (Math.Abs(unused) <= Slack)
            return MustFill ? loss : loss + (Price * unused);
        return unused > 0 && !MustFill ? loss + (Price * unused) : double.PositiveInfinity;
    }

    /// <summary>The greatest cost or loss that ties with this one.</summary>
    public double WithTies(double cost) => cost + (Knapsack.Resolution * (Math.Abs(cost) + Math.Abs(Price * MostWork) + Gain));
}
