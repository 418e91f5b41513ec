namespace Restless.Studies;

/// <summary>The sizes past which files are refused.</summary>
internal static class InputLimits
{
    public const int StudyBytes = 64 << 20;

    public const int TableBytes = 1 << 30;

    public const int Nesting = 32;

    public const int FormulaLength = 10_000;

    public const int FormulaDepth = 200;

    public const int Cells = 100_000;

    /// <summary>Over all cells.</summary>
    public const int Instances = 100_000_000;

    /// <summary>In all the arrays of an .npz file, unpacked.</summary>
    public const long ArrayEntries = 2_000_000_000;

    public const int Shards = 10_000;
}
