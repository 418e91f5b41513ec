namespace Restless;

/// <summary>A value for each arm, or one that all share.</summary>
internal readonly struct Column<T>(T[] values, int skipped = 0)
{
    public bool IsShared => values.Length == 1;

    public T this[int arm] => values[IsShared ? 0 : skipped + arm];

    public Column<T> From(int arm) => new(values, skipped + arm);
}
