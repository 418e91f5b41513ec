namespace Restless;

/// <summary>
/// Policy iteration for one arm of any structure. Under the average criterion it compares actions by three terms of the
/// value's expansion in the discount (gain, bias and the next), which is right for periodic chains and several closed classes.
/// </summary>
internal sealed class PolicyIteration<T>
    where T : struct, IReal<T>
{
    private readonly Generator<T> generator;
    private readonly IChain<T> chain;
    private readonly int n;
    private readonly int[] policy;
    private readonly T[] payoff, reward, spare, unused;
    private readonly T[][] terms;
    private readonly double[][] sizes;

    public PolicyIteration(Generator<T> generator, IChain<T> chain, double charge, int[] start)
    {
        (this.generator, this.chain, n, policy) = (generator, chain, generator.States, start);
        var price = T.Of(charge);
        payoff = [.. generator.Rewards.Zip(generator.Work, (gain, work) => gain - (price * work))];
        (reward, spare, unused) = (new T[n], new T[n], new T[n]);
        terms = [.. Enumerable.Range(0, Decays ? 2 : 3).Select(_ => new T[n])];
        sizes = [.. terms.Select(_ => new double[n])];
    }

    private bool Decays => generator.Decay.Value > 0;

    /// <summary>Improves the policy until no action is better. The error is infinite if that fails.</summary>
    public ChargedArm Run()
    {
        bool settled = false;
        for (int round = 0; !settled && round < 100 + (2 * n) && chain.Factor(policy); round++)
        {
            Evaluate();
            settled = !Improve();
        }

        double[] value = Total(terms[0], terms[1]), actionValue = new double[payoff.Length];
        double error = 0;
        for (int state = 0; state < n; state++)
        {
            double best = double.NegativeInfinity;
            for (int action = 0; action < generator.Arm.Actions; action++)
            {
                // An action that lowers the gain is ruled out, and one that raises it is forced, whatever their bias.
                int order = Compare(0, action, 0, state);
                double residual = (Worth(1, action, state) - terms[0][state] - (generator.Decay * terms[1][state])).Value;
                bool keepsGain = Compare(0, action, policy[state], state) == 0;
                actionValue[(action * n) + state] = order == 0 ? residual : order * double.PositiveInfinity;
                best = keepsGain ? Math.Max(best, residual) : best;
            }

            error = Math.Max(error, Math.Abs(best) + Noise(1, policy[state], state));
        }

        Gather(generator.Work);
        chain.Solve(reward, spare, unused);
        error = settled && double.IsFinite(error) ? (error / (Decays ? generator.Decay.Value : 1)) + (PlainDouble.Roundoff * value.Max(Math.Abs)) : double.PositiveInfinity;
        return new() { Value = value, Work = Total(spare, unused), Action = policy, ActionValue = actionValue, Error = error };
    }

    private double[] Total(T[] level, T[] relative) => [.. level.Zip(relative, (a, b) => (Decays ? (a / generator.Decay) + b : a).Value)];

    private void Gather(T[] table)
    {
        for (int state = 0; state < n; state++)
            reward[state] = table[(policy[state] * n) + state];
    }

    private void Evaluate()
    {
        Gather(payoff);
        chain.Solve(reward, terms[0], terms[1]);
        if (!Decays)
        {
            // The bias has a long-run average of 0, and the next term is the relative value of −bias.
            chain.Solve(terms[1], spare, terms[2]);
            for (int state = 0; state < n; state++)
                (terms[1][state], terms[2][state]) = (terms[1][state] - spare[state], default(T) - terms[2][state]);
        }

        double floor = reward.Max(value => Math.Abs(value.Value));
        for (int term = 0; term < terms.Length; term++)
        {
            floor = Math.Max(term == 0 ? floor : floor / generator.Rate, terms[term].Max(value => Math.Abs(value.Value)));
            Array.Fill(sizes[term], floor);
        }
    }

    /// <summary>Switches on the lowest term at which any state can improve; that order rules out cycles.</summary>
    private bool Improve()
    {
        for (int term = Decays ? 1 : 0; term < terms.Length; term++)
        {
            bool changed = false;
            for (int state = 0; state < n; state++)
            {
                for (int action = 0; action < generator.Arm.Actions; action++)
                {
                    bool tied = action != policy[state];
                    for (int lower = 0; tied && lower < term; lower++)
                        tied = Compare(lower, action, policy[state], state) == 0;
                    if (tied && Compare(term, action, policy[state], state) > 0)
                        (policy[state], changed) = (action, true);
                }
            }

            if (changed)
                return true;
        }

        return false;
    }

    private int Compare(int term, int action, int other, int state)
    {
        if (action == other || (term == 0 && Decays))
            return 0;
        double difference = (Worth(term, action, state) - Worth(term, other, state)).Value;
        return Math.Abs(difference) > Noise(term, action, state) + Noise(term, other, state) ? Math.Sign(difference) : 0;
    }

    private T Worth(int term, int action, int state) => generator.Drift(action, state, terms[term]) + (term == 1 ? payoff[(action * n) + state] : default);

    private double Noise(int term, int action, int state) =>
        16 * T.Roundoff * (generator.DriftSize(action, state, sizes[term]) + (term == 1 ? Math.Abs(payoff[(action * n) + state].Value) : 0));
}
