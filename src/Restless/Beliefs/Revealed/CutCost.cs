namespace Restless;

/// <summary>
/// What it can cost to give a resting arm a wrong belief from some age on.
/// <para>
/// Whoever sees one of the model and its chain can play the other in imagination, coupled so that their hidden states agree as often as
/// possible, and take the actions that the imagined arm calls for. Both then do the same work, and their rewards differ only while their
/// states do. So for each policy on one there is a policy on the other, with the same effect on all other arms, whose value is within the
/// cost.
/// </para>
/// <para>
/// Let the beliefs be at most ε apart in total variation, the <em>gap</em>, from the age L on, where the age counts the steps of one rest.
/// Each such step costs ε × span, the span being the most that the hidden state changes a reward. Acting then parts the states
/// with the chance ε, at most once in L steps, and they meet again after at most T steps on average.
/// </para>
/// </summary>
internal sealed class CutCost(HiddenModel model)
{
    private readonly Criterion criterion = model.Criterion;
    private readonly double span = model.Span;
    private readonly double duration = model.Criterion.Duration;

    /// <summary>T, or the criterion's duration if that is less.</summary>
    private readonly double meetingTime = Math.Min(MeetingTime(model), model.Criterion.IsAverage ? double.PositiveInfinity : model.Criterion.Duration);

    /// <summary>
    /// Whether a small gap has a small cost however often it recurs. It need not, under the average criterion, if two states can stay apart
    /// for ever.
    /// </summary>
    public bool IsForgotten => double.IsFinite(meetingTime);

    /// <summary>The cost of a gap that comes once in the arm's life, and may never be made good.</summary>
    public double Once(int age, double gap)
    {
        if (age >= criterion.Steps)
            return 0;
        return span * duration * Math.Pow(criterion.Discount, age) * Math.Min(1, gap);
    }

    /// <summary>The cost of a gap that comes in every long rest.</summary>
    public double Recurring(int age, double gap)
    {
        double restsPerStep = (1.0 / Math.Max(1, age)) + (criterion.IsAverage ? 0 : 1 / duration);
        return gap == 0 ? 0 : Once(age, gap * (1 + (meetingTime * restsPerStep)));
    }

    /// <summary>
    /// T: if any two states have met within k steps with a chance of at least c, whatever the actions, then T ≤ k / c.
    /// If they can be kept apart for as many steps as there are pairs, they can be for ever.
    /// </summary>
    private static double MeetingTime(HiddenModel model)
    {
        int n = model.States;

        // [first][second]: the least chance that the two states have met within the steps so far.
        var met = new double[n * n];
        for (int state = 0; state < n; state++)
            met[(state * n) + state] = 1;
        double time = double.PositiveInfinity;
        for (int steps = 1; steps <= n * n && steps < time; steps++)
        {
            double[] before = met;
            met = new double[n * n];
            for (int pair = 0; pair < met.Length; pair++)
            {
                var (first, second) = Math.DivRem(pair, n);
                double resting = Coupled(model.Moves(0, first), model.Moves(0, second), before);
                double acting = Coupled(model.Moves(1, first), model.Moves(1, second), before);
                met[pair] = Math.Min(resting, acting);
            }

            time = Math.Min(time, steps / met.Min());
        }

        return time;
    }

    /// <summary>The mean of a table by pair, when two rows move together as far as they overlap, and independently otherwise.</summary>
    private static double Coupled(ReadOnlySpan<double> first, ReadOnlySpan<double> second, double[] byPair)
    {
        int n = first.Length;
        double together = 0;
        double apart = 0;
        double sumApart = 0;
        for (int i = 0; i < n; i++)
        {
            together += Math.Min(first[i], second[i]);
            double excess = Math.Max(0, first[i] - second[i]);
            if (excess == 0)
                continue;
            apart += excess;
            for (int j = 0; j < n; j++)
                sumApart += excess * Math.Max(0, second[j] - first[j]) * byPair[(i * n) + j];
        }

        return together + (apart > 0 ? sumApart / apart : 0);
    }
}
