namespace Restless.Lp;

/// <summary>
/// LP-update (Gast, Gaujal and Yan): solves the finite-horizon relaxation from today's counts, and rounds its first step.
/// <see cref="LookaheadProgram"/> is that relaxation, and <see cref="PlanRounding"/> turns its shares into whole arms.
/// </summary>
internal sealed class LpUpdateRule(Problem problem, int lookahead) : Rule(problem)
{
    /// <summary>A program is solved in every step of every replication, so a larger one would never finish.</summary>
    private const int MostVariables = 200_000;

    /// <summary>The decisions that a replication keeps for when their joint states recur, which bounds its memory.</summary>
    private const int MostRemembered = 100_000;

    public override bool HasExactValue => false;

    public override bool NeedsCounts => true;

    public static Rule For(Problem problem, int lookahead)
    {
        var census = problem.Census;
        if (census.IsContinuous || problem.Budget.IsFractional || census.Totals.UsesOthers || census.Totals.LeastExtra < 0)
            throw new ModelException("policies", "lp-update needs discrete time, one resource and whole amounts of work; use lp-priority");

        long variables = (long)census.Groups * census.Actions * lookahead;
        if (variables > MostVariables)
        {
            string message = $"lp-update would solve {variables:N0} variables in every step; the limit is {MostVariables:N0}";
            throw new ModelException("policies", message) { Status = Status.TooLarge };
        }

        // Under a budget that holds on average the relaxation's own policy is feasible, so there is nothing to update.
        if (problem.Budget.Kind == BudgetKind.OnAverage)
            return new RelaxedRule(problem);

        // Without a horizon, a plan ends in values that come from the relaxation.
        string? doubt = problem.Criterion.Steps is null ? Relaxation.Of(problem).Doubt : null;
        return new LpUpdateRule(problem, lookahead) { Doubt = doubt };
    }

    public override CountDecider NewCountDecider() => new Planner(this, Problem, lookahead);

    private sealed class Planner(Rule rule, Problem problem, int lookahead) : CountDecider
    {
        private readonly PlanTables tables = new(problem);
        private readonly Dictionary<string, long[]> decided = [];
        private LookaheadProgram? program;

        /// <summary>A fresh program, so that a replication does not depend on those before it.</summary>
        public override void Start()
        {
            program?.Dispose();
            decided.Clear();
            program = new(problem, tables, lookahead);
        }

        public override void Decide(Span<long> taking, double amount, long step, RandomStream random)
        {
            long time = problem.Criterion.Steps is null ? problem.Budget.Phase(step) : step;
            string jointState = $"{string.Join(' ', taking.ToArray())} {amount} {time}";
            if (decided.TryGetValue(jointState, out long[]? known))
            {
                known.CopyTo(taking);
                return;
            }

            var (wanted, isOptimal) = program!.Plan(taking, amount, step);
            if (!isOptimal)
                rule.Doubt = "In some step the linear program of lp-update could not be solved to its tolerance.";
            PlanRounding.Apply(problem, tables.Work, wanted, amount, taking);
            if (decided.Count < MostRemembered)
                decided[jointState] = taking.ToArray();
        }

        public override void Dispose()
        {
            program?.Dispose();
            base.Dispose();
        }
    }
}
