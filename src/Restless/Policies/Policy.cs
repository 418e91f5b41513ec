namespace Restless;

/// <summary>
/// A way to decide which arms act. Priority policies take arms in falling order of priority, and split ties evenly at random.
/// A policy is immutable, and serves any number of problems.
/// </summary>
public sealed partial class Policy
{
    private readonly Func<Problem, Rule> prepare;

    internal Policy(string name, Func<Problem, Rule> prepare)
    {
        Name = name;
        this.prepare = prepare;
    }

    /// <summary>The best of all policies. Only the exact solver evaluates it.</summary>
    public static Policy Optimal { get; } = new("optimal", OptimalRule.For) { LeavesPlans = true };

    /// <summary>By Whittle index. Under a budget that holds on average: every index above the charge, and those at it by chance.</summary>
    public static Policy Index { get; } = new("index", IndexPriorities.Rule) { WithIndices = IndexPriorities.Rule, MeansBeliefs = true };

    /// <summary>The arms that fit with the largest sum of index × work.</summary>
    public static Policy IndexKnapsack { get; } =
        new("index-knapsack", KnapsackPolicies.ByIndices) { WithIndices = KnapsackPolicies.ByIndices, MeansBeliefs = true };

    /// <summary>By the advantage of acting at the relaxation's charge. It needs no indexability. For several actions, see <see cref="LpKnapsack"/>.</summary>
    public static Policy LpPriority { get; } = new("lp-priority", AdvantagePriorities.Rule) { LeavesPlans = true };

    /// <summary>By the immediate gain per unit of work.</summary>
    public static Policy Myopic { get; } = new("myopic", NaivePriorities.Myopic) { MeansBeliefs = true };

    /// <summary>Arms in lower states first.</summary>
    public static Policy SmallestState { get; } = new("smallest-state", problem => NaivePriorities.ByState(problem, sign: -1));

    /// <summary>Arms in higher states first.</summary>
    public static Policy LargestState { get; } = new("largest-state", problem => NaivePriorities.ByState(problem, sign: 1));

    /// <summary>Arms in random order.</summary>
    public static Policy Random { get; } = new("random", NaivePriorities.Random) { MeansBeliefs = true };

    /// <summary>The name in study files and results.</summary>
    public string Name { get; }

    /// <summary>Whether this is <see cref="Optimal"/>. A policy of your own never is, whatever its name or its value.</summary>
    public bool IsOptimal => this == Optimal;

    /// <summary>Whether it learns the arms' moves as it goes, so that its regret says more than its value.</summary>
    public bool Learns { get; internal init; }

    /// <summary>Prepares the policy from indices that were found elsewhere, by group; null if it needs more than indices.</summary>
    internal Func<Problem, double[], Rule>? WithIndices { get; private init; }

    /// <summary>Whether the policies beside it are to be simulated arm by arm as it is, so that all share their random numbers.</summary>
    internal bool PairsByArm { get; private init; }

    /// <summary>Whether it is prepared for <see cref="Problem.Unrestricted"/>, as all that uses the relaxation is.</summary>
    internal bool LeavesPlans { get; init; }

    /// <inheritdoc cref="Rule.MeansBeliefs"/>
    private bool MeansBeliefs { get; init; }

    private bool IsTableByState { get; init; }

    /// <summary>
    /// A priority policy of your own. Under an upper limit, priorities of 0 or less are skipped. An arm of several active actions takes the
    /// first that is allowed.
    /// </summary>
    /// <param name="name">Its name.</param>
    /// <param name="priorities">By arm or class of copies, then state. One row serves all arms.</param>
    public static Policy FromPriorities(string name, IReadOnlyList<double[]> priorities)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(priorities);
        double[][] table = [.. priorities.Select(row => row.ToArray())];
        return new(name, problem => Ranking.FromTable(problem, table)) { IsTableByState = true };
    }

    /// <summary>
    /// A priority policy of your own, whose priorities may depend on the states of all the arms. Under an upper limit, those of 0 or less are skipped.
    /// </summary>
    public static Policy FromPriorityRule(string name, PriorityRule rule)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(rule);
        return new(name, problem => new ScoredRule(problem, rule)) { PairsByArm = true };
    }

    /// <summary>A policy of your own. Every choice that it makes is checked against the budget.</summary>
    public static Policy FromRule(string name, AllocationRule rule)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(rule);
        return new(name, problem => new UserRule(problem, rule));
    }

    /// <summary>A sentence if the policy is surely not what was meant for a problem, and which is; else null.</summary>
    public string? CautionFor(Problem problem)
    {
        ArgumentNullException.ThrowIfNull(problem);
        if (BudgetCheck.LetsNoArmAct(problem))
            return "the budget is too small for any arm to act, so all policies are the same; if it is a share of the arms, add per_arm = true";
        if (this == Myopic && NaivePriorities.IsMyopicRandom(problem))
            return "the rewards depend on the state alone, so myopic has nothing to rank by and is the same as random; one-step looks a step ahead";
        if (Name == LpPriority.Name && problem.Census is { Actions: > 2, Totals.UsesOthers: false } && problem.Budget.Kind != BudgetKind.OnAverage)
            return "lp-priority offers each arm only one of its active actions, which can leave much of the budget unused; lp-knapsack weighs them all";
        if (IsTableByState && problem.Census.Actions > 2)
        {
            return $"the priorities of {Name} are by state, so each arm takes action 1, or the first active one that is allowed, and never a "
                + "higher one; index and lp-knapsack choose among them all";
        }

        return null;
    }

    /// <inheritdoc/>
    public override string ToString() => Name;

    /// <summary>The rule's own problem may be a version of this one, and is the one to evaluate it on.</summary>
    internal Rule For(Problem problem)
    {
        var rule = prepare(LeavesPlans ? problem.Unrestricted : problem.AsGiven);
        rule.MeansBeliefs = MeansBeliefs;
        return rule;
    }

    /// <summary>The same policy, but an arm without an index gets a <see cref="StandInIndex"/>.</summary>
    internal Policy WithStandIns() => WithIndices is { } rank ? new(Name, problem => rank(problem, IndexTable.WithStandIns(problem))) : this;
}
