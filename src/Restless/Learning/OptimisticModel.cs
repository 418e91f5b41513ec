namespace Restless;

/// <summary>UCWhittle's arms: within a confidence set round each row's frequencies, those of the greatest value at the last threshold.</summary>
/// <remarks>
/// In episode t, a row that has been seen n times may be off, in the sum of absolute differences, by
/// <code>
///     √(2 S ln(2 S A N t⁴ / δ) / max(1, n))
/// </code>
/// for N arms of S states and A actions. The best row takes half of that from the states of least value and gives it to the state of greatest
/// value. So it depends only on the order of the values, and policy iteration over those orders solves the paper's program exactly.
/// </remarks>
internal sealed class OptimisticModel(Problem problem, LearningOptions options) : LearntModel(problem)
{
    /// <summary>δ: the chance that some set misses its row.</summary>
    private const double Risk = 0.05;

    private const double DiscountForAverage = 0.99;

    /// <summary>The values rise in every round, so only ties that rounding breaks this way and that could go on.</summary>
    private const int MostRounds = 30;

    /// <summary>By arm: its states by rising value. Each episode starts from the last one's.</summary>
    private int[][] orders = [];

    public override Criterion Criterion { get; } = problem.Criterion.IsAverage ? Criterion.Discounted(DiscountForAverage) : problem.Criterion;

    public override void Forget()
    {
        base.Forget();
        orders = Array.ConvertAll(Arms, arm => SharedTables.Counting(arm.States));
    }

    public override void Believe(long episode, double threshold, RandomStream random)
    {
        int[] unsettled = [.. Enumerable.Range(0, Arms.Length)];
        for (int round = 0; round < MostRounds && unsettled.Length > 0; round++)
        {
            int[] solving = unsettled;
            foreach (int arm in solving)
                Shift(arm, episode);
            var hasChanged = new bool[Arms.Length];
            void Reorder(int i, in ChargedArm solved) => hasChanged[solving[i]] = SortBy(solved.Relative, solved.Error, orders[solving[i]]);

            var task = new ArmTask(Criterion, threshold, Problem.ArmTolerance, SolveMethod.PolicyIteration, NeedsWork: false);
            new BatchSolver(ArmChunk.Of(Array.ConvertAll(solving, arm => Arms[arm])), task, Reorder).Run();
            unsettled = Array.FindAll(solving, arm => hasChanged[arm]);
        }
    }

    /// <summary>By insertion, which leaves values that are within their error as they stand. Gives whether anything moved.</summary>
    private static bool SortBy(ReadOnlySpan<double> values, double error, int[] order)
    {
        bool hasMoved = false;
        for (int next = 1; next < order.Length; next++)
        {
            for (int at = next; at > 0 && values[order[at - 1]] > values[order[at]] + (2 * error); at--)
            {
                (order[at - 1], order[at]) = (order[at], order[at - 1]);
                hasMoved = true;
            }
        }

        return hasMoved;
    }

    private void Shift(int number, long episode)
    {
        var arm = Arms[number];
        int states = arm.States;
        int[] order = orders[number];
        double spread = 2 * states * (Math.Log(2.0 * states * arm.Actions * Arms.Length / Risk) + (4 * Math.Log(episode)));
        for (int first = 0; first < arm.Moves.Values.Length; first += states)
        {
            var counts = CountsOf(number).Slice(first, states);
            var row = arm.Moves.Values.AsSpan(first, states);
            double seen = TensorPrimitives.Sum(counts);
            double movable = options.Optimism * Math.Sqrt(spread / Math.Max(1, seen)) / 2;
            double kept = 0;
            foreach (int next in order.AsSpan(..^1))
            {
                double frequency = seen > 0 ? counts[next] / seen : 1.0 / states;
                row[next] = Math.Max(0, frequency - movable);
                movable = Math.Max(0, movable - frequency);
                kept += row[next];
            }

            row[order[^1]] = Math.Max(0, 1 - kept);
        }

        CopyStandIns(arm);
    }
}
