namespace Restless;

/// <summary>The first states of a problem's classes.</summary>
internal sealed class StartTable
{
    /// <summary>In place of a state, for a class that starts from a law.</summary>
    private const int Drawn = -1;

    private readonly Census census;

    /// <summary>By class.</summary>
    private readonly int[] states;

    /// <summary>By group. Most problems need none.</summary>
    private readonly Once<double[]> laws;

    public StartTable(Problem problem)
    {
        census = problem.Census;
        states = new int[problem.Classes.Count];
        laws = new(() => new double[census.Groups]);
        problem.Arms.ForEach((armClass, arm) =>
        {
            bool isCertain = arm.Start[^1] == 1 && !arm.Start[..^1].ContainsAnyExcept(0.0);
            states[armClass] = isCertain ? arm.Start.Length - 1 : Drawn;
            if (!isCertain)
                arm.Start.CopyTo(laws.Value.AsSpan(census.Offsets[armClass]));
        });
    }

    /// <summary>An arm that starts in state 0 for certain takes no random number, and every other takes one.</summary>
    public int Draw(int armClass, RandomStream random)
    {
        if (states[armClass] == 0)
            return 0;
        double point = random.Uniform();
        return states[armClass] == Drawn ? RandomStream.PickAt(laws.Value.AsSpan(census.Offsets[armClass], census.States(armClass)), point) : states[armClass];
    }
}
