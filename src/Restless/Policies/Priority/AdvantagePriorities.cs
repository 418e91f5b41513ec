namespace Restless;

/// <summary>
/// The policy lp-priority. Each arm is solved alone at the relaxation's charge, which gives the worth Q(action, state) of taking an
/// action once and acting optimally afterwards. A state stands for its active action of highest worth, and its priority is that
/// action's advantage, Q(action, state) − Q(0, state). Unlike an index, the advantage always exists.
/// </summary>
internal static class AdvantagePriorities
{
    /// <summary>Worths closer than this share of an arm's rewards and charges are equal: the arms are solved no more finely.</summary>
    private const double Resolution = 1e-10;

    public const string SlowMixing = "An arm mixes too slowly for the advantages of its actions to be found, "
        + "so the priorities may be out of order. A discount avoids this.";

    public static Rule Rule(Problem problem)
    {
        var relaxation = Relaxation.Of(problem);
        double charge = relaxation.Charge;
        var ranking = At(problem, problem, charge, priceOfOthers: null);
        ranking.Doubt ??= relaxation.Doubt;
        return problem.Budget.Kind == BudgetKind.OnAverage ? new RelaxedRule(problem, ranking.Priorities) : ranking;
    }

    /// <summary>Ranks the states of a problem by their advantages at a charge.</summary>
    /// <param name="problem">The problem to rank.</param>
    /// <param name="priced">The arms to solve: the same ones, with the prices of any other resources taken off their rewards.</param>
    /// <param name="charge">The price of a unit of work: the relaxation's, if there is no other resource.</param>
    /// <param name="priceOfOthers">What an (arm, action, state) pays for the other resources, beyond what it would at rest.</param>
    public static Ranking At(Problem problem, Problem priced, double charge, Func<ArmView, int, int, double>? priceOfOthers)
    {
        using var stage = Stage.Begin("priorities", problem.Classes.Count);
        var tables = new Tables(problem, charge, priceOfOthers);
        if (priced == problem)
            Payoff.SolveArms(problem, tables.Fill, stage);
        else
            priced.SolveArms(charge, (int armClass, in ArmView _, in ChargedArm solved) => tables.Fill(armClass, problem.Classes[armClass].Arm, solved), stage);
        return tables.ToRanking();
    }

    /// <summary>Worths of an arm that are closer than this are equal.</summary>
    public static double Negligible(in ArmView arm, double charge)
    {
        double largestReward = 0;
        double mostWork = 0;
        for (int row = 0; row < arm.Rewards.Length; row++)
        {
            largestReward = double.MaxNative(largestReward, Math.Abs(arm.Rewards[row]));
            mostWork = double.MaxNative(mostWork, arm.Work[row]);
        }

        return Resolution * (largestReward + Math.Abs(charge * mostWork));
    }

    /// <summary>The first allowed active action of highest worth. The worths are [action][state].</summary>
    private static int BestActive(in ArmView arm, ReadOnlySpan<double> worth, int state, double negligible)
    {
        int best = Math.Max(1, arm.FirstActive(state));
        for (int action = best + 1; action < arm.Actions; action++)
        {
            if (arm.IsAllowed(action, state) && worth[(action * arm.States) + state] > worth[(best * arm.States) + state] + negligible)
                best = action;
        }

        return best;
    }

    /// <summary>The tables of a ranking, [step][group], while threads fill in the classes.</summary>
    private sealed class Tables
    {
        private readonly Problem problem;
        private readonly double charge;
        private readonly Func<ArmView, int, int, double>? priceOfOthers;
        private readonly int steps;
        private readonly double[] priorities;
        private readonly bool[] skips;
        private readonly byte[]? actions;
        private string? doubt;

        public Tables(Problem problem, double charge, Func<ArmView, int, int, double>? priceOfOthers)
        {
            this.problem = problem;
            this.charge = charge;
            this.priceOfOthers = priceOfOthers;
            steps = problem.Criterion.Steps ?? 1;
            priorities = HugePages.Uninitialised<double>(steps * problem.Census.Groups);
            skips = HugePages.Uninitialised<bool>(priorities.Length);
            actions = problem.Census.Actions > 2 ? new byte[priorities.Length] : null;
        }

        public void Fill(int armClass, in ArmView arm, in ChargedArm solved)
        {
            if (solved.AreWorthsInDoubt)
                doubt = SlowMixing;
            double negligible = Negligible(arm, charge);
            int perStep = arm.Actions * arm.States;
            for (int step = 0; step < steps; step++)
            {
                var worth = solved.ActionValue.Slice(step * perStep, perStep);
                int first = (step * problem.Census.Groups) + problem.Census.Offsets[armClass];
                for (int state = 0; state < arm.States; state++)
                {
                    int best = arm.Actions == 2 ? 1 : BestActive(arm, worth, state, negligible);
                    double advantage = worth[(best * arm.States) + state] - worth[state];
                    priorities[first + state] = Math.Abs(advantage) <= negligible ? 0 : advantage;
                    actions?[first + state] = (byte)best;

                    // Work that would be left over costs nothing, so a state is skipped only if acting loses even with its price refunded.
                    double price = (charge * arm.ExtraWork(best, state)) + (priceOfOthers?.Invoke(arm, best, state) ?? 0);
                    skips[first + state] = !(advantage + price > negligible);
                }
            }
        }

        public Ranking ToRanking() => new(problem, priorities, skips, actions) { Doubt = doubt };
    }
}
