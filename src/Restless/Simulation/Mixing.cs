namespace Restless;

/// <summary>An estimate of how long arms remember their start, from which a long-run simulation takes its warm-up.</summary>
internal static class Mixing
{
    private const int MostSampled = 16;
    private const double MostOperations = 3e6;

    /// <summary>
    /// Relative to the fastest move: slower than any run could follow, and fast enough to leave six digits in a difference of laws.
    /// </summary>
    private const double Decay = 1e-10;

    /// <summary>The mean of <see cref="Time(Arm)"/> over a few classes spread through the problem, weighted by their copies.</summary>
    public static double Time(Problem problem)
    {
        int sampled = Math.Min(MostSampled, problem.Classes.Count);
        ArmClass[] classes = [.. Enumerable.Range(0, sampled).Select(i => problem.Classes[(int)((long)i * problem.Classes.Count / sampled)])];
        return classes.Sum(copies => copies.Count * Time(copies.Arm)) / classes.Sum(copies => (double)copies.Count);
    }

    /// <summary>
    /// The time constant with which the law nears its limit from the likeliest start, when each action has the same chance. Summing the
    /// departure from the limit over time multiplies each of its modes by its time constant, so the second sum over the first gives the
    /// slowest that matters. It is 0 for an arm too large to tell.
    /// </summary>
    private static double Time(Arm arm)
    {
        if (arm.Rewards.Max() == arm.Rewards.Min() || arm.Moves.Values.Length > MostOperations || FillPattern.Of(arm, MostOperations) is not { } pattern)
            return 0;
        double[] chances = [.. Enumerable.Repeat(1.0 / arm.Actions, arm.Rewards.Length)];
        double pace = MixedChain.Pace(arm);
        var stopped = new MixedChain(arm, pattern, chances, Decay * pace);
        var endless = MixedChain.LongRun(arm, pattern, chances);
        double[] SumOverTime(double[] law)
        {
            double[] sum = stopped.Spread(law);
            TensorPrimitives.Subtract<double>(sum, endless.Spread(sum), sum);
            TensorPrimitives.Divide(sum, Decay * pace, sum);
            return sum;
        }

        double[] once = SumOverTime(Laws.Certain(TensorPrimitives.IndexOfMax<double>(arm.Start), arm.States));
        double[] twice = SumOverTime(once);

        // A departure of a thousandth of a step or less may be rounding.
        return twice.Sum(Math.Abs) / Math.Max(once.Sum(Math.Abs), 1e-3 / pace);
    }
}
