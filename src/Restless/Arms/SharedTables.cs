namespace Restless;

/// <summary>Read-only arrays that millions of arms have in common.</summary>
internal static class SharedTables
{
    private static readonly Dictionary<int, double[]> Work = [];

    [ThreadStatic]
    private static (int Shape, double[]? Table) latest;

    public static double[] FirstState { get; } = [1];

    /// <summary>0, 1, 2, ...: the columns of a dense row.</summary>
    public static int[] Columns { get; } = Counting(Limits.DenseStates);

    public static double[] UnitWork(int states, int actions)
    {
        int shape = (states * Limits.Actions) + actions;
        if (latest.Shape == shape)
            return latest.Table!;
        lock (Work)
        {
            if (!Work.TryGetValue(shape, out double[]? work))
            {
                Work[shape] = work = new double[states * actions];
                for (int row = states; row < work.Length; row++)
                    work[row] = 1;
            }

            latest = (shape, work);
            return work;
        }
    }

    public static int[] Counting(int length)
    {
        var numbers = new int[length];
        for (int i = 0; i < length; i++)
            numbers[i] = i;
        return numbers;
    }
}
