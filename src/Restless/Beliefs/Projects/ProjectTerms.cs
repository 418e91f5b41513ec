namespace Restless;

/// <summary>The rewards, work and costs of a project, and its chance of ending by itself.</summary>
public sealed record ProjectTerms
{
    /// <summary>The reward of a test; usually a cost, and so negative.</summary>
    public required double TestReward { get; init; }

    /// <summary>The reward of an intervention, by stage.</summary>
    public required IReadOnlyList<double> InterveneReward { get; init; }

    /// <summary>The work of a test; 1 by default.</summary>
    public double TestWork { get; init; } = 1;

    /// <summary>The work of an intervention; 1 by default.</summary>
    public double InterveneWork { get; init; } = 1;

    /// <summary>
    /// The cost of a step, by the steps already waited. It starts at 0 and never falls, and its last entry repeats. None by default.
    /// </summary>
    public IReadOnlyList<double> WaitingCost { get; init; } = [0];

    /// <summary>The chance in each step that the project ends by itself; 0 by default.</summary>
    public double EndProbability { get; init; }
}
