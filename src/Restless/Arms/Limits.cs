namespace Restless;

/// <summary>The sizes past which input is refused.</summary>
internal static class Limits
{
    public const int States = 1_000_000;

    public const int DenseStates = 20_000;

    public const int Actions = 64;

    /// <summary>Stored probabilities or rates of one arm.</summary>
    public const int Entries = 800_000_000;

    public const int DistinctArms = 100_000_000;

    public const long Copies = 1_000_000_000_000_000;

    /// <summary>Of a reward, a rate or an amount of work, so that their products stay finite.</summary>
    public const double Magnitude = 1e100;

    /// <summary>Up to this size arms are dense and go through the lane kernels.</summary>
    public const int LaneStates = 64;

    /// <summary>The bytes that one solver may plan to use.</summary>
    public static double Memory => 0.8 * GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
}
