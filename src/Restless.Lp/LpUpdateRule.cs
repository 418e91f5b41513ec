using Google.OrTools.LinearSolver;

namespace Restless.Lp;

/// <summary>
/// LP-update (Gast, Gaujal and Yan): solves the finite-horizon relaxation from today's counts, and rounds its first step.
/// Without a horizon, the states after the last step are worth their relative values at the relaxation's charge (Gast and Narasimha, 2025).
/// </summary>
internal sealed class LpUpdateRule(Problem problem, int lookahead) : Rule(problem)
{
    private const int MostVariables = 200_000, MostRemembered = 100_000;

    public override bool HasExactValue => false;

    public override bool NeedsCounts => true;

    public static Rule For(Problem problem, int lookahead)
    {
        var census = problem.Census;
        if (census.IsContinuous || problem.Budget.IsFractional || census.Totals.UsesOthers || census.Totals.LeastExtra < 0)
            throw new ModelException("policies", "lp-update needs discrete time, one resource and whole amounts of work; use lp-priority");
        if ((long)census.Groups * census.Actions * lookahead > MostVariables)
            throw new ModelException("policies", $"lp-update would solve {(long)census.Groups * census.Actions * lookahead:N0} variables in every step; the limit is {MostVariables:N0}") { RowStatus = Status.TooLarge };
        return problem.Budget.Kind == BudgetKind.OnAverage ? new RelaxedRule(problem) : new LpUpdateRule(problem, lookahead);
    }

    public override CountDecider NewCountDecider() => new Planner(Problem, lookahead);

    private sealed class Planner(Problem problem, int lookahead) : CountDecider
    {
        private readonly int groups = problem.Census.Groups, actions = problem.Census.Actions;
        private readonly double[] rewards = Roster.Table(problem, (arm, action, state) => arm.RewardOf(action, state) / Math.Max(problem.Census.Totals.LargestReward, 1e-300));
        private readonly double[] work = Roster.Table(problem, (arm, action, state) => arm.WorkOf(action, state));
        private readonly double[] afterwards = Afterwards(problem);
        private readonly Dictionary<string, long[]> decided = [];
        private LinearProgram? program;
        private Variable?[][] shares = [];
        private Constraint[] today = [], budgets = [];

        /// <summary>A fresh program, so that a replication does not depend on those before it.</summary>
        public override void Start()
        {
            program?.Dispose();
            decided.Clear();
            program = new(isSolvedOften: true);
            (shares, budgets, today) = (new Variable?[lookahead][], new Constraint[lookahead], Flows());
            var flows = today;
            for (int step = 0; step < lookahead; step++)
            {
                var next = step + 1 < lookahead ? Flows() : null;
                (shares[step], budgets[step]) = (new Variable?[groups * actions], program.AtMost(0));
                foreach (var (arm, first) in problem.Classes.Select((copies, armClass) => (copies.Arm, problem.Census.Offsets[armClass])))
                {
                    for (int row = 0; row < arm.Rewards.Length; row++)
                    {
                        var (action, state) = Math.DivRem(row, arm.States);
                        int at = ((first + state) * actions) + action;
                        var share = shares[step][at] = program.Variable(Math.Pow(problem.Criterion.Discount, step) * (rewards[at] + (next is null ? afterwards[at] : 0)));
                        LinearProgram.Add(flows[first + state], share, 1);
                        LinearProgram.Add(budgets[step], share, work[at]);
                        for (int i = 0; next is not null && i < arm.Moves.Row(action, state).Length; i++)
                            LinearProgram.Add(next[first + arm.Moves.Columns(action, state)[i]], share, -arm.Moves.Row(action, state)[i]);
                    }
                }

                flows = next!;
            }
        }

        public override void Decide(Span<long> taking, double amount, long step, RandomStream random)
        {
            string situation = $"{string.Join(' ', taking.ToArray())} {amount} {(problem.Criterion.Steps is null ? problem.Budget.Phase(step) : step)}";
            if (decided.TryGetValue(situation, out long[]? known))
            {
                known.CopyTo(taking);
                return;
            }

            double arms = problem.ArmCount;
            for (int group = 0; group < groups; group++)
                today[group].SetBounds(taking[group * actions] / arms, taking[group * actions] / arms);
            for (int ahead = 0; ahead < lookahead; ahead++)
            {
                double limit = (ahead == 0 ? amount : problem.Schedule.Amount(step + ahead)) / arms;
                bool isPast = step + ahead >= problem.Criterion.Steps;
                budgets[ahead].SetBounds(problem.Budget.IsExact && !isPast ? limit : double.NegativeInfinity, isPast ? double.PositiveInfinity : limit);
                foreach (var share in isPast ? shares[ahead].OfType<Variable>() : [])
                    program!.SetWorth(share, 0);
            }

            if (!program!.Solve())
                throw BudgetMissed(amount);
            Round(taking, Array.ConvertAll(shares[0], share => (share?.SolutionValue() * arms) ?? double.NaN), amount);
            if (decided.Count < MostRemembered)
                decided[situation] = taking.ToArray();
        }

        public override void Dispose()
        {
            program?.Dispose();
            base.Dispose();
        }

        private static double[] Afterwards(Problem problem)
        {
            var table = new double[problem.Census.Groups * problem.Census.Actions];
            for (int armClass = 0; problem.Criterion.Steps is null && armClass < problem.Classes.Count; armClass++)
            {
                var (arm, values) = (problem.Classes[armClass].Arm, problem.Relaxation.Policy.RelativeValues(armClass, problem.Relaxation.Charge));
                for (int row = 0; row < arm.Rewards.Length; row++)
                {
                    var (action, state) = Math.DivRem(row, arm.States);
                    table[((problem.Census.Offsets[armClass] + state) * problem.Census.Actions) + action] =
                        problem.Criterion.Discount * (values[state] + arm.Moves.Drift(action, state, values)) / Math.Max(problem.Census.Totals.LargestReward, 1e-300);
                }
            }

            return table;
        }

        private Constraint[] Flows() => [.. Enumerable.Range(0, groups).Select(_ => program!.Equal(0))];

        /// <summary>Rounds down; then gives one more arm to the largest remainders; then, under an exact budget, fills what is left.</summary>
        private void Round(Span<long> taking, double[] wanted, double amount)
        {
            double left = amount, slack = problem.Schedule.Slack(amount);
            for (int at = 0; at < taking.Length; at += actions)
                left -= taking[at] * work[at];
            int[] order = [.. Enumerable.Range(0, wanted.Length).Where(at => at % actions > 0 && !double.IsNaN(wanted[at])).OrderByDescending(at => (wanted[at] + 1e-6) % 1)];
            for (int pass = 0; pass < (problem.Budget.IsExact ? 3 : 2); pass++)
            {
                foreach (int at in order)
                {
                    int rest = at - (at % actions);
                    double extra = work[at] - work[rest], wish = pass == 0 ? wanted[at] + 1e-6 : pass == 1 ? (wanted[at] - taking[at] > 1e-6 ? 1 : 0) : extra > 0 ? taking[rest] : 0;
                    long more = (long)Math.Max(0, Math.Min(Math.Min(wish, taking[rest]), extra > 0 ? (left + slack) / extra : wish));
                    (taking[rest], taking[at], left) = (taking[rest] - more, taking[at] + more, left - (more * extra));
                }
            }

            if (problem.Budget.IsExact && left > slack)
                throw BudgetMissed(left);
        }
    }
}
