using System.Runtime.CompilerServices;

namespace Restless.Lp;

/// <summary>
/// The first-order relaxation with several resources, each with its own charge; work's comes first. Kelley's cutting planes minimise the dual:
/// the batch solver gives a tangent at some charges, and a small linear program the next charges.
/// </summary>
internal sealed record ResourceRelaxation(Problem Problem, double Bound, double[] Charges, double Error)
{
    private const int MostCuts = 2000;

    private static readonly ConditionalWeakTable<Problem, ResourceRelaxation> Solved = [];

    public static ResourceRelaxation Of(Problem problem) => Solved.GetValue(problem, Solve);

    /// <summary>The feasible policy: by advantage at these charges, skipping an arm that does not fit every resource.</summary>
    public Ranking Ranking() => AdvantagePriorities.At(Problem, Priced(Problem, Charges), Charges[0], (arm, action, state) =>
        Charges.Select((charge, resource) => charge * (Use(arm, resource, action, state) - Use(arm, resource, 0, state))).Sum());

    private static double Use(Arm arm, int resource, int action, int state) => resource == 0 ? arm.WorkOf(action, state) : arm.UseOf(resource - 1, action, state);

    /// <summary>The same arms with the other resources' charges taken from their rewards.</summary>
    private static Problem Priced(Problem problem, double[] charges) => new(problem.Budget, problem.Criterion, [.. problem.Classes.Select(copies =>
    {
        var arm = copies.Arm;
        double[] rewards = [.. arm.Rewards.Select((reward, row) => reward - arm.Uses.Select((uses, resource) => charges[resource + 1] * uses[row]).Sum())];
        return new Arm(arm.Moves, arm.IsContinuous, rewards, arm.Work).StartingFrom(JointSpace.StartOf(arm)).Copies(copies.Count);
    })]);

    private static ResourceRelaxation Solve(Problem problem)
    {
        double[] limits = [problem.Schedule.Total / problem.Criterion.Duration, .. problem.Schedule.OtherLimits];
        double scale = Math.Max(problem.Census.Totals.RewardSize, 1e-300), box = 4;
        double[] units = Array.ConvertAll(limits, limit => scale / (limit > 0 ? limit : 1)), charges = new double[limits.Length];
        using var program = new LinearProgram();
        var dual = program.Variable(-1, double.NegativeInfinity);
        var prices = Array.ConvertAll(limits, _ => program.Variable(0));
        (double Value, double[] Charges) best = (double.PositiveInfinity, charges);
        for (int cuts = 0; ; cuts++)
        {
            double[] totals = Tangent(problem, charges), slopes = [.. limits.Select((limit, resource) => limit - totals[resource + 1])];
            double value = totals[0] + charges.Zip(slopes, (charge, slope) => charge * slope).Sum();
            best = value < best.Value ? (value, charges) : best;
            var cut = program.AtMost(-totals[0] / scale);
            LinearProgram.Add(cut, dual, -1);
            for (int resource = 0; resource < prices.Length; resource++)
            {
                LinearProgram.Add(cut, prices[resource], Math.Round(slopes[resource] * units[resource] / scale, 13));
                prices[resource].SetBounds(resource == 0 && problem.Budget.IsExact ? -box : 0, box);
            }

            program.Solve();
            double gap = best.Value - (dual.SolutionValue() * scale);
            charges = [.. prices.Select((price, resource) => (price.SolutionValue() * units[resource]) + 0.0)];
            bool isClosed = gap <= 1e-9 * scale, touchesBox = best.Charges.Where((charge, resource) => Math.Abs(charge) > 0.9 * box * units[resource]).Any();
            if (best.Value < -2 * scale)
                throw new ModelException("resources", "no policy meets the limits on all resources, even on average; raise one");
            if ((isClosed && (!touchesBox || box > 1e6)) || cuts == MostCuts)
                return new(problem, best.Value * problem.Criterion.Duration, best.Charges, (Math.Abs(gap) + (1e-10 * scale)) * problem.Criterion.Duration);
            box *= isClosed ? 8 : 1;
        }
    }

    /// <summary>The reward and then the use of each resource, per step, of the arms' own optimal policies at the charges.</summary>
    private static double[] Tangent(Problem problem, double[] charges)
    {
        var byClass = new double[problem.Classes.Count][];
        BatchSolver.SolveAll(Priced(problem, charges), charges[0], (int armClass, in ChargedArm solved) =>
        {
            var (arm, policy) = (problem.Classes[armClass].Arm, solved.Action.ToArray());
            double[] visits = Occupancy.Of(arm, problem.Criterion, policy);
            byClass[armClass] = [.. Enumerable.Range(-1, charges.Length + 1).Select(resource => problem.Census.Copies[armClass]
                * visits.Select((share, at) => share * (resource < 0 ? arm.RewardOf(policy[at], at % arm.States) : Use(arm, resource, policy[at], at % arm.States))).Sum())];
        });
        return [.. Enumerable.Range(0, charges.Length + 1).Select(part => byClass.Sum(totals => totals[part]))];
    }
}
