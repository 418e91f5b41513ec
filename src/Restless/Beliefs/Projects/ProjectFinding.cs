namespace Restless;

/// <summary>One assumption or conclusion of a <see cref="ProjectStructure"/>.</summary>
public sealed class ProjectFinding
{
    internal ProjectFinding(string name, bool holds, params double[][] beliefs)
    {
        Name = name;
        Holds = holds;
        Beliefs = beliefs;
    }

    /// <summary>As results spell it, such as "at_most_three_regions".</summary>
    public string Name { get; }

    /// <summary>Whether it holds.</summary>
    public bool Holds { get; }

    /// <summary>The belief, or the lower and the higher belief, that show a failure. Empty if it holds or is not about beliefs.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Beliefs { get; }
}
