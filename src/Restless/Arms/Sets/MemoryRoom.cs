namespace Restless;

/// <summary>An allowance of bytes that threads draw on.</summary>
internal sealed class MemoryRoom(double bytes)
{
    private long left = (long)bytes;

    public bool TryTake(double wanted) => wanted <= left && Interlocked.Add(ref left, -(long)wanted) >= 0;
}
