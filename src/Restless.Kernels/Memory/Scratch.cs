namespace Restless.Kernels;

/// <summary>
/// A scope in the calling thread's arena of 64-byte-aligned memory. Scopes nest; disposing one gives back all that was
/// taken since it was opened. Only the innermost open scope may take memory.
/// </summary>
internal readonly unsafe struct Scratch : IDisposable
{
    public const int Alignment = 64;

    [ThreadStatic]
    private static Arena? current;

    private readonly Arena arena;
    private readonly long used;
    private readonly int overflows;

    private Scratch(Arena owner) => (arena, used, overflows) = (owner, owner.Used, owner.Overflows.Count);

    public static Scratch Open() => new(current ??= new Arena());

    /// <summary>Memory with whatever it held before.</summary>
    public PinnedSpan<T> Take<T>(int count)
        where T : unmanaged => count >= 0 ? new((T*)arena.Take((long)count * sizeof(T)), count) : throw new OverflowException();

    public PinnedSpan<T> Zeroed<T>(int count)
        where T : unmanaged
    {
        var span = Take<T>(count);
        span.Span.Clear();
        return span;
    }

    public PinnedSpan<T> Copy<T>(ReadOnlySpan<T> values)
        where T : unmanaged
    {
        var span = Take<T>(values.Length);
        values.CopyTo(span);
        return span;
    }

    public void Dispose() => arena.Release(used, overflows);

    [InlineArray(Alignment)]
    private struct Line
    {
        private byte first;
    }

    /// <summary>What does not fit gets a block of its own. Fresh pages are slow to map, so a freed block is used again unless the collector has taken it.</summary>
    private sealed class Arena
    {
        // Pages are mapped when first touched, so an idle arena costs no memory.
        private const int Capacity = 16 << 20;

        private readonly Line[] main = Allocate(Capacity);
        private readonly List<WeakReference<Line[]>> freed = [];

        public long Used { get; private set; }

        public List<Line[]> Overflows { get; } = [];

        public void* Take(long bytes)
        {
            bytes = (bytes + Alignment - 1) / Alignment * Alignment;
            if (bytes > Capacity - Used)
            {
                Overflows.Add(Reuse(bytes) ?? Allocate(bytes));
                return Start(Overflows[^1]);
            }

            Used += bytes;
            return Start(main) + Used - bytes;
        }

        public void Release(long used, int overflows)
        {
            Used = used;
            for (; Overflows.Count > overflows; Overflows.RemoveAt(Overflows.Count - 1))
                freed.Add(new(Overflows[^1]));
        }

        private static Line[] Allocate(long bytes) => GC.AllocateUninitializedArray<Line>(checked((int)(bytes / Alignment) + 1), pinned: true);

        private static byte* Start(Line[] block) => (byte*)(((nint)Unsafe.AsPointer(ref block[0]) + Alignment - 1) & -Alignment);

        private Line[]? Reuse(long bytes)
        {
            for (int i = freed.Count - 1; i >= 0; i--)
            {
                bool isAlive = freed[i].TryGetTarget(out var block);
                if (isAlive && (block!.Length <= bytes / Alignment || block.Length > 2 * bytes / Alignment))
                    continue;
                freed.RemoveAt(i);
                if (isAlive)
                    return block;
            }

            return null;
        }
    }
}
