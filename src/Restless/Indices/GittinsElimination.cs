namespace Restless;

/// <summary>
/// The indices of a rested arm, by eliminating the best remaining state again and again. No pivot involves a subtraction,
/// so it holds for any discount and for the average criterion.
/// </summary>
internal static class GittinsElimination
{
    private const int Batch = 48;

    /// <summary>Under the average criterion the indices are finite only if resting pays the same everywhere.</summary>
    public static bool Applies(Arm arm, Criterion criterion) => arm.States <= Limits.DenseStates && arm.IsRested
        && Enumerable.Range(0, arm.States).All(s => arm.Work[s] == 0 && arm.WorkOf(1, s) > 0 && (!criterion.IsAverage || arm.Rewards[s] == arm.Rewards[0]));

    public static double[] Run(Arm arm, Criterion criterion)
    {
        int n = arm.States, pending = 0;
        using var scratch = Scratch.Open();
        MatrixView rates = MatrixView.Take(scratch, n, n), into = MatrixView.Take(scratch, Batch, n), outOf = MatrixView.Take(scratch, Batch, n);
        double[] reward = new double[n], work = arm.Work[n..], exit = new double[n], indices = new double[n];
        int[] state = SharedTables.Counting(n);
        for (int s = 0; s < n; s++)
        {
            rates.Row(s).Span.Clear();
            var columns = arm.Moves.Columns(1, s);
            for (int i = 0; i < columns.Length; i++)
                rates[s, columns[i]] = criterion.Discount * arm.Moves.Row(1, s)[i];

            // Resting for ever is worth r₀ / decay, so acting also earns the change in that. A closed class needs some way out.
            double restingChange = criterion.IsAverage ? 0 : criterion.Discount * arm.Moves.Drift(1, s, arm.Rewards) / criterion.Decay;
            reward[s] = arm.RewardOf(1, s) - arm.Rewards[s] + restingChange;
            exit[s] = criterion.IsAverage ? 1e-100 : criterion.Decay;
        }

        for (int last = n - 1; last >= 0; last--)
        {
            int best = 0;
            for (int i = 1; i <= last; i++)
                best = reward[i] / work[i] > reward[best] / work[best] ? i : best;
            indices[state[best]] = reward[best] / work[best];

            // The best state changes places with the last, and the matrix shrinks. Updates wait to be applied as one product.
            (state[best], state[last], reward[best], reward[last]) = (state[last], state[best], reward[last], reward[best]);
            (work[best], work[last], exit[best], exit[last]) = (work[last], work[best], exit[last], exit[best]);
            SwapColumns(rates.Transposed, last + 1, best, last);
            SwapColumns(rates, last + 1, best, last);
            SwapColumns(into, pending, best, last);
            SwapColumns(outOf, pending, best, last);
            PinnedSpan<double> column = into.Row(pending).Slice(0, last), row = outOf.Row(pending).Slice(0, last);
            for (int i = 0; i < last; i++)
                (column[i], row[i]) = (rates[i, last], rates[last, i]);
            Lanes.Run(new AddRows(column, 1, outOf.Transposed.Part(last, 1, 0, pending), into));
            Lanes.Run(new AddRows(row, 1, into.Transposed.Part(last, 1, 0, pending), outOf));
            double pivot = exit[last] + TensorPrimitives.Sum<double>(row);
            for (int i = 0; i < last; i++)
            {
                double share = column[i] /= pivot;
                (reward[i], work[i], exit[i]) = (reward[i] + (share * reward[last]), work[i] + (share * work[last]), exit[i] + (share * exit[last]));
            }

            if (++pending == Batch)
            {
                DenseAlgebra.AddProduct(1, into.Transposed.Part(0, last, 0, Batch), outOf.Part(0, Batch, 0, last), rates.Part(0, last, 0, last));
                pending = 0;
            }
        }

        return indices;
    }

    private static void SwapColumns(MatrixView matrix, int rows, int a, int b)
    {
        for (int row = 0; row < rows; row++)
            (matrix[row, a], matrix[row, b]) = (matrix[row, b], matrix[row, a]);
    }
}
