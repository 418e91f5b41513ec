namespace Restless;

public sealed partial class Policy
{
    /// <summary>
    /// The set-expansion policy of Hong, Xie, Chen and Wang (2024). A set of arms follows the relaxation's policy, and is kept as large as it can
    /// be while the others can make up for it. It is for copies of one two-action arm under the average criterion, and is simulated only.
    /// </summary>
    public static Policy SetExpansion { get; } = new("set-expansion", SetExpansionRule.For) { LeavesPlans = true };
}

/// <summary>The policy set-expansion, on the counts inside and outside its <see cref="FocusSet"/>. Arms outside are overruled first.</summary>
internal sealed class SetExpansionRule(Problem problem) : Rule(problem)
{
    public override bool HasExactValue => false;

    public override bool NeedsCounts => true;

    public static Rule For(Problem problem)
    {
        var census = problem.Census;
        bool isOneArm = problem.Classes.Count == 1 && census.Actions == 2 && !census.IsContinuous && !census.Totals.UsesOthers;
        if (!isOneArm || census.Totals.LeastExtra < 0 || problem.Budget.IsFractional || problem.Schedule.Phases > 1 || !problem.Criterion.IsAverage)
        {
            throw new ModelException("policies", "set-expansion needs copies of one two-action arm in discrete time, the average criterion, "
                + "and one amount of whole work; use id");
        }

        if (problem.Budget.Kind == BudgetKind.OnAverage)
            return new RelaxedRule(problem);
        return new SetExpansionRule(problem) { Doubt = Relaxation.Of(problem).Doubt };
    }

    public override CountDecider NewCountDecider() => new Counter(Problem, Problem.Classes[0].Arm);

    /// <summary>The cells are the states outside the set, and then those inside.</summary>
    private sealed class Counter(Problem problem, Arm arm) : FollowingCounts(problem, CellsOf(arm))
    {
        private readonly FocusSet focus = FocusOf(problem);

        protected override int FirstCellOf(int group) => group;

        protected override void Regroup() => focus.Update(Counts.AsSpan(arm.States), Counts.AsSpan(0, arm.States));

        protected override void Move(Cell cell, int advised, int action, long arms, RandomStream random) => Binomial.Split(
            random, arms, arm.Moves.Row(action, cell.Group), arm.Moves.Columns(action, cell.Group), Counts.AsSpan(cell.IsFavoured ? arm.States : 0));

        private static Cell[] CellsOf(Arm arm) =>
            [.. Enumerable.Range(0, 2 * arm.States).Select(cell => new Cell(0, arm, cell % arm.States, cell % arm.States, cell >= arm.States))];

        private static FocusSet FocusOf(Problem problem)
        {
            var policy = Relaxation.Of(problem).Policy;
            double[] law = policy.Visits(0);
            return new(law, activeShare: law.Select((share, state) => share * policy.ChanceOf(state, 1)).Sum(), problem.ArmCount);
        }
    }
}
