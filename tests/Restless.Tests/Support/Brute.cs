using MathNet.Numerics.LinearAlgebra;

namespace Restless.Tests;

/// <summary>Slow, plain solvers that share nothing with the product's: dense linear algebra over all policies, and the joint matrix written out.</summary>
internal static class Brute
{
    /// <summary>The discounted value of a table under a policy, by state; under the average criterion, the gain of a chain with one closed class.</summary>
    public static double[] Evaluate(Arm arm, Criterion criterion, int[] policy, double[] table)
    {
        int n = arm.States;
        var generator = Matrix<double>.Build.Dense(n, n, (x, y) => x == y ? 0 : criterion.Discount * arm.Moves.At(policy[x], x, y));
        var system = Matrix<double>.Build.DenseOfDiagonalVector(generator.RowSums() + criterion.Decay) - generator;
        var earned = Vector<double>.Build.Dense(n, x => table[(policy[x] * n) + x]);
        return criterion.IsAverage ? [.. Enumerable.Repeat((system + 1).Solve(earned).Sum(), n)] : [.. system.Solve(earned)];
    }

    public static IEnumerable<int[]> Tuples(IEnumerable<int> sizes) =>
        sizes.Aggregate((IEnumerable<int[]>)[[]], (tuples, size) => tuples.SelectMany(tuple => Enumerable.Range(0, size).Select(item => (int[])[.. tuple, item])));

    /// <summary>Every policy with its reward and work, summed over the start states.</summary>
    public static (int[] Policy, double Reward, double Work)[] Lines(Arm arm, Criterion criterion) => [.. Tuples(Enumerable.Repeat(arm.Actions, arm.States))
        .Select(policy => (policy, Evaluate(arm, criterion, policy, arm.Rewards).Sum(), Evaluate(arm, criterion, policy, arm.Work).Sum()))];

    public static int[] BestAt((int[] Policy, double Reward, double Work)[] lines, double charge) => lines.MaxBy(line => line.Reward - (charge * line.Work)).Policy;

    /// <summary>The indices from the upper envelope of all policies' lines, or null if a state leaves the active set.</summary>
    public static double[] Indices(Arm arm, Criterion criterion)
    {
        var lines = Lines(arm, criterion);
        var current = lines.MinBy(line => line.Work);
        double[] indices = Array.ConvertAll(current.Policy, action => action == 1 ? double.PositiveInfinity : double.NegativeInfinity);
        while (Array.FindAll(lines, line => line.Work > current.Work + 1e-11) is [_, ..] heavier)
        {
            var next = heavier.MaxBy(line => (line.Reward - current.Reward) / (line.Work - current.Work));
            for (int state = 0; state < arm.States; state++)
            {
                if (next.Policy[state] < current.Policy[state])
                    return null;
                indices[state] = next.Policy[state] > current.Policy[state] ? (next.Reward - current.Reward) / (next.Work - current.Work) : indices[state];
            }

            current = next;
        }

        return indices;
    }

    /// <summary>The joint value by value iteration. Null priorities mean the optimum; a priority of NaN is skipped.</summary>
    public static double Joint(Problem problem, Func<int, int, int, double> priority = null, int sweeps = 0)
    {
        Arm[] arms = Array.ConvertAll(problem.ClassOfEachArm(), armClass => problem.Classes[armClass].Arm);
        int[][] states = [.. Tuples(arms.Select(arm => arm.States))], actions = [.. Tuples(arms.Select(arm => arm.Actions))];
        var criterion = problem.Criterion;
        double rate = problem.Census.IsContinuous ? 1 + arms.Sum(arm => arm.Moves.Values.Max() * arm.States) : 1;
        double[][][] rows = [.. states.Select(x => actions.Select(a => states.Select(y => Move(arms, x, a, y, rate)).ToArray()).ToArray())];
        double factor = problem.Census.IsContinuous ? rate / (rate + criterion.Decay) : criterion.Discount, scale = problem.Census.IsContinuous ? 1 / (rate + criterion.Decay) : 1;
        Dictionary<(int, double, int), List<Dictionary<int, double>>> optionsByAmount = [];
        double[] v = new double[states.Length], start = [.. states.Select(x => x.Select((state, i) => arms[i].Start.ElementAtOrDefault(state)).Aggregate(1.0, (a, b) => a * b))];
        int steps = criterion.Steps ?? (sweeps > 0 ? sweeps : criterion.IsAverage ? (int)(720 * rate) : (int)(30 / (1 - factor)));
        double Run(int length)
        {
            Array.Clear(v);
            for (int step = length - 1; step >= 0; step--)
            {
                v = [.. states.Select((x, at) => problem.Schedule.LevelsAt(step).Sum(level =>
                {
                    var key = (at, level.Amount, criterion.Steps is null ? 0 : step);
                    var options = optionsByAmount.TryGetValue(key, out var known) ? known : optionsByAmount[key] = Options(problem, arms, x, actions, level.Amount, priority is null ? null : arm => priority(key.Item3, arm, x[arm]));
                    return level.Chance * options.Max(option => option.Sum(pair => pair.Value
                        * ((scale * x.Select((state, i) => arms[i].RewardOf(actions[pair.Key][i], state)).Sum()) + (factor * System.Numerics.Tensors.TensorPrimitives.Dot<double>(rows[at][pair.Key], v)))));
                }))];
            }

            return start.Zip(v, (chance, value) => chance * value).Sum();
        }

        // Twelve steps hold a whole number of any short period.
        return criterion.IsAverage ? (Run(steps + 12) - Run(steps)) / 12 / scale : Run(steps);
    }

    private static double Move(Arm[] arms, int[] x, int[] a, int[] y, double rate)
    {
        if (!arms[0].IsContinuous)
            return arms.Select((arm, i) => arm.Moves.At(a[i], x[i], y[i])).Aggregate(1.0, (p, q) => p * q);
        int[] moved = [.. Enumerable.Range(0, arms.Length).Where(i => x[i] != y[i])];
        return moved is [int only] ? arms[only].Moves.At(a[only], x[only], y[only]) / rate : moved is [] ? 1 - (arms.Select((arm, i) => arm.Moves.Outflow(a[i], x[i])).Sum() / rate) : 0;
    }

    /// <summary>Each option is a distribution over joint actions.</summary>
    private static List<Dictionary<int, double>> Options(Problem problem, Arm[] arms, int[] x, int[][] actions, double amount, Func<int, double> priority)
    {
        double Left(int[] a) => amount - a.Select((action, i) => arms[i].WorkOf(action, x[i])).Sum();
        bool Fits(int[] a) => Left(a) > -1e-9 && problem.Schedule.OtherLimits.Select((limit, k) => limit - a.Select((action, i) => arms[i].UseOf(k, action, x[i])).Sum()).All(left => left > -1e-9);
        int Code(int[] a) => Array.FindIndex(actions, other => other.SequenceEqual(a));
        int[] With(int[] a, int arm) => [.. a.Select((action, i) => i == arm ? 1 : action)];
        Dictionary<int, double> Partly(int[] a, int arm) => new() { [Code(a)] = 1 - (Left(a) / arms[arm].View.ExtraWork(1, x[arm])), [Code(With(a, arm))] = Left(a) / arms[arm].View.ExtraWork(1, x[arm]) };
        if (priority is null)
        {
            return [.. actions.Where(a => Fits(a) && (Left(a) < 1e-9 || !problem.Budget.IsExact)).Select(a => new Dictionary<int, double> { [Code(a)] = 1 }),
                .. actions.Where(a => problem.Budget.IsFractional && Fits(a)).SelectMany(a => Enumerable.Range(0, arms.Length).Where(arm => a[arm] == 0 && !Fits(With(a, arm))).Select(arm => Partly(a, arm)))];
        }

        int[][] orders = [.. Tuples(Enumerable.Repeat(arms.Length, arms.Length)).Where(order => order.Distinct().Count() == arms.Length)];
        Dictionary<int, double> mixture = [];
        foreach (int[] order in orders)
        {
            var (a, outcome) = (new int[arms.Length], (Dictionary<int, double>)null);
            foreach (int arm in order.Where(arm => !double.IsNaN(priority(arm))).OrderByDescending(priority).TakeWhile(_ => outcome is null))
                (a, outcome) = Fits(With(a, arm)) ? (With(a, arm), null) : (a, problem.Budget.IsFractional ? Partly(a, arm) : null);
            foreach (var (code, chance) in outcome ?? new() { [Code(a)] = 1 })
                mixture[code] = mixture.GetValueOrDefault(code) + (chance / orders.Length);
        }

        return [mixture];
    }
}
