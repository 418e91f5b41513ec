namespace Restless;

/// <summary>
/// The best expected payment on leaving a <see cref="TransientProcess{T}"/>, by policy iteration.
/// </summary>
/// <remarks>
/// The lower bounds are the last policy's values. A small residual alone gives no upper bound, since another policy might gain that much on
/// each of 10¹² jumps before it leaves. What does is a <em>ceiling</em>: a vector u with income + Σ rate × (u[target] − u[state]) − exit ×
/// u[state] ≤ 0 for every option. It is found by solving again with a bonus paid on each jump, which leaves those residuals below 0 by more
/// than their rounding, and is then checked option by option. If the check fails, the upper bound is the best payment of any exit.
/// </remarks>
internal sealed class TransientSolver<T>(TransientProcess<T> transient, FillPattern pattern)
    where T : struct, IReal<T>
{
    /// <summary>
    /// The bonuses of a jump to try in turn, in roundings of the largest value: first more than <see cref="Improve"/> can overlook, then
    /// more than the error that a dense elimination leaves.
    /// </summary>
    private static readonly double[] BonusesInRoundings = [16, 4096];

    private readonly SparseProcess<T> process = transient.Process;
    private readonly ChoiceGraph graph = transient.Process.Graph;
    private readonly StateReduction<T> reduction = new(pattern);

    /// <summary>By option: the rate of its moves and its exit together.</summary>
    private readonly T[] jumpRates = [.. transient.Exits.Select((exit, option) => exit + transient.Process.Outflow(option))];

    /// <summary>Bounds on the best value of each state. The policy, an option for each state, is improved in place.</summary>
    public Enclosure<T>[] Solve(int[] policy)
    {
        var best = transient.Extremes().Best;
        if (graph.HasChoice)
            TakeSafeOptions(policy, best);
        var upper = Optimise(policy, bonus: default);
        var lower = Total(policy, option => transient.Incomes[option].Lower);
        var size = Total(policy, option => transient.Incomes[option].Size);
        var ceiling = graph.HasChoice ? Ceiling([.. policy], upper) : null;

        var values = new Enclosure<T>[graph.States];
        for (int state = 0; state < graph.States; state++)
        {
            values[state] = new Enclosure<T>(lower[state], upper[state], size[state]).Widened(reduction.RelativeError * size[state]);
            if (graph.HasChoice)
                values[state] = values[state] with { Upper = ceiling is null ? best.Upper : Real.Min(best.Upper, ceiling[state]) };
        }

        return values;
    }

    /// <summary>
    /// Where some policy is sure to leave by the best-paying exits, takes it. Policy iteration could miss it: those exits may be so
    /// unlikely under the present policy that their effect on its values is lost in rounding. An option is unsafe if its own exit pays less
    /// than the best, or if it can move to a state whose options are all unsafe.
    /// </summary>
    private void TakeSafeOptions(int[] policy, Enclosure<T> best)
    {
        var isUnsafe = new bool[graph.Options];
        int[] safeOptions = [.. Enumerable.Range(0, graph.States).Select(state => graph.EndOption(state) - graph.FirstOption(state))];
        bool LosesAtOnce(int option) => (transient.Exits[option] * best.Lower).IsAbove(transient.Incomes[option].Upper);
        Stack<int> found = new(Enumerable.Range(0, graph.Options).Where(LosesAtOnce));
        while (found.TryPop(out int option))
        {
            if (isUnsafe[option])
                continue;
            isUnsafe[option] = true;
            if (--safeOptions[graph.OwnerOf(option)] > 0)
                continue;
            foreach (int leading in graph.OptionsInto(graph.OwnerOf(option)))
                found.Push(leading);
        }

        for (int state = 0; state < graph.States; state++)
        {
            if (safeOptions[state] > 0 && isUnsafe[policy[state]])
                policy[state] = Array.IndexOf(isUnsafe, false, graph.FirstOption(state));
        }
    }

    /// <summary>
    /// Policy iteration on the upper bounds of the incomes, with the bonus added for each jump. Gives the values of the last policy, and
    /// leaves that policy factored.
    /// </summary>
    private T[] Optimise(int[] policy, T bonus)
    {
        var history = PolicyHistory.For<T>(pattern);
        while (true)
        {
            Factor(policy);
            var values = Total(policy, option => transient.Incomes[option].Upper + (bonus * jumpRates[option]));
            if (!graph.HasChoice || !history.Admits(policy) || !Improve(policy, values, bonus))
                return values;
        }
    }

    private void Factor(int[] policy)
    {
        reduction.Clear();
        for (int state = 0; state < graph.States; state++)
        {
            reduction.AddRow(state, graph.Targets(policy[state]), process.Rates(policy[state]));
            reduction.SetExit(state, transient.Exits[policy[state]]);
        }

        reduction.Factor();
    }

    /// <summary>By state: the expected payment under the policy that was last factored, with these incomes by option.</summary>
    private T[] Total(int[] policy, Converter<int, T> incomeOf)
    {
        var values = Array.ConvertAll(policy, incomeOf);
        reduction.Solve(values, [], values);
        return values;
    }

    /// <summary>Takes in each state the option that gains most in one jump, if that is clear of the rounding in the values.</summary>
    private bool Improve(int[] policy, T[] values, T bonus)
    {
        bool changed = false;
        for (int state = 0; state < graph.States; state++)
        {
            int held = policy[state];
            T toBeat = default;
            for (int option = graph.FirstOption(state); option < graph.EndOption(state); option++)
            {
                if (option == held)
                    continue;
                var (residual, rounding) = Residual(option, state, values);

                // The values are themselves rounded, both here and at the targets, so that much is taken off the gain twice.
                var stored = process.RoundingOf(option) * values[state].Abs();
                var gain = ((residual - rounding) / jumpRates[option]) + bonus - stored - stored;
                if (!gain.IsAbove(toBeat))
                    continue;
                policy[state] = option;
                toBeat = gain;
                changed = true;
            }
        }

        return changed;
    }

    /// <summary>income + Σ rate × (v[target] − v[state]) − exit × v[state], and a bound on its rounding.</summary>
    private (T Residual, T Rounding) Residual(int option, int state, T[] v)
    {
        var (drift, size) = process.Drift(option, state, v);
        var income = transient.Incomes[option].Upper;
        var leaving = transient.Exits[option] * v[state];
        return (income + drift - leaving, process.RoundingOf(option) * (income.Abs() + size + leaving.Abs()));
    }

    /// <summary>Values that no option improves on, or null if none were found.</summary>
    private T[]? Ceiling(int[] policy, T[] values)
    {
        var largest = values.Aggregate(default(T), (most, value) => Real.Max(most, value.Abs()));
        int longest = Enumerable.Range(0, graph.Options).MaxBy(option => graph.Targets(option).Length);
        foreach (double roundings in BonusesInRoundings)
        {
            var ceiling = Optimise(policy, T.Of(roundings) * process.RoundingOf(longest) * largest);
            if (IsCeiling(ceiling))
                return ceiling;
        }

        return null;
    }

    private bool IsCeiling(T[] ceiling) => Enumerable.Range(0, graph.Options)
        .Select(option => Residual(option, graph.OwnerOf(option), ceiling))
        .All(own => (own.Residual + own.Rounding).Sign <= 0);
}
