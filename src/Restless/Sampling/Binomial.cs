namespace Restless;

/// <summary>Exact binomial draws, in a time that does not grow with the number of trials.</summary>
/// <remarks>
/// With n trials of chance p, successes and failures are first swapped so that p ≤ ½. Where the mean n p is small, one uniform number is
/// walked along the probabilities of 0, 1, 2, ... successes, which takes about n p steps. Otherwise the draw is by transformed rejection
/// (Hörmann, 1993, algorithm BTRS): a cheap curve turns a uniform number into a count whose law is close to the binomial, and the count is
/// accepted with the chance that makes up the difference. The ratio of probabilities in that test is written so that nothing cancels at 10¹⁵
/// trials.
/// </remarks>
internal static class Binomial
{
    /// <summary>The rejection method's curve covers the binomial law only from this mean on.</summary>
    private const double LeastMeanForRejection = 10;

    /// <summary>A total that subtraction has brought below this has lost three digits, and is summed afresh.</summary>
    private const double LeastTrustedRemainder = 1e-3;

    /// <summary>From this count on, three terms of Stirling's series are within 2e-12.</summary>
    private const int TabulatedCorrections = 16;

    private static readonly double[] SmallCorrections = TabulateCorrections();

    /// <summary>The successes in some trials.</summary>
    public static long Draw(RandomStream random, long trials, double chance)
    {
        if (chance >= 1)
            return trials;
        if (trials == 0 || chance <= 0)
            return 0;
        if (chance > 0.5)
            return trials - Draw(random, trials, 1 - chance);
        return trials * chance < LeastMeanForRejection ? Invert(random, trials, chance) : Reject(random, trials, chance);
    }

    /// <summary>
    /// A multinomial draw: splits trials in proportion to weights that sum to 1, and adds the share of weight i to counts[outcomes[i]], or to
    /// counts[i] if no outcomes are given. Each share is binomial, given those before it.
    /// </summary>
    public static void Split(RandomStream random, long trials, ReadOnlySpan<double> weights, ReadOnlySpan<int> outcomes, Span<long> counts)
    {
        int last = weights.LastIndexOfAnyExcept(0.0);
        double weightLeft = 1;
        for (int i = 0; i <= last && trials > 0; i++)
        {
            if (weightLeft < LeastTrustedRemainder)
                weightLeft = TensorPrimitives.Sum(weights[i..]);
            long share = i == last ? trials : Draw(random, trials, weights[i] / weightLeft);
            counts[outcomes.IsEmpty ? i : outcomes[i]] += share;
            trials -= share;
            weightLeft -= weights[i];
        }
    }

    /// <summary>The logarithm of the chance of so many successes, where a success has a chance between 0 and 1.</summary>
    public static double LogChance(long trials, double chance, long successes)
    {
        double mode = Math.Min(trials, Math.Floor((trials + 1.0) * chance));
        return LogChanceOfMode(trials, chance) + LogRatioToMode(trials, chance, mode, successes - mode);
    }

    /// <summary>The same for the likeliest number, by Stirling's formula with its corrections. No term is much larger than the logarithm of the trials.</summary>
    public static double LogChanceOfMode(long trials, double chance)
    {
        double n = trials;
        double k = Math.Min(n, Math.Floor((n + 1) * chance));
        double excess = Math.FusedMultiplyAdd(n + 1, chance, -k);
        double ofSuccesses = k > 0 ? k * LogOnePlus((excess - 1) / (k + 1)) : 0;
        double ofFailures = k < n ? (n - k) * LogOnePlus(-excess / (n - k + 1)) : 0;
        double ofRoots = Math.Log((n + 1) / (2 * Math.PI * (k + 1) * (n - k + 1))) / 2;
        return ofSuccesses + ofFailures + ofRoots + 1 + Correction(n) - Correction(k) - Correction(n - k);
    }

    /// <summary>log(1 + x) to full relative precision; the runtime's own loses it for small x.</summary>
    public static double LogOnePlus(double x)
    {
        // log(y) / (y − 1) changes so slowly that the rounding of y = 1 + x does it no harm.
        double rounded = 1 + x;
        return rounded == 1 ? x : Math.Log(rounded) * x / (rounded - 1);
    }

    private static long Invert(RandomStream random, long trials, double chance)
    {
        double odds = chance / (1 - chance);
        double probability = Math.Exp(trials * LogOnePlus(-chance));
        double left = random.Uniform();
        long count = 0;
        while (left > probability && count < trials && probability > 0)
        {
            left -= probability;
            probability = probability * odds * (trials - count) / (count + 1);
            count++;
        }

        return count;
    }

    /// <summary>The letters and the numbers are those of the paper, which fits them so that the curve hugs the law for every n and p.</summary>
    private static long Reject(RandomStream random, double n, double p)
    {
        const double SqueezeEdge = 0.07;
        double deviation = Math.Sqrt(n * p * (1 - p));
        double b = 1.15 + (2.53 * deviation);
        double a = -0.0873 + (0.0248 * b) + (0.01 * p);
        double squeezeHeight = 0.92 - (4.2 / b);

        // Counts are reckoned from the mode, since n p + ½ itself may be too large to keep its fraction.
        double mode = Math.Floor((n + 1) * p);
        double centre = Math.FusedMultiplyAdd(n, p, -mode) + 0.5;
        while (true)
        {
            double u = random.Uniform() - 0.5;
            double v = random.Uniform();
            double edge = 0.5 - Math.Abs(u);
            double shift = Math.Floor((((2 * a / edge) + b) * u) + centre);
            double count = mode + shift;
            if (count < 0 || count > n)
                continue;

            // The squeeze: a box of (u, v) that lies wholly under the law, and spares most draws the logarithms.
            if (edge >= SqueezeEdge && v <= squeezeHeight)
                return (long)count;

            double slope = (a / (edge * edge)) + b;
            double height = v * (2.83 + (5.1 / b)) * deviation / slope;
            if (Math.Log(height) <= LogRatioToMode(n, p, mode, shift))
                return (long)count;
        }
    }

    /// <summary>log (P(mode + shift) / P(mode)), by Stirling's formula with its corrections. No term is much larger than the shift.</summary>
    private static double LogRatioToMode(double n, double p, double mode, double shift)
    {
        double k = mode + shift;
        double ofOdds = shift * Math.Log(p * (n - k + 1) / ((1 - p) * (k + 1)));
        double ofSuccesses = (mode + 0.5) * LogOnePlus(shift / (mode + 1));
        double ofFailures = (n - mode + 0.5) * LogOnePlus(-shift / (n - mode + 1));
        return ofOdds - ofSuccesses - ofFailures + Correction(mode) + Correction(n - mode) - Correction(k) - Correction(n - k);
    }

    /// <summary>log k! less Stirling's approximation about k + 1.</summary>
    private static double Correction(double k)
    {
        if (k < TabulatedCorrections)
            return SmallCorrections[(int)k];
        double square = (k + 1) * (k + 1);
        return ((1.0 / 12) - (((1.0 / 360) - (1.0 / 1260 / square)) / square)) / (k + 1);
    }

    private static double[] TabulateCorrections()
    {
        var corrections = new double[TabulatedCorrections];
        for (int k = 0; k < corrections.Length; k++)
        {
            double exact = MathNet.Numerics.SpecialFunctions.FactorialLn(k);
            corrections[k] = exact - ((k + 0.5) * Math.Log(k + 1)) + k + 1 - (Math.Log(2 * Math.PI) / 2);
        }

        return corrections;
    }
}
