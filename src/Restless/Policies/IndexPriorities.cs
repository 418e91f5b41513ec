namespace Restless;

/// <summary>The index policy.</summary>
internal static class IndexPriorities
{
    public static Rule Rule(Problem problem)
    {
        double[] indices = problem.Indices;
        return problem.Budget.Kind == BudgetKind.OnAverage ? new RelaxedRule(problem, indices) : Ranking.OfPositive(problem, indices);
    }

    /// <summary>[step][group].</summary>
    public static double[] Of(Problem problem)
    {
        var census = problem.Census;
        if (census.Totals.UsesOthers)
            throw new ModelException("policies", "an index prices one resource, and these arms use several; use lp-priority");
        var table = new double[census.Groups * (problem.Criterion.Steps ?? 1)];
        problem.ForChunks((first, chunk) =>
        {
            var verdicts = new IndexVerdict[chunk.Length];
            new BatchIndexer(ArmList.Of(chunk), problem.Criterion, (i, indices, verdict) =>
            {
                verdicts[i] = verdict;
                for (int step = 0, n = chunk[i].Arm.States; step * n < indices.Length; step++)
                    indices.Slice(step * n, n).CopyTo(table.AsSpan((step * census.Groups) + census.Offsets[first + i]));
            }).Run();
            if (Array.FindIndex(verdicts, verdict => !verdict.IsIndexable) is >= 0 and int failed)
            {
                string cause = verdicts[failed].Witness is var (state, actsAt, restsAt)
                    ? $"is not indexable: in state {state % chunk[failed].Arm.States} it acts at the charge {actsAt:G6} and rests at {restsAt:G6}"
                    : "mixes too slowly for its average-reward index to be decided; give a discount";
                throw new ModelException("policies", $"arm {first + failed} {cause}. The policy lp-priority needs no index") { RowStatus = Status.NotIndexable };
            }
        });
        return table;
    }
}
