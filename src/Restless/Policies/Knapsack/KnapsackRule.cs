using MathNet.Numerics;

namespace Restless;

/// <summary>
/// Of all the ways to give each arm an action within the budget, it takes one with the largest sum of gains, and each such way with the same
/// chance. The exact solver gets every way tried. A simulation draws one from a <see cref="Knapsack"/> in each step.
/// </summary>
internal sealed class KnapsackRule(ActionGains gains, double[] priorities) : Rule(gains.Hulls.Problem)
{
    private readonly double? unit = Knapsack.UnitOf(gains.Work, gains.Hulls.Problem.Census.Actions);

    public override IRungs LimitOrder => gains.Hulls;

    public override ActionGains LimitGains => gains;

    public override double[] ShownPriorities => priorities;

    public override bool VariesByStep => gains.Hulls.VariesByStep;

    /// <summary>Three passes over the assignments: for the best sum, for the ways to reach it, and to report each one's share.</summary>
    public override void Choose(JointState jointState, IChoiceSink sink)
    {
        (double Sum, double Size) best = (double.NegativeInfinity, 0);
        FeasibleChoices.Visit(jointState, () => best = GainIn(jointState) is var own && own.Sum > best.Sum ? own : best);
        if (double.IsNegativeInfinity(best.Sum))
        {
            sink.Fail(jointState.Infeasible());
            return;
        }

        void VisitBest(Action visit) => FeasibleChoices.Visit(jointState, () =>
        {
            var (sum, size) = GainIn(jointState);
            if (sum >= best.Sum - (Knapsack.Resolution * Math.Max(size, best.Size)))
                visit();
        });

        double allWays = 0;
        VisitBest(() => allWays += Ways(jointState));
        sink.BeginOption();
        VisitBest(() => sink.Add(jointState, Ways(jointState) / allWays));
    }

    public override Decider NewDecider(Roster roster) => new ByArms(new(gains, unit, roster.Count), roster);

    /// <summary>Without a unit of work, there is no limit on how many copies the search must try.</summary>
    public override CountDecider? NewCountDecider() => unit is null ? null : new ByCounts(new(gains, unit, Problem.Census.Groups), Problem);

    /// <summary>The number of ways to deal out the assignment to the arms, since it says only how many of each cohort take each action.</summary>
    private static double Ways(JointState jointState)
    {
        double ways = 1;
        for (int cohort = 0; cohort < jointState.Count; cohort++)
        {
            int undealt = jointState[cohort].Count;
            for (int action = 1; action < jointState[cohort].Arm.Actions; action++)
            {
                ways *= SpecialFunctions.Binomial(undealt, jointState.Taking(cohort, action));
                undealt -= jointState.Taking(cohort, action);
            }
        }

        return ways;
    }

    /// <summary>The sum of the gains, which is −∞ if the policy would never make the assignment, and the sum of their sizes.</summary>
    private (double Sum, double Size) GainIn(JointState jointState)
    {
        double sum = jointState.MeetsBudget ? 0 : double.NaN;
        double size = 0;
        for (int cohort = 0; cohort < jointState.Count && !double.IsNaN(sum); cohort++)
        {
            var own = gains.Of(jointState.Step, jointState.GroupOf(cohort));
            for (int action = 0; action < jointState[cohort].Arm.Actions; action++)
            {
                double gain = jointState.Taking(cohort, action) is > 0 and var arms ? arms * own[action] : 0;
                sum += gain;
                size += Math.Abs(gain);
            }
        }

        return double.IsNaN(sum) ? (double.NegativeInfinity, 0) : (sum, size);
    }

    private sealed class ByArms(Knapsack knapsack, Roster roster) : Decider
    {
        public override void Decide(in Turn turn)
        {
            knapsack.Clear();
            for (int arm = 0; arm < roster.Count; arm++)
                knapsack.Add(roster.Group(arm, turn.States[arm]), count: 1);
            foreach (var (item, action, arms) in knapsack.Solve(turn.Amount, turn.Step, turn.Random))
            {
                if (arms > 0)
                    turn.Actions[item] = action;
            }
        }
    }

    private sealed class ByCounts(Knapsack knapsack, Problem problem) : CountDecider
    {
        public override void Decide(Span<long> taking, double amount, long step, RandomStream random)
        {
            int actions = problem.Census.Actions;
            knapsack.Clear();
            for (int group = 0; group < problem.Census.Groups; group++)
                knapsack.Add(group, taking[group * actions]);
            taking.Clear();
            foreach (var (group, action, arms) in knapsack.Solve(amount, step, random))
                taking[(group * actions) + action] += arms;
        }
    }
}
