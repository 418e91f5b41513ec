using System.Collections.Concurrent;

namespace Restless;

/// <summary>Read-only arrays that millions of arms have in common.</summary>
internal static class SharedTables
{
    private static readonly ConcurrentDictionary<(int, int), double[]> Work = new();

    public static double[] FirstState { get; } = [1];

    /// <summary>0, 1, 2, ...: the columns of a dense row.</summary>
    public static int[] Columns { get; } = Counting(Limits.DenseStates);

    public static double[] UnitWork(int states, int actions) => Work.GetOrAdd((states, actions), static shape =>
    {
        var work = new double[shape.Item1 * shape.Item2];
        work.AsSpan(shape.Item1).Fill(1);
        return work;
    });

    public static int[] Counting(int length)
    {
        var numbers = new int[length];
        for (int i = 0; i < length; i++)
            numbers[i] = i;
        return numbers;
    }
}
