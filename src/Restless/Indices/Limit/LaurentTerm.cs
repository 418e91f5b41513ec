namespace Restless;

/// <summary>Names one term of a marginal: the coefficient of ρ^Order in what a state adds by taking an action once, in place of its own.</summary>
/// <param name="Policy">By state, the action that it takes otherwise. The array must never change.</param>
/// <param name="State">The state.</param>
/// <param name="Action">The action that it takes once.</param>
/// <param name="Order">From −1 up.</param>
internal readonly record struct LaurentTerm(int[] Policy, int State, int Action, int Order = -1)
{
    /// <summary>Whether the term is of the work. Otherwise it is of the reward.</summary>
    public bool IsOfWork { get; private init; }

    /// <summary>If there is one, the term is of the reward less this charge × the work.</summary>
    public LaurentCharge? NetOf { get; init; }

    public LaurentTerm Reward => new(Policy, State, Action, Order);

    public LaurentTerm Work => Reward with { IsOfWork = true };
}

/// <summary>Names a charge, as a term's reward over its work, so that it has its own value at each precision and in each twin.</summary>
internal sealed record LaurentCharge(LaurentTerm Term);
