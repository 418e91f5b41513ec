namespace Restless;

/// <summary>
/// Turns the switches of the active set into indices or a witness. Only ranges of charge with some width count: a state that
/// enters and leaves at one charge, as tied states may, has done neither.
/// </summary>
internal sealed class PathJudge(int states, double scale, double resolution)
{
    private readonly double[] indices = [.. Enumerable.Repeat(double.NegativeInfinity, states)];

    /// <summary>The states whose action differs from that in the last wide range, with the charge at which they switched.</summary>
    private readonly Dictionary<int, double> switched = [];
    private double charge = double.PositiveInfinity;
    private bool sawLeave;

    public double Scale => scale;

    public (double[] Indices, IndexVerdict Verdict)? Result { get; private set; }

    public bool HasJustSwitched(int state) => switched.ContainsKey(state);

    /// <summary>Records the next switch; state −1 at −∞ ends the path. True if a state left too near another switch to be sure of their order.</summary>
    public bool Advance(double next, int state, bool enters)
    {
        bool isWide = next != charge && !(double.IsFinite(charge - next) && charge - next <= resolution * Math.Max(Math.Abs(next), scale));
        if (isWide)
            CloseRange(next);
        if (Result is null && (state < 0 || double.IsNegativeInfinity(next)))
            Result = (indices, new(Indexability.Indexable));
        if (Result is not null)
            return false;
        sawLeave = !enters || (sawLeave && !isWide);
        if (!switched.Remove(state))
            switched[state] = next;
        charge = next;
        return sawLeave && !isWide && double.IsFinite(next);
    }

    private void CloseRange(double end)
    {
        foreach (var (state, at) in switched)
        {
            if (double.IsNegativeInfinity(indices[state]))
                indices[state] = at;
            else
                Result ??= (indices, new(state, indices[state], at, end));
        }

        switched.Clear();
    }
}
