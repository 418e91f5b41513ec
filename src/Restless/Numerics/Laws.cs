namespace Restless;

/// <summary>Distributions over a few states.</summary>
internal static class Laws
{
    /// <summary>The distance in total variation.</summary>
    public static double Distance(double[] law, double[] other)
    {
        double sum = 0;
        for (int state = 0; state < law.Length; state++)
            sum += Math.Abs(law[state] - other[state]);
        return sum / 2;
    }

    /// <summary>The law that is certain of one state.</summary>
    public static double[] Certain(int state, int states)
    {
        var law = new double[states];
        law[state] = 1;
        return law;
    }
}
