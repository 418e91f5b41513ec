namespace Restless;

/// <summary>What can be done with a project in a step.</summary>
public enum ProjectAction
{
    /// <summary>Nothing changes, and nothing is learnt.</summary>
    Wait,

    /// <summary>The project earns a reward that depends on its stage, and ends.</summary>
    Intervene,

    /// <summary>The stage may move, and gives a signal.</summary>
    Test,
}
