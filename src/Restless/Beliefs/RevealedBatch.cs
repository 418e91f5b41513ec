namespace Restless;

/// <summary>Indexes many hidden arms. Those of two states that acting reveals go through the lanes, in order of the length of their belief chains.</summary>
internal static class RevealedBatch
{
    private const int MostDepth = 600;

    public static HiddenIndex[] Index(HiddenModel[] models)
    {
        var results = new HiddenIndex?[models.Length];
        int[] depths = Array.ConvertAll(models, Depth), order = [.. Enumerable.Range(0, models.Length).Where(i => depths[i] > 0).OrderBy(i => depths[i])];
        int width = Lanes.Doubles;
        Parallelism.ForRanges(order.Length, 8 * width, (first, end) =>
        {
            for (; first < end; first += width)
                RunBlock(models, order.AsSpan(first..Math.Min(end, first + width)), depths, results);
        });
        int[] rest = [.. Enumerable.Range(0, models.Length).Where(i => results[i] is null)];
        Parallelism.ForOuter(rest.Length, i => results[rest[i]] = models[rest[i]].IndexAt(models[rest[i]].Belief));
        return Array.ConvertAll(results, result => result!.Value);
    }

    /// <summary>The nodes of each chain, by the stopping rule of <see cref="BeliefGraph"/>; 0 if the arm is not for the lanes.</summary>
    public static int Depth(HiddenModel model)
    {
        if (model is not { States: 2, Reveals: true, Delay: 0, Criterion: { IsAverage: false, Steps: null } })
            return 0;
        double depth = Math.Max(0, Math.Ceiling(Math.Log(model.Tolerance / (model.DriftCost * FirstDrift(model) + 1e-300)) / Math.Log(Math.Max(Rate(model), 1e-300)))) + 2;
        return depth <= MostDepth ? (int)depth : 0;
    }

    private static double FirstDrift(HiddenModel model) => 2 * Math.Max(model.Moves(0, 0)[1], model.Moves(0, 1)[0]);

    private static double Rate(HiddenModel model) => model.Discount * Math.Abs(model.Moves(0, 1)[1] - model.Moves(0, 0)[1]);

    private static void RunBlock(HiddenModel[] models, ReadOnlySpan<int> members, int[] depths, HiddenIndex?[] results)
    {
        using var scratch = Scratch.Open();
        int width = Lanes.Doubles, depth = depths[members[^1]];
        PinnedSpan<double> arms = scratch.Take<double>(RevealedIndex.Parameters * width), result = scratch.Take<double>(2 * width);
        for (int lane = 0; lane < width; lane++)
        {
            var model = models[members[Math.Min(lane, members.Length - 1)]];
            arms[lane] = model.Belief[1];
            for (int row = 0; row < 4; row++)
                (arms[((1 + row) * width) + lane], arms[((5 + row) * width) + lane]) = (model.Transitions[(2 * row) + 1], model.Rewards[row] - model.Rewards[0]);
        }

        var criterion = models[members[0]].Criterion;
        Lanes.Run(new RevealedIndex(arms, criterion.Discount, criterion.Decay, depth, scratch.Take<double>(3 * depth * RevealedIndex.WorkPerNode * width), result));
        for (int lane = 0; lane < members.Length; lane++)
        {
            var model = models[members[lane]];
            double error = ((FirstDrift(model) * Math.Pow(Rate(model), depth - 1)) + 1e-16) * model.DriftCost * model.Range;
            if (result[width + lane] == 0)
                results[members[lane]] = new(result[lane], result[lane] - error, result[lane] + error, new(Indexability.Indexable));
        }
    }
}
