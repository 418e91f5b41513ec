namespace Restless;

/// <summary>Chooses every arm's action from every arm's state. It may be called from several threads at once, and must depend on its arguments alone.</summary>
/// <param name="states">The state of each arm.</param>
/// <param name="budget">The work that this step allows.</param>
/// <param name="actions">All 0 on entry; receives the action of each arm.</param>
public delegate void AllocationRule(ReadOnlySpan<int> states, double budget, Span<int> actions);

/// <summary>A way to decide which arms act. Priority policies take arms in falling order of priority, and split ties evenly at random.</summary>
public sealed partial class Policy
{
    private readonly Func<Problem, Rule> prepare;

    internal Policy(string name, Func<Problem, Rule> prepare) => (Name, this.prepare) = (name, prepare);

    /// <summary>The best of all policies. Only the exact solver evaluates it.</summary>
    public static Policy Optimal { get; } = new("optimal", problem => problem.Budget.Kind == BudgetKind.OnAverage ? new RelaxedRule(problem) : new OptimalRule(problem));

    /// <summary>By Whittle index. Under a budget that holds on average: every index above the charge, and those at it by chance.</summary>
    public static Policy Index { get; } = new("index", IndexPriorities.Rule);

    /// <summary>The arms that fit with the largest sum of index × work.</summary>
    public static Policy IndexKnapsack { get; } = new("index-knapsack", KnapsackRule.For);

    /// <summary>By the advantage of acting at the relaxation's charge. It needs no indexability, and takes any number of actions.</summary>
    public static Policy LpPriority { get; } = new("lp-priority", AdvantagePriorities.Rule);

    /// <summary>By the immediate gain per unit of work.</summary>
    public static Policy Myopic { get; } = new("myopic", NaivePriorities.Myopic);

    /// <summary>Arms in lower states first.</summary>
    public static Policy SmallestState { get; } = new("smallest-state", problem => NaivePriorities.ByState(problem, -1));

    /// <summary>Arms in higher states first.</summary>
    public static Policy LargestState { get; } = new("largest-state", problem => NaivePriorities.ByState(problem, 1));

    /// <summary>Arms in random order.</summary>
    public static Policy Random { get; } = new("random", problem => NaivePriorities.ByState(problem, 0));

    /// <summary>The name in study files and results.</summary>
    public string Name { get; }

    /// <summary>A priority policy of your own. Under an upper limit, priorities of 0 or less are skipped.</summary>
    /// <param name="name">Its name.</param>
    /// <param name="priorities">By arm or class of copies, then state. One row serves all arms.</param>
    public static Policy FromPriorities(string name, IReadOnlyList<double[]> priorities)
    {
        double[][] table = [.. priorities.Select(row => row.ToArray())];
        return new(name, problem => Ranking.FromTable(problem, table));
    }

    /// <summary>A policy of your own. Every choice that it makes is checked against the budget.</summary>
    public static Policy FromRule(string name, AllocationRule rule) => new(name, problem => new UserRule(problem, rule));

    /// <inheritdoc/>
    public override string ToString() => Name;

    internal Rule For(Problem problem) => prepare(problem);
}
