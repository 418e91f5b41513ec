using MathNet.Numerics.LinearAlgebra;

namespace Restless.Tests;

/// <summary>Plain solvers for arms of several actions, some of which may be barred. They work from the definitions alone.</summary>
internal static class BruteActions
{
    /// <summary>Work rises by 1 or 2 with each action, and so does the reward, by a random amount.</summary>
    public static Arm RisingArm(Random random, int states, int actions, bool continuous = false, double barred = 0, double zeros = 0)
    {
        double[] rewards = Uniforms(random, actions * states);
        var work = new double[rewards.Length];
        for (int row = states; row < work.Length; row++)
        {
            work[row] = work[row - states] + random.Next(1, 3);
            rewards[row] = rewards[row - states] + (0.6 * rewards[row]);
        }

        double[] moves = [.. Stochastic(random, actions * states, states, zeros).Select(chance => continuous ? 3 * chance : chance)];
        var arm = Arm.Checked(Moves.Dense(states, actions, moves), continuous, rewards, work);
        return arm.Allowing([.. work.Select((_, row) => row < states || random.NextDouble() >= barred)]);
    }

    public static bool Allows(Arm arm, int[] policy) => policy.Index().All(own => arm.IsAllowed(own.Item, own.Index));

    /// <summary>[action − 1][state], from the upper envelope of all policies' lines; null if some state's action falls with the charge.</summary>
    public static double[] Indices(Arm arm, Criterion criterion)
    {
        var lines = Array.FindAll(Brute.Lines(arm, criterion), line => Allows(arm, line.Policy));
        var current = lines.MinBy(line => line.Work);
        int n = arm.States;
        double[] indices =
            [.. Enumerable.Range(n, (arm.Actions - 1) * n).Select(row => current.Policy[row % n] >= row / n ? double.PositiveInfinity : double.NegativeInfinity)];
        while (Array.FindAll(lines, line => line.Work > current.Work + 1e-11) is [_, ..] heavier)
        {
            var next = heavier.MaxBy(line => (line.Reward - current.Reward) / (line.Work - current.Work));
            for (int state = 0; state < n; state++)
            {
                if (next.Policy[state] < current.Policy[state])
                    return null;
                for (int action = current.Policy[state] + 1; action <= next.Policy[state]; action++)
                    indices[((action - 1) * n) + state] = (next.Reward - current.Reward) / (next.Work - current.Work);
            }

            current = next;
        }

        return indices;
    }

    /// <summary>The joint actions that are allowed and within the budget.</summary>
    public static int[][] Feasible(Arm[] arms, int[] states, double amount, bool isExact) =>
    [
        .. Brute.Tuples(arms.Select(arm => arm.Actions)).Where(actions =>
        {
            double work = Sum(arms, (arm, i) => arm.WorkOf(actions[i], states[i]));
            return arms.Index().All(own => own.Item.IsAllowed(actions[own.Index], states[own.Index])) && (isExact ? work == amount : work <= amount);
        }),
    ];

    /// <summary>The index policy under an upper limit. An action that shares its index with the next is no step of its own.</summary>
    public static int[] ByIndices(Arm[] arms, double[][] indices, int[] states, double amount)
    {
        double IndexOf(int i, int action) => action < arms[i].Actions ? indices[i][((action - 1) * arms[i].States) + states[i]] : double.NaN;
        var steps = arms.SelectMany((arm, i) => Enumerable.Range(1, arm.Actions - 1).Select(action => (Arm: i, Action: action)))
            .Where(step => IndexOf(step.Arm, step.Action) > 0 && IndexOf(step.Arm, step.Action) != IndexOf(step.Arm, step.Action + 1));
        var actions = new int[arms.Length];
        foreach (var (i, action) in steps.OrderByDescending(step => IndexOf(step.Arm, step.Action)))
        {
            double added = arms[i].WorkOf(action, states[i]) - arms[i].WorkOf(actions[i], states[i]);
            if (added <= amount)
                (actions[i], amount) = (action, amount - added);
        }

        return actions;
    }

    /// <summary>[action][state]: reward + discount × P V, where V is the arm's value alone at the charge.</summary>
    public static double[] Worth(Arm arm, Criterion criterion, double charge)
    {
        int n = arm.States;
        int[] best = Brute.BestAt(Array.FindAll(Brute.Lines(arm, criterion), line => Allows(arm, line.Policy)), charge);
        double[] values = Brute.Evaluate(arm, criterion, best, [.. arm.Rewards.Zip(arm.Work, (reward, work) => reward - (charge * work))]);
        return [.. arm.Rewards.Select((reward, row) => reward + (criterion.Discount * values.Select((value, next) => value * arm.MoveOf(row / n, row % n, next)).Sum()))];
    }

    /// <summary>The discounted value from states 0 of the best of the options in each joint state, by policy iteration. A state without any is lost.</summary>
    public static double Joint(Arm[] arms, double discount, Func<int[], int[][]> optionsIn)
    {
        const double Lost = -1e6;
        int[][] states = [.. Brute.Tuples(arms.Select(arm => arm.States))];
        Vector<double> Row(int[] x, int[] a) => Vector<double>.Build.Dense(
            states.Length, y => discount * arms.Select((arm, i) => arm.MoveOf(a[i], x[i], states[y][i])).Aggregate((p, q) => p * q));
        var optionsByAmount = Array.ConvertAll(states, x => optionsIn(x).Select(a => (Reward: Sum(arms, (arm, i) => arm.RewardOf(a[i], x[i])), Row: Row(x, a)))
            .DefaultIfEmpty((Reward: Lost, Row: Vector<double>.Build.Dense(states.Length))).ToArray());
        var values = Vector<double>.Build.Dense(states.Length);
        for (int round = 0; round < 12; round++)
        {
            var best = Array.ConvertAll(optionsByAmount, jointOptions => jointOptions.MaxBy(option => option.Reward + (option.Row * values)));
            var system = Matrix<double>.Build.DenseIdentity(states.Length) - Matrix<double>.Build.DenseOfRowVectors(best.Select(option => option.Row));
            values = system.Solve(Vector<double>.Build.DenseOfEnumerable(best.Select(option => option.Reward)));
        }

        return values[0];
    }

    public static double Sum(Arm[] arms, Func<Arm, int, double> term) => arms.Select(term).Sum();
}
