namespace Restless;

// What acting does at a belief within a step or two: all that the naive policies ask.
internal sealed partial class HiddenModel
{
    /// <summary>A difference of chances, or one of rewards relative to their size, that is no larger than this comes from rounding.</summary>
    private const double Rounding = 1e-14;

    /// <summary>By mode: a row of what acting adds to this step's reward, and one of what it adds to the next step's reward at rest.</summary>
    private double[][] GainsByMode => field ??= ByMode([.. ByState(GainNow), .. ByState(GainNext)]);

    /// <inheritdoc cref="IExactBeliefs.Gain"/>
    public double Gain(ReadOnlySpan<double> belief, int mode, double weightOfNextStep)
    {
        double[] gains = GainsByMode[mode];
        double gain = 0;
        double size = 0;
        for (int state = 0; state < States; state++)
        {
            double now = belief[state] * gains[state];
            double next = weightOfNextStep * belief[state] * gains[States + state];
            gain += now + next;
            size += Math.Abs(now) + Math.Abs(next);
        }

        // Priorities tie by their leading bits, so a gain that cancels must be 0 itself.
        return Math.Abs(gain) <= Rounding * size ? 0 : gain;
    }

    /// <summary>See <see cref="IExactBeliefs.Changes"/>. With a delay an action always changes the mode.</summary>
    public bool Changes(ReadOnlySpan<double> belief, int mode)
    {
        if (Delay > 0 || Gain(belief, mode, weightOfNextStep: 0) != 0)
            return true;
        Span<double> resting = stackalloc double[States];
        Span<double> acting = stackalloc double[States];
        Predict(belief, Rest, resting);
        Predict(belief, Act, acting);
        return TensorPrimitives.Distance<double>(resting, acting) > Rounding || !TellAlike(acting);
    }

    private IEnumerable<double> ByState(Func<int, double> entry) => Enumerable.Range(0, States).Select(entry);

    private double GainNow(int state) => Rewards[States + state] - Rewards[state];

    private double GainNext(int state)
    {
        var atRest = Reward(NoneUnanswered, Rest);
        double acting = TensorPrimitives.Dot(Moves(Act, state), atRest);
        double resting = TensorPrimitives.Dot(Moves(Rest, state), atRest);
        return Math.Abs(acting - resting) <= Rounding * Math.Abs(resting) ? 0 : acting - resting;
    }

    /// <summary>Whether both actions give the same signals in the states that can come next, or neither tells those states apart.</summary>
    private bool TellAlike(ReadOnlySpan<double> predicted)
    {
        int first = predicted.IndexOfAnyExcept(0.0);
        bool areSame = true;
        bool areBlind = true;
        for (int next = first; next < States; next++)
        {
            if (predicted[next] == 0)
                continue;
            areSame &= SignalsOf(Act, next).SequenceEqual(SignalsOf(Rest, next));
            areBlind &= SignalsOf(Act, next).SequenceEqual(SignalsOf(Act, first)) && SignalsOf(Rest, next).SequenceEqual(SignalsOf(Rest, first));
        }

        return areSame || areBlind;
    }
}
