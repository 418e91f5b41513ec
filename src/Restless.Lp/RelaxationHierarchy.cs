using Google.OrTools.LinearSolver;

namespace Restless.Lp;

/// <summary>
/// The relaxations of Bertsimas and Niño-Mora (2000). At order k every k arms have a joint measure over their states and actions that obeys their
/// joint dynamics; measures agree on what they share; and the budget holds on average given the states and actions of any k − 1 arms.
/// The bounds fall with the order, to the optimum at the number of arms.
/// </summary>
internal sealed class RelaxationHierarchy
{
    private const double MostEntries = 3e6;

    private readonly Problem problem;
    private readonly Arm[] arms;
    private readonly LinearProgram program;
    private readonly Dictionary<string, Variable[]> measures = [];

    private RelaxationHierarchy(Problem problem, LinearProgram program) =>
        (this.problem, this.program, arms) = (problem, program, Array.ConvertAll(problem.ClassOfEachArm(), armClass => problem.Classes[armClass].Arm));

    public static void Check(Problem problem, int order)
    {
        var totals = problem.Census.Totals;
        if (problem.Criterion.Steps is not null || problem.Schedule.Phases > 1 || problem.Schedule.LevelsAt(0).Length > 1 || problem.Budget.Kind == BudgetKind.OnAverage || problem.Budget.IsFractional)
            throw new ModelException("relaxation_order", "a higher-order relaxation needs one fixed amount of exactly or at_most, whole work and no horizon");
        order = (int)Math.Min(order, problem.ArmCount);
        double entries = Compositions.Count(problem.ArmCount - order, order + 1) * Math.Pow(totals.Actions * totals.States * totals.States, order);
        if (entries > MostEntries || problem.ArmCount > 1000)
            throw new ModelException("relaxation_order", $"the relaxation of order {order} has about {entries:G2} entries; the limit is {MostEntries:G2}. Use fewer arms or a lower order");
    }

    public static double Bound(Problem problem, int order)
    {
        Check(problem, order);
        using var program = new LinearProgram();
        new RelaxationHierarchy(problem, program).Build([], (int)Math.Min(order, problem.ArmCount));
        if (!program.Solve())
            throw new ModelException("budget", "no policy meets the budget; the higher-order relaxation is infeasible");

        // Under the average criterion the program does not see the start, so with several closed classes the first order can be the tighter.
        return Math.Min(problem.Relaxation.Bound, program.Value * Scale(problem) * problem.Criterion.Duration);
    }

    private static double Scale(Problem problem) => Math.Max(problem.Census.Totals.LargestReward, 1e-300);

    /// <summary>A point of a measure is a row, action × states + state, for each of its arms; the last changes fastest.</summary>
    private IEnumerable<int[]> Points(int[] set) => set.Aggregate((IEnumerable<int[]>)[[]], (points, arm) => points.SelectMany(point => arms[arm].Rewards.Select((_, row) => (int[])[.. point, row])));

    private int Position(int[] set, int[] point, int without) => set.Index().Where(arm => arm.Index != without).Aggregate(0, (at, arm) => (at * arms[arm.Item].Rewards.Length) + point[arm.Index]);

    private double Work(int[] set, int[] point) => set.Zip(point, (arm, row) => arms[arm].Work[row]).Sum();

    private Variable[] Measure(int[] set)
    {
        if (measures.TryGetValue(string.Join(' ', set), out var known))
            return known;
        double amount = problem.Schedule.Amount(0), slack = problem.Schedule.Slack(amount), rest = problem.Census.Totals.MostWork - set.Sum(arm => arms[arm].Work.Max());
        bool IsPossible(int[] point) => Work(set, point) <= amount + slack && (!problem.Budget.IsExact || Work(set, point) + rest >= amount - slack);
        return measures[string.Join(' ', set)] = [.. Points(set).Select(point =>
            program.Variable(set.Length == 1 ? arms[set[0]].Rewards[point[0]] / Scale(problem) : 0, set.Length == 0 ? 1 : 0, IsPossible(point) ? 1 : 0))];
    }

    private void Build(int[] set, int order)
    {
        var own = Measure(set);
        if (set.Length == order)
        {
            AddDynamics(set, own);
            return;
        }

        double amount = problem.Schedule.Amount(0);
        var budgets = Array.ConvertAll(own, _ => problem.Budget.IsExact ? program.Equal(0) : program.AtMost(0));
        foreach (var (at, point) in Points(set).Index())
            LinearProgram.Add(budgets[at], own[at], Work(set, point) - amount);
        foreach (int arm in Enumerable.Range(0, arms.Length).Except(set))
        {
            int[] larger = [.. set.Append(arm).Order()];
            int added = Array.IndexOf(larger, arm);
            var marginals = Array.ConvertAll(own, _ => program.Equal(0));
            foreach (var (marginal, share) in marginals.Zip(own))
                LinearProgram.Add(marginal, share, -1);
            foreach (var (point, share) in Points(larger).Zip(Measure(larger)))
            {
                LinearProgram.Add(marginals[Position(larger, point, added)], share, 1);
                LinearProgram.Add(budgets[Position(larger, point, added)], share, arms[arm].Work[point[added]]);
            }

            if (added == set.Length)
                Build(larger, order);
        }
    }

    /// <summary>measure × (decay × I − G) = decay × start, on the joint states of the set.</summary>
    private void AddDynamics(int[] set, Variable[] measure)
    {
        var criterion = problem.Criterion;
        var flows = Array.ConvertAll(JointSpace.Product(set.Select(arm => JointSpace.StartOf(arms[arm]))), start => program.Equal(criterion.Decay * start));
        foreach (var (point, share) in Points(set).Zip(measure))
        {
            double[][] Rows(Func<int, bool> moves) => [.. set.Select((number, i) =>
            {
                var (arm, row) = (arms[number], new double[arms[number].States]);
                var (action, state) = Math.DivRem(point[i], arm.States);
                row[state] = !moves(i) ? 1 : arm.IsContinuous ? -arm.Moves.Outflow(action, state) : 0;
                arm.Moves.Spread(action, state, moves(i) ? 1 : 0, row);
                return row;
            })];
            (double Factor, double[] Row)[] terms = problem.Census.IsContinuous
                ? [(criterion.Decay, JointSpace.Product(Rows(_ => false))), .. set.Select((_, mover) => (-1.0, JointSpace.Product(Rows(i => i == mover))))]
                : [(1, JointSpace.Product(Rows(_ => false))), (-criterion.Discount, JointSpace.Product(Rows(_ => true)))];
            for (int next = 0; next < flows.Length; next++)
                LinearProgram.Add(flows[next], share, terms.Sum(term => term.Factor * term.Row[next]));
        }
    }
}
