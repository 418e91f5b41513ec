namespace Restless;

/// <summary>The exact value of a rule in discrete time. A budget that varies by period makes the period part of the state.</summary>
internal sealed class DiscreteSolver(Rule rule, JointSpace space) : IJointOperator
{
    private readonly Problem problem = rule.Problem;
    private readonly Dictionary<double, Menu> menus = [];

    public int Length => space.Length * problem.Schedule.Phases;

    public double Rate => problem.Criterion.Discount;

    public double Cost => space.Cost * problem.Schedule.Phases * MenuOf(problem.Schedule.LevelsAt(0)[0].Amount, 0).Leaves.Count;

    public Evaluation Solve(Goal goal)
    {
        if (problem.Criterion.Steps is not { } steps)
            return new JointIteration(this, goal).Run(new double[Length]);
        double[] v = new double[space.Length], earlier = new double[space.Length];
        for (int step = steps - 1; step >= 0; step--, (v, earlier) = (earlier, v))
        {
            if (rule is KnapsackRule or Ranking { Steps: > 1 })
                menus.Clear();
            Array.Clear(earlier);
            Backup(step, v, rewards: true, earlier);
        }

        return goal.Judge(AtStart(v), goal.Noise(Math.Abs(TensorPrimitives.MaxMagnitude<double>(v)), 1) * problem.Criterion.Duration);
    }

    public void Residual(double[] v, double[] d, bool rewards)
    {
        TensorPrimitives.Negate<double>(v, d);
        for (int phase = 0, n = space.Length; phase < problem.Schedule.Phases; phase++)
            Backup(phase, v.AsSpan(problem.Budget.Phase(phase + 1) * n, n), rewards, d.AsSpan(phase * n, n));
    }

    public double AtStart(ReadOnlySpan<double> byState) => TensorPrimitives.Dot<double>(space.Start, byState[..space.Length]);

    private void Backup(int step, ReadOnlySpan<double> next, bool rewards, Span<double> result)
    {
        foreach (var (amount, chance) in problem.Schedule.LevelsAt(step))
            space.Backup(MenuOf(amount, step), next, rewards, chance, result);
    }

    private Menu MenuOf(double amount, int step) => menus.TryGetValue(amount, out var menu) ? menu : menus[amount] = new(rule, space, amount, step);
}
