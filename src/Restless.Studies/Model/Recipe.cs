namespace Restless.Studies;

/// <summary>How a family makes the arms of one entry.</summary>
/// <param name="Make">The arm of some draws, before any variant is applied.</param>
internal sealed record Recipe(Func<Draws, Arm> Make)
{
    /// <summary>The number of arms, if a data file gives it.</summary>
    public int? Count { get; init; }

    /// <summary>The arms' names, if a data file gives them.</summary>
    public string[]? Names { get; init; }

    /// <summary>The names of the states, if a data file gives them.</summary>
    public Labels? StateNames { get; init; }

    /// <summary>The key that names the data file, and where an arm stands in that file.</summary>
    public (string Key, Func<int, Place> Place)? Source { get; init; }

    /// <summary>The arms' groups, if a data file gives them.</summary>
    public IReadOnlyList<string>? Groups { get; init; }

    /// <summary>Those of the <see cref="EntryColumns.ArrayNames"/> that a data file gives, with their shapes and whole numbers checked.</summary>
    public Dictionary<string, StoredArray> Columns { get; init; } = [];

    /// <summary>The numbers that <see cref="Make"/> would make an instance's arms of, if they can be had in bulk.</summary>
    public Func<ArmEntry, StreamKey, StackedArms>? Stack { get; init; }

    /// <summary>How a host's arrays were read, if the library can take them as they are.</summary>
    public Fields? Layout { get; init; }

    /// <summary>The family's own answer to `restless index`, for arms whose states are not listed.</summary>
    public Func<Draws, ArmReport>? Report { get; init; }

    /// <summary>For an arm that learns its own reward: what it has seen so far, which may stand for its state.</summary>
    public RecordKind? Record { get; init; }

    /// <summary>The log and the estimate, if the arms come from one.</summary>
    public LoggedArms? Logged { get; init; }

    /// <summary>The model, if the arm is hidden.</summary>
    public Func<Draws, HiddenArm>? Hidden { get; init; }

    /// <summary>The model, if the arm is a project.</summary>
    public Func<Draws, Project>? Project { get; init; }

    /// <summary>Whether the family lists the arm's states, so that they can be named and the variants apply.</summary>
    public bool ListsStates => Report is null && Hidden is null;
}

/// <summary>Two numbers that sum up what an arm has seen, such as its wins and losses.</summary>
/// <param name="First">The column of the first.</param>
/// <param name="Second">The column of the second.</param>
/// <param name="AreCounts">Whether both are whole, and 0 or more. Otherwise the second is positive.</param>
/// <param name="IndexOf">The index of an arm with that record.</param>
internal sealed record RecordKind(string First, string Second, bool AreCounts, Func<Draws, double, double, double> IndexOf);
