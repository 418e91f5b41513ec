namespace Restless;

/// <summary>Exact binomial draws, in a time that does not grow with the number of trials.</summary>
internal static class Binomial
{
    private static readonly double[] SmallCorrections =
        [.. Enumerable.Range(0, 16).Select(k => MathNet.Numerics.SpecialFunctions.FactorialLn(k) - ((k + 0.5) * Math.Log(k + 1)) + k + 1 - (Math.Log(2 * Math.PI) / 2))];

    public static long Draw(RandomStream random, long trials, double chance)
    {
        if (trials == 0 || chance <= 0 || chance >= 1)
            return chance >= 1 ? trials : 0;
        if (chance > 0.5)
            return trials - Draw(random, trials, 1 - chance);
        return trials * chance < 10 ? Invert(random, trials, chance) : Reject(random, trials, chance);
    }

    /// <summary>Splits trials over the outcomes in proportion to the weights: counts[outcome] += its share.</summary>
    public static void Split(RandomStream random, long trials, ReadOnlySpan<double> weights, ReadOnlySpan<int> outcomes, Span<long> counts)
    {
        int last = weights.LastIndexOfAnyExcept(0.0);
        double rest = 1;
        for (int i = 0; i <= last && trials > 0; rest -= weights[i++])
        {
            // A remainder that has lost its digits to cancellation is summed afresh.
            rest = rest < 1e-3 ? TensorPrimitives.Sum(weights[i..]) : rest;
            long share = i == last ? trials : Draw(random, trials, weights[i] / rest);
            counts[outcomes.IsEmpty ? i : outcomes[i]] += share;
            trials -= share;
        }
    }

    /// <summary>log(1 + x) to full relative precision; the runtime's own loses it for small x.</summary>
    public static double LogOnePlus(double x) => 1 + x == 1 ? x : Math.Log(1 + x) * x / (1 + x - 1);

    private static long Invert(RandomStream random, long trials, double chance)
    {
        double odds = chance / (1 - chance), mass = Math.Exp(trials * LogOnePlus(-chance)), left = random.Uniform();
        long count = 0;
        for (; left > mass && count < trials && mass > 0; count++)
            (left, mass) = (left - mass, mass * odds * (trials - count) / (count + 1));
        return count;
    }

    /// <summary>Transformed rejection with a squeeze (Hörmann, 1993), with the ratio of probabilities written so that nothing cancels at 10¹⁵ trials.</summary>
    private static long Reject(RandomStream random, double n, double p)
    {
        double spread = Math.Sqrt(n * p * (1 - p)), b = 1.15 + (2.53 * spread), a = -0.0873 + (0.0248 * b) + (0.01 * p);
        double mode = Math.Floor((n + 1) * p), offset = Math.FusedMultiplyAdd(n, p, -mode) + 0.5, squeeze = 0.92 - (4.2 / b);
        while (true)
        {
            double u = random.Uniform() - 0.5, v = random.Uniform(), edge = 0.5 - Math.Abs(u);
            double shift = Math.Floor((((2 * a / edge) + b) * u) + offset), k = mode + shift;
            if (k < 0 || k > n)
                continue;
            if (edge >= 0.07 && v <= squeeze)
                return (long)k;
            double logRatio = (shift * Math.Log(p * (n - k + 1) / ((1 - p) * (k + 1))))
                - ((mode + 0.5) * LogOnePlus(shift / (mode + 1))) - ((n - mode + 0.5) * LogOnePlus(-shift / (n - mode + 1)))
                + Correction(mode) + Correction(n - mode) - Correction(k) - Correction(n - k);
            if (Math.Log(v * (2.83 + (5.1 / b)) * spread / ((a / (edge * edge)) + b)) <= logRatio)
                return (long)k;
        }
    }

    /// <summary>log k! less Stirling's approximation about k + 1.</summary>
    private static double Correction(double k)
    {
        double square = (k + 1) * (k + 1);
        return k < SmallCorrections.Length ? SmallCorrections[(int)k] : ((1.0 / 12) - (((1.0 / 360) - (1.0 / 1260 / square)) / square)) / (k + 1);
    }
}
