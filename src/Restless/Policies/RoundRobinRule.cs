namespace Restless;

/// <summary>
/// The policy round-robin. A step goes round the arms from where the last one stopped, and ends at the first arm that does not fit, which the
/// next step begins with. An exact budget is filled from the arms after that. An arm that may not act, or never fits, loses its turn.
/// </summary>
internal sealed class RoundRobinRule(Problem problem) : Rule(problem)
{
    public override bool IsSymmetric => false;

    public override bool HasExactValue => false;

    public static Rule For(Problem problem)
    {
        Ranking.RequireActingTakesWork(problem);
        if (problem.Census.IsContinuous || problem.Census.Totals.UsesOthers)
            throw new ModelException("policies", "round-robin needs discrete time and one resource; use random");
        return new RoundRobinRule(problem);
    }

    public override Decider NewDecider(Roster roster) => new Rota(roster);

    private sealed class Rota(Roster roster) : Decider
    {
        private readonly Schedule schedule = roster.Problem.Schedule;

        /// <summary>The arm whose turn it is in the step <see cref="nextStep"/>.</summary>
        private int next;
        private long nextStep;

        /// <summary>To begin at a later step, it goes through the steps before, with the amounts that their decisions draw.</summary>
        public override void Start(in Turn turn)
        {
            if (turn.Step > 0 && turn.Step == nextStep)
                return;
            var census = roster.Problem.Census;
            if (turn.Step > 0 && !census.WorkIsStateBlind)
            {
                throw new ModelException("step", "the work or the allowed actions depend on the state, so whose turn it is under round-robin "
                    + "depends on all earlier states; put the arm whose turn it is first and leave the step out, or use random");
            }

            next = 0;
            for (long step = 0; step < turn.Step; step++)
            {
                Call.ThrowIfCancelled();
                double amount = schedule.Draw(step, Allocator.StreamOf(turn.Key, step));
                if (census.SlotWork is null)
                    Serve(turn with { Amount = amount });
                else
                    next = (int)((next + (long)Math.Min(schedule.Slots(amount), roster.Count)) % roster.Count);
            }
        }

        public override void Decide(in Turn turn)
        {
            Serve(turn);
            nextStep = turn.Step + 1;
        }

        private void Serve(in Turn turn)
        {
            bool isExact = roster.Problem.Budget.IsExact;
            double slack = schedule.Slack(turn.Amount);
            turn.Actions.Span.Clear();
            double capacity = Overruling.Unspent(roster, turn);
            double left = capacity;
            int? passed = null;
            for (int seen = 0; seen < roster.Count && (passed is null || (isExact && left > slack)); seen++)
            {
                int arm = (next + seen) % roster.Count;
                int group = roster.Group(arm, turn.States[arm]);
                int action = roster.FirstActive(group);
                double extra = roster.ExtraWork(group, action);
                if (extra <= left + slack)
                {
                    turn.Actions[arm] = action;
                    left -= extra;
                }
                else if (extra <= capacity + slack)
                {
                    passed ??= arm;
                }
            }

            next = passed ?? next;
            schedule.RequireMet(turn.Amount, left);
        }
    }
}
