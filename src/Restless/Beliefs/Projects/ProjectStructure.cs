namespace Restless;

/// <summary>Which of the assumptions and conclusions in section 5 of Sieb (2012) hold for a model of project.</summary>
public sealed class ProjectStructure
{
    internal ProjectStructure(ProjectFinding[] assumptions, ProjectFinding[] conclusions)
    {
        Assumptions = assumptions;
        Conclusions = conclusions;
    }

    /// <summary>Each is checked on the model's own numbers.</summary>
    public IReadOnlyList<ProjectFinding> Assumptions { get; }

    /// <summary>Each is searched for a failure on a grid of beliefs, and holds if none was found.</summary>
    public IReadOnlyList<ProjectFinding> Conclusions { get; }
}
