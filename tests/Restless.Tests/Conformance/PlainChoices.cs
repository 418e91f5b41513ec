namespace Restless.Tests;

/// <summary>Chances of joint actions. A joint action is a digit for each arm, as in "102".</summary>
internal sealed class ActionLaw : Dictionary<string, double>
{
    public static string Spell(IEnumerable<int> actions) => string.Concat(actions);

    public static ActionLaw Sure(int[] actions) => new() { [Spell(actions)] = 1 };

    public ActionLaw With(int[] actions, double chance)
    {
        if (chance > 0)
            this[Spell(actions)] = this.GetValueOrDefault(Spell(actions)) + chance;
        return this;
    }

    public override string ToString() => string.Join(", ", this.OrderBy(pair => pair.Key).Select(pair => $"{pair.Key}: {pair.Value:G3}"));
}

/// <summary>
/// What the manual says that budgets and policies mean, in one joint state, by trying every joint action and every order of the arms. Each method
/// gives the policy's options, and none where it may miss the budget.
/// </summary>
internal sealed class PlainChoices(Scenario scenario, int[] states, double amount)
{
    private const double Rounding = 1e-9;

    private readonly Arm[] arms = scenario.Arms;

    private IEnumerable<int[]> JointActions => Brute.Tuples(arms.Select(arm => arm.Actions))
        .Where(actions => actions.Index().All(own => own.Item == 0 || arms[own.Index].IsAllowed(own.Item, states[own.Index])));

    public bool Meets(int[] actions) => Fits(actions) && (!scenario.IsExact || Left(actions) < Rounding);

    /// <summary>With fractional work, one arm may take a chance on an action that does not fit.</summary>
    public List<ActionLaw> All()
    {
        var partly =
            from actions in JointActions
            where scenario.IsFractional && Left(actions) > Rounding
            from raised in JointActions
            where !Fits(raised) && raised.Where((action, arm) => action != actions[arm]).Count() == 1
            select Between(new(), actions, raised, chance: 1);
        return [.. JointActions.Where(Meets).Select(ActionLaw.Sure), .. partly];
    }

    /// <summary>A priority policy, from each arm's rungs and their keys.</summary>
    public List<ActionLaw> ByPriority(Func<int, IEnumerable<(double Key, int From, int To)>> rungsOf, bool mustFill)
    {
        int[][] orders = [.. Brute.Tuples(arms.Select(_ => arms.Length)).Where(order => order.Distinct().Count() == arms.Length)];
        var law = new ActionLaw();
        foreach (int[] order in orders)
        {
            var rungs = order.SelectMany(arm => rungsOf(arm).Select(rung => (Arm: arm, Rung: rung))).Where(own => !double.IsNaN(own.Rung.Key));
            if (!TryClimb(rungs.OrderByDescending(own => own.Rung.Key).Select(own => (own.Arm, own.Rung.From, own.Rung.To)), mustFill, law, 1.0 / orders.Length))
                return [];
        }

        return [law];
    }

    /// <summary>Every joint action with the largest sum of gains, evenly. A gain of NaN rules its action out.</summary>
    public List<ActionLaw> ByBestSum(Func<int, int, double> gainOf)
    {
        double Sum(int[] actions) => actions.Select((action, arm) => gainOf(arm, action)).Sum();

        int[][] possible = [.. JointActions.Where(actions => Meets(actions) && !double.IsNaN(Sum(actions)))];
        if (possible.Length == 0)
            return [];
        double best = possible.Max(Sum);
        double size = possible.Max(actions => actions.Select((action, arm) => Math.Abs(gainOf(arm, action))).Sum());
        int[][] tied = Array.FindAll(possible, actions => Sum(actions) >= best - (1e-12 * size));
        return [tied.Aggregate(new ActionLaw(), (law, actions) => law.With(actions, 1.0 / tied.Length))];
    }

    private bool TryClimb(IEnumerable<(int Arm, int From, int To)> rungs, bool mustFill, ActionLaw law, double chance)
    {
        var actions = new int[arms.Length];
        if (!Fits(actions))
            return false;
        foreach (var (arm, _, to) in rungs.Where(rung => actions[rung.Arm] == rung.From))
        {
            int[] raised = [.. actions];
            raised[arm] = to;
            if (Fits(raised))
            {
                actions[arm] = to;
            }
            else if (scenario.IsFractional)
            {
                Between(law, actions, raised, chance);
                return true;
            }
        }

        law.With(actions, chance);
        return !mustFill || Meets(actions);
    }

    /// <summary>Adds the mixture of the two that spends the amount on average.</summary>
    private ActionLaw Between(ActionLaw law, int[] fitting, int[] unfitting, double chance)
    {
        double share = Math.Max(0, Left(fitting)) / (Left(fitting) - Left(unfitting));
        return law.With(fitting, chance * (1 - share)).With(unfitting, chance * share);
    }

    private double Left(int[] actions) => amount - actions.Select((action, arm) => arms[arm].WorkOf(action, states[arm])).Sum();

    private bool Fits(int[] actions)
    {
        double Used(int resource) => actions.Select((action, arm) => arms[arm].UseOf(resource, action, states[arm])).Sum();

        return Left(actions) > -Rounding && scenario.ResourceLimits.Index().All(limit => Used(limit.Index) < limit.Item + Rounding);
    }
}
