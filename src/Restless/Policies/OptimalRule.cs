namespace Restless;

/// <summary>The optimum: every assignment that meets the budget is an option, and the solver takes the best.</summary>
internal sealed class OptimalRule(Problem problem) : Rule(problem)
{
    public override bool IsStateBlind => Problem.Census.WorkIsStateBlind && !Problem.Census.Totals.UsesOthers && !Problem.Budget.IsFractional;

    public override bool TakesBest => true;

    /// <summary>A budget that holds on average is the relaxation's own, so the relaxation's policy is optimal under it.</summary>
    public static Rule For(Problem problem) => problem.Budget.Kind == BudgetKind.OnAverage ? new RelaxedRule(problem) : new OptimalRule(problem);

    public override void Choose(JointState jointState, IChoiceSink sink) => FeasibleChoices.Report(jointState, sink);
}
