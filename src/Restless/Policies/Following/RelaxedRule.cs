namespace Restless;

/// <summary>Under a budget that holds on average: every arm follows the relaxation's policy, on its own. Its value is the bound.</summary>
internal sealed class RelaxedRule : Rule
{
    /// <param name="problem">The problem.</param>
    /// <param name="priorities">[step][group]: those of the policy that was named. They are only shown, and decide nothing.</param>
    public RelaxedRule(Problem problem, double[]? priorities = null)
        : base(problem)
    {
        ShownPriorities = priorities;
        Doubt = Relaxation.Of(problem).Doubt;
    }

    public override double[]? ShownPriorities { get; }

    public override bool AttainsBound => true;

    /// <summary>That of the bound, which can be far less than what must hold for every policy.</summary>
    public override double ModelError => Relaxation.Of(Problem).ModelError;

    public override Decider NewDecider(Roster roster) => new RelaxedDecider(roster);

    public override CountDecider NewCountDecider() => new RelaxedCountDecider(Problem);

    /// <summary>The relaxation's policy mixes two actions in a group, so one binomial draw divides the group's arms between them.</summary>
    private sealed class RelaxedCountDecider(Problem problem) : CountDecider
    {
        private readonly RelaxedPolicy policy = Relaxation.Of(problem).Policy;

        public override void Decide(Span<long> taking, double amount, long step, RandomStream random)
        {
            int actions = problem.Census.Actions;
            int row = policy.Row(step);
            for (int group = 0; group < problem.Census.Groups; group++)
            {
                int at = row + group;
                var byAction = taking.Slice(group * actions, actions);
                long all = byAction[0];
                long near = Binomial.Draw(random, all, policy.NearChance[at]);
                byAction[0] = 0;
                byAction[policy.Near[at]] += near;
                byAction[policy.Far[at]] += all - near;
            }
        }
    }
}
