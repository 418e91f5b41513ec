namespace Restless;

/// <summary>Read-only arrays that millions of arms have in common.</summary>
internal static class SharedTables
{
    private static readonly Dictionary<int, double[]> UnitWorkByShape = [];

    /// <summary>What this thread asked for last. Arms come in long runs of one shape, so this spares nearly all of them the lock.</summary>
    [ThreadStatic]
    private static (int Shape, double[]? Work) latest;

    /// <summary>The start of an arm that starts in state 0.</summary>
    public static double[] FirstState { get; } = [1];

    /// <summary>0, 1, 2, ...: the columns of a dense row.</summary>
    public static int[] Columns { get; } = Counting(Limits.DenseStates);

    /// <summary>[action][state]: 0 when passive and 1 otherwise.</summary>
    public static double[] UnitWork(int states, int actions)
    {
        int shape = (states * Limits.Actions) + actions;
        if (latest.Shape == shape)
            return latest.Work!;
        lock (UnitWorkByShape)
        {
            if (!UnitWorkByShape.TryGetValue(shape, out double[]? work))
            {
                work = new double[states * actions];
                for (int row = states; row < work.Length; row++)
                    work[row] = 1;
                UnitWorkByShape[shape] = work;
            }

            latest = (shape, work);
            return work;
        }
    }

    /// <summary>A new array of 0, 1, 2, ...</summary>
    public static int[] Counting(int length)
    {
        int[] numbers = HugePages.Uninitialised<int>(length);
        for (int i = 0; i < length; i++)
            numbers[i] = i;
        return numbers;
    }
}
