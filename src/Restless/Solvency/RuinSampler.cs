namespace Restless;

/// <summary>
/// Estimates the ruin of the optimal strategy by importance sampling. A step from w to w′ is drawn with its chance times λ^(max(w′, 0) − w),
/// under which ruin is certain, and the path is weighted by its likelihood ratio. It uses the strategy and λ, and none of the solver's values.
/// </summary>
internal static class RuinSampler
{
    private const double MostSteps = 2e10;

    /// <summary>The logarithm of the estimate to the base 10, and the relative half-width of its 95% interval.</summary>
    public static (double Log10, double RelativeError) Estimate(SolvencySolution solution, long wealth, int paths, StreamKey key)
    {
        var game = solution.Game;
        double logRoot = game.Tail.LogRoot, fall = -game.Steps[0].Select((step, at) => step * (at - game.Tail.Loss)).Sum();
        if (paths * (wealth + (double)game.Loss) / fall > MostSteps)
            throw new ModelException("simulate", $"{paths:N0} paths from the wealth {wealth:N0} take about {paths * (wealth + (double)game.Loss) / fall:G2} steps; the limit is {MostSteps:G2}");
        var laws = new (int Loss, double[] Weights, double Total)[Math.Max(solution.Wealths, game.Loss) + 1];
        for (int w = 1; w <= laws.Length; w++)
        {
            var gamble = solution.GambleAt(w) is >= 0 and int chosen ? game.Gambles[chosen] : new([-w], [1]);
            double[] weights = w > game.Loss + 1 && solution.GambleAt(w) == solution.GambleAt(w - 1) ? laws[w - 2].Weights
                : [.. gamble.Chances.Select((chance, at) => chance * Math.Exp(Math.Max(at - gamble.Loss, -w) * logRoot))];
            laws[w - 1] = (gamble.Loss, weights, weights.Sum());
        }

        var ratios = new double[paths];
        Parallelism.ForRanges(paths, 64, (first, end) =>
        {
            var random = new RandomStream(key);
            for (int path = first; path < end; path++)
            {
                random.At(Purpose.Move, path, wealth);
                ratios[path] = 1;
                for (long w = wealth; w > 0;)
                {
                    var (loss, weights, total) = laws[Math.Min(w, laws.Length) - 1];
                    (ratios[path], w) = (ratios[path] * total, w + random.Pick(weights, total) - loss);
                }
            }
        });
        var mean = Intervals.Of(ratios, 0, ratios[0]);
        return ((Math.Log(mean.Value) + (wealth * logRoot)) / Math.Log(10), mean.Error / mean.Value);
    }
}
