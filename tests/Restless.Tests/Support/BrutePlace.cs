namespace Restless.Tests;

/// <summary>
/// A place for projects, written out with all three actions at every belief. Beliefs that agree to ten decimals are one, and a test that
/// would be deeper than <c>depth</c> leaves the belief as it is. State 0 is the empty place, and the others go by belief and steps waited.
/// </summary>
internal sealed class BrutePlace
{
    private readonly ProjectTerms terms;
    private readonly List<double[]> beliefs;
    private readonly List<List<(int Node, double Chance)>> afterTest = [];
    private readonly bool[] planActs;

    public BrutePlace(Project project, double[] transition, double[] observation, double discount, int depth = int.MaxValue)
    {
        terms = project.Planner.Terms;
        beliefs = [[.. project.Belief]];
        FollowTests(transition, observation, depth);
        planActs = PlanActs(discount * (1 - terms.EndProbability));
        Start = project.IsPresent ? StateOf(0, project.Waited) : 0;
        Option[] whenEmpty = [new(0, 0, [(0, 1 - project.Arrival), (StateOf(0, 0), project.Arrival)])];
        Options = [whenEmpty, .. from node in Enumerable.Range(0, beliefs.Count) from waited in Enumerable.Range(0, Waits) select OptionsAt(node, waited)];
    }

    /// <summary>An arm whose states are seen, to stand beside the places.</summary>
    public BrutePlace(Arm arm)
    {
        var states = Enumerable.Range(0, arm.States);
        Option OptionOf(int action, int state) =>
            new(arm.WorkOf(action, state), arm.RewardOf(action, state), [.. states.Select(next => (next, arm.MoveOf(action, state, next)))]);
        Options = [.. states.Select(state => new[] { OptionOf(0, state), OptionOf(1, state) })];
    }

    private int Start { get; }

    /// <summary>By state.</summary>
    private Option[][] Options { get; }

    private int Waits => terms.WaitingCost.Count;

    /// <summary>Value iteration over the joint states of two places.</summary>
    public static double Optimum(BrutePlace first, BrutePlace second, double capacity, double discount, double charge = 0)
    {
        var values = new double[first.Options.Length, second.Options.Length];
        double Worth(Option one, Option other)
        {
            double later = 0;
            foreach (var (next, chance) in one.Moves)
            {
                foreach (var (otherNext, otherChance) in other.Moves)
                    later += chance * otherChance * values[next, otherNext];
            }

            return one.Reward + other.Reward - (charge * (one.Work + other.Work)) + (discount * later);
        }

        for (double weight = 1; weight > 1e-12; weight *= discount)
        {
            for (int joint = 0; joint < values.Length; joint++)
            {
                var (state, otherState) = Math.DivRem(joint, second.Options.Length);
                double best = double.NegativeInfinity;
                foreach (var one in first.Options[state])
                {
                    foreach (var other in second.Options[otherState])
                        best = one.Work + other.Work <= capacity ? Math.Max(best, Worth(one, other)) : best;
                }

                values[state, otherState] = best;
            }
        }

        return values[first.Start, second.Start];
    }

    /// <summary>The best value of the place alone.</summary>
    public double ValueAt(double charge, double discount) =>
        Optimum(this, new(Arm.FromArrays(1, [1, 1], [0, 0], work: [0, 0])), double.PositiveInfinity, discount, charge);

    private static string KeyOf(double[] belief) => string.Join(' ', belief.Select(share => Math.Round(share, 10)));

    private void FollowTests(double[] transition, double[] observation, int depth)
    {
        int stages = beliefs[0].Length;
        int signals = observation.Length / stages;
        Dictionary<string, int> nodes = new() { [KeyOf(beliefs[0])] = 0 };
        List<int> depths = [0];
        for (int node = 0; node < beliefs.Count; node++)
        {
            double[] belief = beliefs[node];
            double Reaches(int next) => belief.Select((share, stage) => share * transition[(stage * stages) + next]).Sum();
            afterTest.Add(depths[node] < depth ? [] : [(node, 1)]);
            for (int signal = 0; signal < signals && depths[node] < depth; signal++)
            {
                double[] mass = [.. Enumerable.Range(0, stages).Select(next => Reaches(next) * observation[(next * signals) + signal])];
                double chance = mass.Sum();
                if (chance == 0)
                    continue;
                double[] posterior = Array.ConvertAll(mass, share => share / chance);
                if (nodes.TryAdd(KeyOf(posterior), beliefs.Count))
                {
                    beliefs.Add(posterior);
                    depths.Add(depths[node] + 1);
                }

                afterTest[node].Add((nodes[KeyOf(posterior)], chance));
            }
        }
    }

    private bool[] PlanActs(double discount)
    {
        var values = new double[beliefs.Count];
        for (double weight = 1; weight > 1e-12; weight *= discount)
        {
            for (int node = 0; node < values.Length; node++)
            {
                double testing = terms.TestReward + (discount * afterTest[node].Sum(edge => edge.Chance * values[edge.Node]));
                values[node] = Math.Max(0, Math.Max(Intervening(node), testing));
            }
        }

        return Array.ConvertAll(values, value => value > 1e-10);
    }

    private double Intervening(int node) => beliefs[node].Zip(terms.InterveneReward, (share, reward) => share * reward).Sum();

    private int StateOf(int node, int waited) => 1 + (node * Waits) + (planActs[node] ? Math.Min(waited, Waits - 1) : 0);

    private Option[] OptionsAt(int node, int waited)
    {
        double cost = terms.WaitingCost[waited];
        double ends = terms.EndProbability;
        var tested = afterTest[node].Select(edge => (StateOf(edge.Node, 0), (1 - ends) * edge.Chance));
        return
        [
            new(0, -cost, [(0, ends), (StateOf(node, waited + 1), 1 - ends)]),
            new(terms.InterveneWork, Intervening(node) - cost, [(0, 1)]),
            new(terms.TestWork, terms.TestReward - cost, [(0, ends), .. tested]),
        ];
    }

    private sealed record Option(double Work, double Reward, (int Next, double Chance)[] Moves);
}
