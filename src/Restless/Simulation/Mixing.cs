namespace Restless;

/// <summary>An estimate of how long arms remember their start, from which a long-run simulation takes its warm-up.</summary>
internal static class Mixing
{
    private const int MostSampled = 16;
    private const double MostOperations = 1e6;

    /// <summary>The mean of <see cref="Time(Arm)"/> over a few classes spread through the problem, weighted by their copies.</summary>
    public static double Time(Problem problem)
    {
        int sampled = Math.Min(MostSampled, problem.Classes.Count);
        ArmClass[] classes = [.. Enumerable.Range(0, sampled).Select(i => problem.Classes[(int)((long)i * problem.Classes.Count / sampled)])];
        return classes.Sum(copies => copies.Count * Time(copies.Arm)) / classes.Sum(copies => (double)copies.Count);
    }

    /// <summary>The range of the relative values over that of the rewards, when each action has the same chance. It is 0 for an arm too large to tell.</summary>
    private static double Time(Arm arm)
    {
        double range = arm.Rewards.Max() - arm.Rewards.Min();
        if (range == 0 || arm.Moves.Values.Length > MostOperations || FillPattern.Of(arm, MostOperations) is not { } pattern)
            return 0;
        int n = arm.States;
        var blend = new MovesBuilder(n, 2);
        for (int row = 0; row < arm.Rewards.Length; row++)
        {
            var (action, state) = Math.DivRem(row, n);
            var columns = arm.Moves.Columns(action, state);
            for (int i = 0; i < columns.Length; i++)
                blend.Add(0, state, columns[i], arm.Moves.Row(action, state)[i] / arm.Actions);
        }

        var chain = new EliminatedChain<PlainDouble>(new(new(blend.Build(), arm.IsContinuous, new double[2 * n]), Criterion.Average), pattern);
        chain.Factor(new int[n]);
        PlainDouble[] level = new PlainDouble[n], relative = new PlainDouble[n];
        double widest = Enumerable.Range(0, arm.Actions).Max(action =>
        {
            chain.Solve(Array.ConvertAll(arm.Rewards[(action * n)..((action + 1) * n)], PlainDouble.Of), level, relative);
            return relative.Max(value => value.Value) - relative.Min(value => value.Value);
        });
        return double.IsFinite(widest) ? widest / range : 0;
    }
}
