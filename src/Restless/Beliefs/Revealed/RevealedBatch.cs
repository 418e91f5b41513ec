using System.Diagnostics;

namespace Restless;

/// <summary>
/// Indexes many hidden arms. Discounted ones of two states that acting reveals at once go through <see cref="RevealedIndex"/>, an arm a
/// lane. All others, and any that the kernel is in doubt of, go to <see cref="HiddenIndexer"/>.
/// <para>
/// The kernel follows a rest for a number of steps, the <em>depth</em>, and then holds the belief still. With two states a belief's
/// discounted change in a step falls geometrically, so the depth that meets the tolerance is known beforehand. A block takes the depth of
/// its deepest arm, so arms are sorted by it.
/// </para>
/// </summary>
internal sealed class RevealedBatch(HiddenModel[] models, Stage stage)
{
    /// <summary>The kernel's time grows with the square of the depth. Past this it gains nothing over an arm alone.</summary>
    private const int MostDepth = 600;

    /// <summary>Enough work to repay a thread.</summary>
    private const int BlocksPerTask = 8;

    /// <summary>Keeps a quotient and a logarithm finite where a belief does not drift.</summary>
    private const double Tiny = 1e-300;

    /// <summary>Rounding moves a belief by about this much, however long it has settled.</summary>
    private const double RoundingDrift = 1e-16;

    /// <summary>The kernel's paths of rest: one from each state, and one from today's belief.</summary>
    private const int Paths = 3;

    /// <summary>The kernel's input by lane is the belief, then four moves, then four rewards: each [action][state].</summary>
    private const int TableRows = 4;
    private const int FirstMove = 1;
    private const int FirstReward = FirstMove + TableRows;

    private readonly int[] depths = Array.ConvertAll(models, Depth);
    private readonly HiddenIndex?[] results = new HiddenIndex?[models.Length];

    public static HiddenIndex[] Index(HiddenModel[] models)
    {
        using var stage = Stage.Begin("indices", models.Length);
        var batch = new RevealedBatch(models, stage);
        batch.RunInLanes();
        batch.RunTheRest();
        return batch.results!;
    }

    /// <summary>It is 0 if the arm is not for the lanes.</summary>
    private static int Depth(HiddenModel model)
    {
        if (model is not { States: 2, Reveals: true, Delay: 0, Criterion: { IsAverage: false, Steps: null } })
            return 0;
        double neededShrinkage = model.Tolerance / ((model.DriftCost * FirstDrift(model)) + Tiny);
        double steps = Math.Ceiling(Math.Log(neededShrinkage) / Math.Log(Math.Max(DriftRate(model), Tiny)));

        // A path of so many steps has one node more, and one is to spare.
        double depth = Math.Max(0, steps) + 2;
        return depth <= MostDepth ? (int)depth : 0;
    }

    /// <summary>The most that a first step of rest can change a belief, summed over both states.</summary>
    private static double FirstDrift(HiddenModel model) =>
        2 * Math.Max(model.Moves(HiddenModel.Rest, 0)[1], model.Moves(HiddenModel.Rest, 1)[0]);

    /// <summary>
    /// The factor by which each further step shrinks the discounted change: the discount times the second eigenvalue of the moves.
    /// </summary>
    private static double DriftRate(HiddenModel model) =>
        model.Discount * Math.Abs(model.Moves(HiddenModel.Rest, 1)[1] - model.Moves(HiddenModel.Rest, 0)[1]);

    private static void Pack(HiddenModel model, Span<double> parameters, int lane, int width)
    {
        parameters[lane] = model.Belief[1];
        for (int row = 0; row < TableRows; row++)
        {
            var (action, state) = Math.DivRem(row, 2);
            parameters[((FirstMove + row) * width) + lane] = model.Moves(action, state)[1];

            // A common part of all rewards changes no index, and would only cost digits.
            parameters[((FirstReward + row) * width) + lane] = model.Rewards[row] - model.Rewards[0];
        }
    }

    private void RunInLanes()
    {
        int width = Lanes.Doubles;
        var suited = Enumerable.Range(0, models.Length).Where(arm => depths[arm] > 0);

        // The lanes of a block share their discount.
        foreach (var alike in suited.GroupBy(arm => models[arm].Discount))
        {
            int[] order = [.. alike.OrderBy(arm => depths[arm])];
            Parallelism.ForRanges(order.Length, BlocksPerTask * width, (first, end) =>
            {
                for (int start = first; start < end; start += width)
                    RunBlock(order.AsSpan(start, Math.Min(width, end - start)));
            });
        }
    }

    private void RunTheRest()
    {
        int[] rest = [.. Enumerable.Range(0, models.Length).Where(arm => results[arm] is null)];
        Parallelism.ForOuter(rest.Length, place =>
        {
            results[rest[place]] = HiddenIndexer.Run(models[rest[place]]);
            stage.Advance();
        });
    }

    /// <summary>The members are in rising order of depth. Spare lanes repeat the last.</summary>
    private void RunBlock(ReadOnlySpan<int> members)
    {
        int width = Lanes.Doubles;
        int depth = depths[members[^1]];
        Debug.Assert(members.Length <= width && depth >= 2, "An arm has a lane, and a path a start and an end.");
        Debug.Assert(FirstReward + TableRows == RevealedIndex.Parameters, "The kernel reads all its parameters unchecked.");
        using var trial = Trial.Begin(HiddenIndex.Task, "an arm to each vector lane");
        using var scratch = Scratch.Open();
        var parameters = scratch.Take<double>(RevealedIndex.Parameters * width);
        var found = scratch.Take<double>(2 * width);
        var work = scratch.Take<double>(Paths * depth * RevealedIndex.WorkPerNode * width);
        for (int lane = 0; lane < width; lane++)
            Pack(models[members[Math.Min(lane, members.Length - 1)]], parameters, lane, width);
        var criterion = models[members[0]].Criterion;
        Lanes.Run(new RevealedIndex(parameters, criterion.Discount, criterion.Decay, depth, work, found));
        for (int lane = 0; lane < members.Length; lane++)
        {
            bool isInDoubt = found[width + lane] != 0;
            if (isInDoubt)
                continue;
            var model = models[members[lane]];
            double lastDrift = (FirstDrift(model) * Math.Pow(DriftRate(model), depth - 1)) + RoundingDrift;
            double error = lastDrift * model.DriftCost * model.Range;
            results[members[lane]] = HiddenIndex.Around(model, found[lane], error, new(Indexability.Indexable));
            stage.Advance();
        }

        trial?.End(members.Length, members.Length - found.Span.Slice(width, members.Length).Count(0.0), Tolerances.InDoubt);
    }
}
