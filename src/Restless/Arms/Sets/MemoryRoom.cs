namespace Restless;

/// <summary>The bytes that copies of arms may still take. Threads draw on it.</summary>
internal sealed class MemoryRoom
{
    /// <summary>The solvers' tables need about as much again.</summary>
    private const double MostShareOfMemory = 0.4;

    private long left = (long)(MostShareOfMemory * Limits.Memory);

    public bool TryTake(double wanted) => wanted <= left && Interlocked.Add(ref left, -(long)wanted) >= 0;
}
