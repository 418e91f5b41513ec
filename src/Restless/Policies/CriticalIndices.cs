namespace Restless;

/// <summary>Sieb's critical index: the priority that an arm must exceed to be served, given all the others.</summary>
internal static class CriticalIndices
{
    /// <summary>
    /// <paramref name="order"/> is by falling priority. A served arm would lose its place to the first later arm that would fit without it; an
    /// unserved one would have to come before the arm that leaves too little.
    /// </summary>
    public static double[] Of(int[] order, double[] priorities, double[] work, int[] actions, double capacity)
    {
        List<(int Arm, double Left)> served = [], skipped = [];
        var skippedBefore = new int[order.Length];
        double left = capacity;
        foreach (int arm in order)
        {
            skippedBefore[arm] = skipped.Count;
            if (actions[arm] > 0)
                served.Add((arm, left -= work[arm]));
            else if (priorities[arm] > 0)
                skipped.Add((arm, left));
        }

        var critical = new double[order.Length];
        Dictionary<(int, double), double> known = [];
        for (int arm = 0; arm < critical.Length; arm++)
        {
            double own = work[arm];
            var key = (actions[arm] > 0 ? skippedBefore[arm] : -1, own);
            if (known.TryGetValue(key, out critical[arm]))
                continue;
            int place = actions[arm] > 0 ? skipped.FindIndex(key.Item1, rival => work[rival.Arm] <= rival.Left + own)
                : ~served.BinarySearch(default, Comparer<(int Arm, double Left)>.Create((rival, _) => rival.Left < own ? 1 : -1));
            known[key] = critical[arm] = own > capacity ? double.PositiveInfinity
                : actions[arm] > 0 ? (place < 0 ? 0 : priorities[skipped[place].Arm]) : place < served.Count ? priorities[served[place].Arm] : 0;
        }

        return critical;
    }
}
