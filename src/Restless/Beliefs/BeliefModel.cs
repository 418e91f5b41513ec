namespace Restless;

/// <summary>
/// An arm whose state cannot be seen. An action moves the state, and the state that it reaches gives a signal. A belief is a distribution
/// over the states, and Bayes' rule takes it on in two steps: <see cref="Predict"/> by the action, then <see cref="Weigh"/> by the signal.
/// <para>
/// Signals may come some steps late. A belief is then about the state in which the oldest unanswered action was taken, and it goes with a
/// <em>mode</em>, which lists the unanswered actions as a binary number: a 1, and then a bit for each action, the oldest highest.
/// So 1 is no action, and 101 is a rest followed by an act.
/// </para>
/// </summary>
internal abstract class BeliefModel(int states, int signals, double[] transitions, double[] observations, int delay = 0)
{
    /// <summary>The points of a grid grow exponentially with the states, and a set of states must fit the bits of an integer.</summary>
    public const int MostStates = 16;

    /// <summary>Every signal is a branch at every node of a graph.</summary>
    public const int MostSignals = 64;

    /// <summary>Each step of delay doubles the modes, and takes a byte of the word that a simulation keeps hidden.</summary>
    public const int MostDelay = 6;

    /// <summary>The mode in which every action has had its signal.</summary>
    public const int NoneUnanswered = 1;

    public int States => states;

    public int Signals => signals;

    /// <summary>The steps by which signals come late.</summary>
    public int Delay => delay;

    /// <summary>[action][state][next]. The observations are [action][next][signal].</summary>
    public double[] Transitions => transitions;

    /// <summary>The factor from one step to the next.</summary>
    public abstract double Discount { get; }

    public abstract int Actions { get; }

    /// <summary>Whether some action ends the arm.</summary>
    public bool CanEnd => Enumerable.Range(0, Actions).Any(action => !Continues(action));

    /// <summary>Discount + discount² + ...: the weight of all later steps together.</summary>
    public double LaterWeight => Discount / (1 - Discount);

    /// <summary>A rescaled copy of a belief from outside.</summary>
    public static double[] CheckedBelief(ReadOnlySpan<double> belief, int states, Action<ModelWarning>? warn)
    {
        if (belief.Length != states)
            throw new ModelException("belief", $"the belief has {belief.Length} entries; it needs one for each of the {states} states");
        return Checks.Distribution(belief, "belief", warn);
    }

    /// <summary>The expected reward of an action, by the state that the belief is about.</summary>
    public abstract ReadOnlySpan<double> Reward(int mode, int action);

    /// <summary>Whether anything follows the action.</summary>
    public abstract bool Continues(int action);

    /// <summary>The action joins the unanswered ones. If they then outnumber the steps of delay, the oldest is answered.</summary>
    public virtual ModeStep Step(int mode, int action)
    {
        int queue = (mode << 1) | action;
        if (queue < 2 << delay)
            return new(queue, Answered: -1);
        int marker = 1 << delay;
        int younger = queue & (marker - 1);
        int oldest = (queue >> delay) & 1;
        return new(marker | younger, oldest);
    }

    public ReadOnlySpan<double> Moves(int action, int state) => transitions.AsSpan(((action * states) + state) * states, states);

    public ReadOnlySpan<double> SignalsOf(int action, int next) => observations.AsSpan(((action * states) + next) * signals, signals);

    /// <summary>Whether the signal after an action has the same law in every state, and so tells nothing.</summary>
    public bool IsBlind(int action)
    {
        for (int state = 1; state < states; state++)
        {
            if (!SignalsOf(action, state).SequenceEqual(SignalsOf(action, 0)))
                return false;
        }

        return true;
    }

    /// <summary>The belief after an action and before its signal.</summary>
    public void Predict(ReadOnlySpan<double> from, int action, Span<double> to)
    {
        to.Clear();
        for (int state = 0; state < states; state++)
        {
            var row = Moves(action, state);
            for (int next = 0; next < states; next++)
                to[next] += from[state] * row[next];
        }
    }

    /// <summary>The same, scaled back to a sum of 1, so that rounding does not build up over many steps.</summary>
    public void PredictRescaled(ReadOnlySpan<double> from, int action, Span<double> to)
    {
        Predict(from, action, to);
        TensorPrimitives.Divide(to, TensorPrimitives.Sum<double>(to), to);
    }

    /// <summary>Gives the chance of the signal. If that is positive, <paramref name="posterior"/> is the belief after it.</summary>
    public double Weigh(ReadOnlySpan<double> predicted, int action, int signal, Span<double> posterior)
    {
        double chance = 0;
        for (int next = 0; next < states; next++)
        {
            posterior[next] = predicted[next] * SignalsOf(action, next)[signal];
            chance += posterior[next];
        }

        if (chance > 0)
        {
            for (int next = 0; next < states; next++)
                posterior[next] /= chance;
        }

        return chance;
    }

    /// <summary>The belief after a real step, by <see cref="BeliefFilter"/>. A signal that tells nothing may be left out.</summary>
    public double[] Posterior(ReadOnlySpan<double> belief, int action, int? signal)
    {
        if (signal is null && !IsBlind(action))
            throw new ModelException(new ModelPlace("signal", Action: action), "the signal is empty; fill in the one that followed the action");
        int seen = signal ?? SignalsOf(action, 0).IndexOfAnyExcept(0.0);
        Checks.InRange(seen, 0, signals - 1, "signal");
        double[] posterior = belief.ToArray();
        new BeliefFilter(states, signals, transitions, observations).UpdateOne(posterior, (byte)action, (byte)seen);
        return posterior;
    }

    /// <summary>Checks a stack of matrices, each with a row for every state, and rescales the rows in place.</summary>
    protected static void CheckMatrices(double[] matrices, int count, int rows, int length, string key, Action<ModelWarning>? warn)
    {
        if (rows is < 1 or > MostStates)
            throw new ModelException(key, $"the number of states in {key} is {rows}; it must be from 1 to {MostStates}");
        if (length is < 1 or > MostSignals)
            throw new ModelException(key, $"the length of a row of {key} is {length}; it must be from 1 to {MostSignals}");
        if (matrices.Length != count * rows * length)
            throw new ModelException(key, $"{key} has {matrices.Length} entries; it needs {count * rows} rows of {length}");
        for (int row = 0; row < count * rows; row++)
        {
            var place = new ModelPlace(key, Action: count == 1 ? null : row / rows, State: row % rows);
            Checks.Normalise(matrices.AsSpan(row * length, length), default, place, warn);
        }
    }

    /// <summary>What an action does to a mode.</summary>
    /// <param name="Mode">The next mode.</param>
    /// <param name="Answered">The action whose signal arrives now, or −1 if none does yet.</param>
    internal readonly record struct ModeStep(int Mode, int Answered)
    {
        /// <summary>Whether a signal arrives. Until one does, the belief stays as it is.</summary>
        public bool HasSignal => Answered >= 0;
    }
}
