namespace Restless;

/// <summary>
/// The next term of an average-reward index. With ε = 1 − discount, or the discount rate, a discounted index is index + ε × next term + ...,
/// or next term / ε + ... where the index is infinite. To this order ε is the ρ of <see cref="LaurentSeries{T}"/>.
/// <para>
/// So the term is itself an index. At the charge index + τρ, or τ / ρ, a switch's leading gain is linear in τ, and a <see cref="LimitPath"/> in τ
/// finds where each state starts to act.
/// </para>
/// </summary>
internal sealed class IndexExpansion(Arm arm, double[] indices)
{
    /// <summary>Each index takes an elimination, and a dense arm of this size takes hours.</summary>
    private const int MostStates = 2000;

    private readonly LimitMarginals marginals = new(arm, FillPattern.Of(arm)!);
    private readonly double scale = IndexScale.Least(arm);
    private readonly double?[] terms = new double?[arm.States];

    /// <summary>By state, given the arm's average-reward indices; 0 for a state that never acts.</summary>
    public static double[] NextTerms(Arm arm, ReadOnlySpan<double> indices)
    {
        if (arm.States > MostStates)
            throw new ModelException("transitions", $"the arm has {arm.States} states; the next term is found for at most 2,000 states");
        return new IndexExpansion(ArmAsMeant.Of(arm), indices.ToArray()).Run();
    }

    private double[] Run()
    {
        using var stage = Stage.Begin("next terms", arm.States);
        if (indices.Any(double.IsInfinity))
            FindInfinite(stage);

        var first = new LimitPath(arm, marginals.LeadingGainOf, scale, start: new int[arm.States]);
        first.Advance();
        int[] policy = first.Policy;
        var history = new PolicyHistory(PolicyHistory.RoundsFor(arm.Rewards.Length));
        while (NextCharge(policy) is { } charge)
        {
            RequireSettled(!first.IsLost && history.Admits(policy));
            policy = Follow(term => GainNear(charge, term), policy, ofFinite: true, stage);
        }

        return Array.ConvertAll(terms, term => term ?? 0);
    }

    private void FindInfinite(Stage stage)
    {
        int[] last = Follow(GainFarOut, new int[arm.States], ofFinite: false, stage);

        // A state that would still add work by acting does act, at a charge of a higher order.
        foreach (int state in Waiting(ofFinite: false).Where(state => marginals.Leading(new LaurentTerm(last, state, 1).Work).Value.Sign > 0))
            terms[state] = double.NegativeInfinity;
    }

    private IEnumerable<int> Waiting(bool ofFinite) =>
        Enumerable.Range(0, arm.States).Where(state => terms[state] is null && double.IsFinite(indices[state]) == ofFinite);

    /// <summary>Gives the states with finite indices, or the others, the τ at which they first act. Returns the policy at τ = −∞.</summary>
    private int[] Follow(Func<LaurentTerm, LeadingGain> gainOf, int[] start, bool ofFinite, Stage stage)
    {
        var path = new LimitPath(arm, gainOf, scale, start);
        while (path.Advance())
        {
            foreach (int state in Waiting(ofFinite).Where(state => path.Policy[state] > 0))
            {
                terms[state] = path.Charge;
                stage.Advance();
            }
        }

        RequireSettled(!path.IsLost && !marginals.IsInDoubt);
        return path.Policy;
    }

    /// <summary>
    /// The highest charge at which a switch starts to pay. The indices of a queue may agree to dozens of digits and still have next terms of
    /// their own, so only charges that are equal on paper count as one.
    /// </summary>
    private LaurentCharge? NextCharge(int[] policy)
    {
        var gains = Enumerable.Range(0, arm.States)
            .Where(state => ActiveSetPath.IsControllable(arm, state))
            .Select(state => marginals.LeadingGainOf(new(policy, state, 1 - policy[state])));
        LaurentCharge? highest = null;
        foreach (var gain in gains.Where(gain => gain.Work.Sign > 0).OrderByDescending(gain => gain.Threshold))
        {
            if (highest is null || marginals.ValueOf(gain.Term with { NetOf = highest }).Sign > 0)
                highest = new(gain.Term);
        }

        return highest;
    }

    /// <summary>At the charge τ / ρ, each term of the work counts one order sooner.</summary>
    private LeadingGain GainFarOut(LaurentTerm term)
    {
        var reward = marginals.Leading(term.Reward);
        var work = marginals.Leading(term.Work);
        int order = Math.Min(reward.Order, work.Order - 1);
        return new(term, reward.Order == order ? reward.Value : default, work.Order - 1 == order ? work.Value : default);
    }

    /// <summary>At the charge ν + τρ. Where zₖ − ν yₖ leads and is 0, the gain is zₖ₊₁ − ν yₖ₊₁ − τ yₖ.</summary>
    private LeadingGain GainNear(LaurentCharge charge, LaurentTerm term)
    {
        var leading = marginals.LeadingGainOf(term);
        if (leading.Work.Sign == 0)
            return leading;
        var net = leading.Term with { NetOf = charge };
        if (marginals.ValueOf(net) is { Sign: not 0 } outright)
            return new(net, outright, Work: default);
        return leading with { Reward = marginals.ValueOf(net with { Order = net.Order + 1 }) };
    }

    private static void RequireSettled(bool isSettled)
    {
        if (!isSettled)
            throw new ModelException("criterion", "the arm mixes too slowly for the next term of its index to be found; give a discount");
    }
}
