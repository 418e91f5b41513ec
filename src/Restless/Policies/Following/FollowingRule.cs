namespace Restless;

public sealed partial class Policy
{
    /// <summary>
    /// The ID policy of Hong, Xie, Chen and Wang (2024). Each arm draws an action from the relaxation's policy, and keeps it in the order of
    /// the arms' numbers as far as the budget allows. It is simulated only.
    /// </summary>
    public static Policy Id { get; } = new("id", problem => FollowingRule.For(problem, hasTwins: false)) { LeavesPlans = true };

    /// <summary>
    /// Follow-the-virtual-advice, of the same authors (2023). Each arm copies a twin that follows the relaxation's policy with no budget,
    /// those in their twin's state first. It is simulated only.
    /// </summary>
    public static Policy Ftva { get; } = new("ftva", problem => FollowingRule.For(problem, hasTwins: true)) { LeavesPlans = true };
}

/// <summary>
/// Arms follow the relaxation's policy, themselves or through twins, and are overruled where the budget demands it. That policy meets
/// the budget on average, so among many arms only a small share is overruled. It is mostly the same arms that give way, which leaves the
/// others free to earn what the bound credits them with.
/// </summary>
internal sealed class FollowingRule(Problem problem, bool hasTwins) : Rule(problem)
{
    public override bool IsSymmetric => false;

    public override bool HasExactValue => false;

    public static Rule For(Problem problem, bool hasTwins)
    {
        var census = problem.Census;
        bool isPlainBudget = !problem.Budget.IsFractional && !census.Totals.UsesOthers;
        if (!isPlainBudget || census.Totals.LeastExtra < 0 || (hasTwins && census.IsContinuous))
        {
            throw new ModelException(
                "policies", "id and ftva take one resource and whole amounts of work, and ftva needs discrete time; use lp-priority");
        }

        if (problem.Budget.Kind == BudgetKind.OnAverage)
            return new RelaxedRule(problem);
        return new FollowingRule(problem, hasTwins) { Doubt = Relaxation.Of(problem).Doubt };
    }

    public override Decider NewDecider(Roster roster) => hasTwins ? new TwinDecider(roster) : new IdDecider(roster);

    public override CountDecider? NewCountDecider() => hasTwins && TwinCounts.Suits(Problem) ? new TwinCounts(Problem) : null;

    private sealed class IdDecider(Roster roster) : Decider
    {
        private readonly RelaxedDecider ideal = new(roster);

        public override void Decide(in Turn turn)
        {
            ideal.Decide(turn);
            Overruling.Apply(roster, turn, favoured: []);
        }
    }

    private sealed class TwinDecider(Roster roster) : Decider
    {
        private readonly RelaxedDecider ideal = new(roster);
        private readonly Stepper stepper = new(roster, Purpose.Twin);
        private readonly PinnedArray<int> twinStates = new(roster.Padded);
        private readonly PinnedArray<int> twinActions = new(roster.Padded);

        /// <summary>By arm: whether it was in its twin's state at the last decision.</summary>
        private readonly bool[] together = new bool[roster.Count];

        private readonly Overruling.Shuffler? shuffler = roster.Count > roster.Problem.Classes.Count ? new(roster) : null;

        public override void Start(in Turn turn)
        {
            turn.States.Span.CopyTo(twinStates.Span);
            shuffler?.Reset();
        }

        public override void Decide(in Turn turn)
        {
            ideal.Decide(OfTwins(turn));
            twinActions.Span.Span.CopyTo(turn.Actions);
            Span<int> real = turn.States;
            Span<int> twin = twinStates.Span;
            for (int arm = 0; arm < together.Length; arm++)
                together[arm] = real[arm] == twin[arm];
            Overruling.Apply(roster, turn, favoured: together, shuffler);
        }

        /// <summary>A twin moves on its own, unless its arm had the same state and action: then the two make the same move.</summary>
        public override void Moved(in Turn turn)
        {
            stepper.Move(OfTwins(turn), turn.Random);
            Span<int> real = turn.States;
            Span<int> twin = twinStates.Span;
            Span<int> done = turn.Actions;
            Span<int> advised = twinActions.Span;
            for (int arm = 0; arm < together.Length; arm++)
            {
                // By arithmetic, since a branch on this could not be predicted.
                int wasTogether = together[arm] ? 1 : 0;
                int tookAdvice = done[arm] == advised[arm] ? 1 : 0;
                twin[arm] += (real[arm] - twin[arm]) * (wasTogether & tookAdvice);
            }
        }

        private Turn OfTwins(in Turn turn) => turn with { States = twinStates.Span, Actions = twinActions.Span };
    }
}
