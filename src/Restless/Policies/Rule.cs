namespace Restless;

/// <summary>
/// A policy prepared for one problem. It can give its choices in three forms: as a distribution for the exact solver
/// (<see cref="Choose"/>), as a draw for each arm (<see cref="NewDecider"/>), and as a draw of how many arms of each group take each
/// action (<see cref="NewCountDecider"/>). A group is a state of a class of copies. Solvers learn what a rule can do from its
/// properties, never from its type. Threads share a rule; each makes its own deciders.
/// </summary>
internal abstract class Rule(Problem problem)
{
    public Problem Problem { get; } = problem;

    /// <summary>Whether copies in the same state are treated alike, so that only their number matters.</summary>
    public virtual bool IsSymmetric => true;

    /// <summary>Whether the choices are the same in every joint state.</summary>
    public virtual bool IsStateBlind => false;

    /// <summary>A sentence for results, if the rule rests on a solve that missed its tolerance and so may not be the one named.</summary>
    public string? Doubt { get; set; }

    /// <summary>Whether it is defined on the exact beliefs of hidden arms, for which the states of a grid only stand in.</summary>
    public bool MeansBeliefs { get; set; }

    /// <summary>If it is a <see cref="StrictOrder"/> that can rank any belief: that priority.</summary>
    public BeliefPriority? PriorityOfBelief { get; init; }

    /// <summary>How far its value on the arms as they stand may be from that in their models.</summary>
    public virtual double ModelError => Problem.ModelError + (MeansBeliefs ? Problem.ErrorOfReadingGrids(_ => true) : 0);

    /// <summary>Whether it leaves an exact budget unspent by design. It is then no policy of the problem, and may earn more than any.</summary>
    public bool IgnoresBudget { get; init; }

    /// <summary>Whether its choices in a joint state can be listed with their chances.</summary>
    public virtual bool HasExactValue => true;

    /// <summary>Whether it offers every feasible option and means the best of them, as the optimum does.</summary>
    public virtual bool TakesBest => false;

    /// <summary>Whether every arm follows the relaxation's policy on its own, so that the value is the bound.</summary>
    public virtual bool AttainsBound => false;

    /// <summary>Whether its choices may differ between two steps that have the same budget.</summary>
    public virtual bool VariesByStep => false;

    /// <summary>The order in which it takes arms, if that is all there is to it.</summary>
    public virtual Ranking? StrictOrder => null;

    /// <summary>The order that it follows where arms can be divided, as in the fluid.</summary>
    public virtual IRungs? LimitOrder => StrictOrder;

    /// <summary>The gains, if it splits the ties of that order evenly over the ways to reach the best sum, and not by a random order of arms.</summary>
    public virtual ActionGains? LimitGains => null;

    /// <summary>[step][group]: the priorities to show beside a decision, if it has any.</summary>
    public virtual double[]? ShownPriorities => (LimitOrder as Ranking)?.Priorities;

    /// <summary>By arm: the priorities to show beside a decision, if they depend on the states of all the arms.</summary>
    public virtual double[]? PrioritiesIn(ReadOnlySpan<int> states) => null;

    /// <summary>Whether it can decide only from counts.</summary>
    public virtual bool NeedsCounts => false;

    /// <summary>Reports the options in a joint state: one for a policy, and every feasible one for the optimum.</summary>
    public virtual void Choose(JointState jointState, IChoiceSink sink) =>
        throw Unsupported("has no exact value; use method = \"simulate\"");

    /// <summary>Decides arm by arm, for one thread.</summary>
    public virtual Decider NewDecider(Roster roster) => throw Unsupported("cannot decide arm by arm");

    /// <summary>Decides arm by arm when only a few decisions are wanted, which would not repay long preparation.</summary>
    public virtual Decider NewOneOffDecider(Roster roster) => NeedsCounts ? new DealingDecider(this, roster) : NewDecider(roster);

    /// <summary>Decides from the number of arms in each group, for one thread; null if the policy cannot.</summary>
    public virtual CountDecider? NewCountDecider() => null;

    private static ModelException Unsupported(string reason) => new("policies", $"the policy {reason}");
}
