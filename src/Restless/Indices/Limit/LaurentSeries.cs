namespace Restless;

/// <summary>
/// The discounted marginals of a policy as series in ρ, which is the discount rate or (1 − discount) / discount, at the precision
/// <typeparamref name="T"/>. One elimination gives all the terms, for any number of closed classes. They are found as they are asked for.
/// </summary>
/// <remarks>
/// With G the policy's generator and r its rewards or work, (ρI − G)⁻¹ r = u₋₁ / ρ + u₀ + u₁ρ + ..., where u₋₁ is the gain and u₀ the bias:
/// <code>
///     G u₋₁ = 0,     −G u₀ = r − u₋₁,     −G uₖ = −uₖ₋₁
/// </code>
/// The chain solves each of these up to a constant on each closed class. The next equation has a solution for one choice of those constants
/// only, so its level supplies them. Term k of a marginal is (G_action − G) uₖ, and for k = 0 the immediate difference too.
/// </remarks>
/// <param name="generator">The arm under the average criterion.</param>
/// <param name="pattern">The order of its elimination.</param>
internal sealed class LaurentSeries<T>(Generator<T> generator, FillPattern pattern)
    where T : struct, IReal<T>
{
    private readonly int n = generator.States;
    private readonly AnchoredChain<T> chain = new(generator, pattern);
    private readonly Expansion ofReward = new(generator.Rewards);
    private readonly Expansion ofWork = new(generator.Work);
    private int[] policy = [];
    private Wide? longestWait;

    /// <summary>The last charge that a term was net of, with its value and its size.</summary>
    private (LaurentCharge? Name, T Value, Wide Size) charge;

    private bool HasOneClass => chain.Classes == 1;

    public T ValueOf(LaurentTerm term)
    {
        Prepare(term);
        if (term.NetOf is not null)
            return ValueOf(term.Reward) - (charge.Value * ValueOf(term.Work));
        var expansion = term.IsOfWork ? ofWork : ofReward;
        var values = ValuesOf(expansion, term.Order);
        var (state, own) = (term.State, policy[term.State]);
        var later = generator.Drift(term.Action, state, values) - generator.Drift(own, state, values);
        return term.Order == 0 ? expansion.Amounts[(term.Action * n) + state] - expansion.Amounts[(own * n) + state] + later : later;
    }

    /// <summary>Whether the term is 0 since it is of the gain, and all states have the same.</summary>
    public bool IsOfCommonGain(LaurentTerm term)
    {
        Prepare(term);
        return term.Order < 0 && HasOneClass;
    }

    /// <summary>A bound on the numbers that are added up for a term. Each order sums the one before over the time to reach an anchor.</summary>
    public Wide SizeOf(LaurentTerm term)
    {
        Prepare(term);
        if (term.NetOf is not null)
            return SizeWithWork(term, charge.Value) + (charge.Size * ValueOf(term.Work).ToWide().Abs());
        longestWait ??= chain.Waits().Aggregate(Real.Max).ToWide() + Wide.Of(1 / generator.Rate);
        var size = Wide.Of((term.IsOfWork ? ofWork : ofReward).Largest * generator.Rate);
        for (int order = -1; order < term.Order; order++)
            size *= longestWait.Value + longestWait.Value;
        return size;
    }

    private Wide SizeWithWork(LaurentTerm term, T perWork) => SizeOf(term.Reward) + (perWork.ToWide().Abs() * SizeOf(term.Work));

    /// <summary>Finds the term's charge and eliminates its policy's chain, unless they are the last ones.</summary>
    private void Prepare(LaurentTerm term)
    {
        if (term.NetOf is { } name && !ReferenceEquals(name, charge.Name))
        {
            // Where this precision has lost the work altogether, its rounding stands in, and the size then says that nothing is known.
            var work = ValueOf(name.Term.Work);
            work = work.Sign == 0 ? Real.Rounding<T>(ofWork.Largest) : work;
            var value = ValueOf(name.Term.Reward) / work;
            charge = (name, value, SizeWithWork(name.Term, value) / work.ToWide().Abs());
        }

        if (term.Policy == policy)
            return;
        policy = term.Policy;
        chain.Factor(policy);
        ofReward.Values.Clear();
        ofWork.Values.Clear();
        longestWait = null;
    }

    /// <summary>uₖ. With one closed class a constant is left out, which no marginal sees.</summary>
    private T[] ValuesOf(Expansion expansion, int order)
    {
        while (expansion.Values.Count <= order + 1)
        {
            bool isGain = expansion.Values.Count == 0;
            T[] source = isGain
                ? [.. policy.Select((action, state) => expansion.Amounts[(action * n) + state])]
                : Array.ConvertAll(expansion.Relative, value => default(T) - value);
            var level = new T[n];
            var relative = new T[n];
            chain.Solve(source, level, relative);
            for (int state = 0; state < n && !isGain; state++)
                level[state] = HasOneClass ? expansion.Relative[state] : expansion.Relative[state] + level[state];
            expansion.Values.Add(level);
            expansion.Relative = relative;
        }

        return expansion.Values[order + 1];
    }

    private sealed class Expansion(T[] amounts)
    {
        /// <summary>[action][state].</summary>
        public T[] Amounts => amounts;

        public double Largest { get; } = amounts.Max(amount => Math.Abs(amount.Value));

        /// <summary>u₋₁, u₀ and so on.</summary>
        public List<T[]> Values { get; } = [];

        /// <summary>The next of the values, less its constants.</summary>
        public T[] Relative { get; set; } = [];
    }
}
