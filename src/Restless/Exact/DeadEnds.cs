namespace Restless;

/// <summary>
/// There may be joint states in which a rule cannot meet the budget. Many never arise, such as all arms cooling down at once. A state is
/// doomed if it is such a dead end, or if each of the rule's options may lead to a doomed one. The optimum keeps away from those, and a rule
/// fails only if it may start in one.
/// </summary>
internal static class DeadEnds
{
    /// <summary>The refusal for a rule that may start in a doomed state.</summary>
    /// <param name="rule">The rule.</param>
    /// <param name="cause">What goes wrong in a dead end that it is known to reach.</param>
    public static ModelException Reached(Rule rule, ModelException? cause)
    {
        if (cause is not null)
            return cause;
        string who = rule.TakesBest ? "under every policy" : "under this policy";
        string remedy = rule.Problem.Budget.IsExact ? "use at_most or another amount" : "raise it";
        return Schedule.NotMet("budget", $"{who} the arms can come to states in which their actions do not meet the budget; {remedy}");
    }

    /// <summary>Keeps only why a rule fails.</summary>
    internal sealed class Witness : IChoiceSink
    {
        public ModelException? Cause { get; private set; }

        public void BeginOption()
        {
        }

        public void Add(JointState jointState, double chance)
        {
        }

        public void Fail(ModelException cause) => Cause = cause;
    }
}
