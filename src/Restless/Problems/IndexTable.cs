namespace Restless;

/// <summary>The indices of all of a problem's arms, which are computed once.</summary>
internal sealed class IndexTable
{
    private readonly double[] values;

    /// <summary>The classes that have no index, and whose values are a <see cref="StandInIndex"/>.</summary>
    private int withoutIndex;

    private IndexTable(Problem problem, bool hasStandIns) => values = Compute(problem, hasStandIns);

    /// <summary>[step][group][action − 1], with one step unless there is a horizon, and −∞ for an action that an arm lacks.</summary>
    /// <exception cref="ModelException">An arm has no index.</exception>
    public static double[] Of(Problem problem) => Cached(problem).Value.values;

    /// <summary>Null if nothing has needed them yet.</summary>
    public static double[]? IfKnown(Problem problem) => Cached(problem).IsKnown ? Of(problem) : null;

    /// <summary>The same for arms in discrete time, where one without an index gets a <see cref="StandInIndex"/>.</summary>
    public static double[] WithStandIns(Problem problem) => LenientOf(problem).values;

    public static int CountWithoutIndex(Problem problem) => LenientOf(problem).withoutIndex;

    /// <summary>Copies one class's indices, which go by the positions of <see cref="ActionLevels"/>, to their places in a table.</summary>
    public static void Store(Census census, int armClass, ArmShape arm, ReadOnlySpan<double> indices, double[] table)
    {
        for (int first = 0, step = 0, action = 1; first < indices.Length; first += arm.States)
        {
            for (int state = 0; state < arm.States; state++)
                table[PlaceOf(census, step, census.Offsets[armClass] + state, action)] = indices[first + state];
            (step, action) = action + 1 < arm.Actions ? (step, action + 1) : (step + 1, 1);
        }
    }

    public static int PlaceOf(Census census, int step, int group, int action) => (((step * census.Groups) + group) * (census.Actions - 1)) + action - 1;

    private static Once<IndexTable> Cached(Problem problem) => problem.Derived(static own => new IndexTable(own, hasStandIns: false));

    private static IndexTable LenientOf(Problem problem) =>
        problem.Derived(static own => new Lenient(new(own, hasStandIns: !own.Census.IsContinuous))).Value.Table;

    private double[] Compute(Problem problem, bool hasStandIns)
    {
        var census = problem.Census;
        if (census.Totals.UsesOthers)
            throw new ModelException("policies", "an index prices one resource, and these arms use several; use lp-priority");
        int steps = problem.Criterion.Steps ?? 1;
        int levels = census.Actions - 1;
        var table = new double[census.Groups * steps * levels];
        if (levels > 1)
            Array.Fill(table, double.NegativeInfinity);
        using var stage = Stage.Begin("indices", problem.Classes.Count);
        problem.Arms.ForChunks(chunk =>
        {
            var verdicts = new IndexVerdict[chunk.Count];
            new BatchIndexer(chunk, problem.Criterion, (i, indices, verdict) =>
            {
                verdicts[i] = hasStandIns ? IndexVerdict.Indexable : verdict;
                if (hasStandIns && !verdict.IsIndexable)
                {
                    Interlocked.Increment(ref withoutIndex);
                    indices = StandInIndex.Of(chunk.ArmAt(i), problem.Criterion);
                }

                Store(census, chunk.First + i, chunk.Shape(i), indices, table);
            }).Run();
            int failed = Array.FindIndex(verdicts, verdict => !verdict.IsIndexable);
            if (failed >= 0)
                throw WithoutIndex(chunk.First + failed, chunk.ArmAt(failed), verdicts[failed]);
            stage.Advance(chunk.Count);
        });
        return table;
    }

    private static ModelException WithoutIndex(int number, Arm arm, IndexVerdict verdict)
    {
        // With a horizon, the witness's state also counts the steps.
        int? state = verdict.Witness?.State % arm.States;
        string where = arm.Origin?.DescribeState(state ?? 0) ?? $"in state {state}";
        var (acts, rests) = arm.Actions == 2 ? ("acts", "rests") : ($"takes action {verdict.Witness?.Action} or a higher one", "a lower one");
        string cause = verdict.Witness is { } witness
            ? $"is not indexable: {where} it {acts} at the charge {witness.ActsAt:G6} and {rests} at {witness.RestsAt:G6}"
            : "mixes too slowly for its average-reward index to be decided; give a discount";
        string other = arm.Actions == 2 ? "lp-priority" : "lp-knapsack";
        return new(new ModelPlace("policies", number, State: state), $"arm {number} {cause}. The policy {other} needs no index")
        {
            Status = Status.NotIndexable,
        };
    }

    /// <summary>A problem keeps one result of each type.</summary>
    private sealed record Lenient(IndexTable Table);
}
