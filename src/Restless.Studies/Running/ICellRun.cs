namespace Restless.Studies;

/// <summary>The instances of one cell. Several threads may run different instances at once.</summary>
internal interface ICellRun
{
    /// <summary>
    /// Whether one instance can keep all threads busy, or needs so much memory that it should run alone. Known after the check.
    /// </summary>
    bool IsHeavy { get; }

    /// <summary>Refuses what would fail in every instance, before any long work, if reading the keys has not.</summary>
    void Check()
    {
    }

    IReadOnlyList<IRow> Run(int instance);

    /// <summary>The rows of an instance that failed, before their status is added.</summary>
    List<Fields> Blank() => [[]];
}
