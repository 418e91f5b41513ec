namespace Restless;

/// <summary>
/// Turns the switches of the active set, in falling order of charge, into indices or a witness. A state's index is the charge at which it
/// enters; one that leaves again is the witness. Only ranges of charge with some width count: a state that enters and leaves at one charge,
/// as tied states may, has done neither. So switches are held back until a wide range follows them.
/// </summary>
/// <param name="states">The number of indices.</param>
/// <param name="scale">The least size that a charge is measured against.</param>
/// <param name="resolution">A range is wide if it is more than this share of its charge, or of the scale.</param>
internal sealed class PathJudge(int states, double scale, double resolution)
{
    /// <summary>−∞ for a state that has not entered.</summary>
    private readonly double[] indices = [.. Enumerable.Repeat(double.NegativeInfinity, states)];

    /// <summary>The states whose action differs from that in the last wide range, with the charge at which they switched.</summary>
    private readonly Dictionary<int, double> switched = [];

    private double charge = double.PositiveInfinity;

    /// <summary>Whether a state has left since the last wide range.</summary>
    private bool sawLeave;

    public double Scale => scale;

    /// <summary>Null until the path has ended or a witness is certain.</summary>
    public FoundIndices? Result { get; private set; }

    public bool HasJustSwitched(int state) => switched.ContainsKey(state);

    /// <summary>
    /// Records the next switch; state −1 at −∞ ends the path. True if a state left too near another switch to be sure of their order.
    /// </summary>
    public bool Advance(double next, int state, bool enters)
    {
        bool isWide = IsWideDownTo(next);
        if (isWide)
            CloseRange(next);
        if (state < 0 || double.IsNegativeInfinity(next))
            Result ??= new(indices, IndexVerdict.Indexable);
        if (Result is not null)
            return false;

        sawLeave = !enters || (sawLeave && !isWide);
        if (!switched.Remove(state))
            switched[state] = next;
        charge = next;
        return sawLeave && !isWide && double.IsFinite(next);
    }

    private bool IsWideDownTo(double next)
    {
        if (next == charge)
            return false;
        double width = charge - next;
        bool isNarrow = double.IsFinite(width) && width <= resolution * Math.Max(Math.Abs(next), scale);
        return !isNarrow;
    }

    /// <summary>The switches that were held back have lasted down to the charge <paramref name="end"/>, so they count.</summary>
    private void CloseRange(double end)
    {
        foreach (var (state, switchedAt) in switched)
        {
            if (double.IsNegativeInfinity(indices[state]))
                indices[state] = switchedAt;
            else
                Result ??= new(indices, new(state, entered: indices[state], left: switchedAt, next: end));
        }

        switched.Clear();
    }
}
