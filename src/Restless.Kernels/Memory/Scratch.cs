using System.Runtime.InteropServices;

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
    private readonly nuint used;
    private readonly int overflows;

    private Scratch(Arena owner) => (arena, used, overflows) = (owner, owner.Used, owner.Overflows.Count);

    public static Scratch Open() => new(current ??= new Arena());

    /// <summary>Memory with whatever it held before.</summary>
    public PinnedSpan<T> Take<T>(int count)
        where T : unmanaged => new((T*)arena.Take(checked((nuint)count * (nuint)sizeof(T))), count);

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

    private sealed class Arena
    {
        // Pages are mapped when first touched, so an idle arena costs no memory.
        private const nuint Capacity = 16 << 20;

        private readonly byte* start = (byte*)NativeMemory.AlignedAlloc(Capacity, 4096);

        ~Arena() => NativeMemory.AlignedFree(start);

        public nuint Used { get; private set; }

        public List<nint> Overflows { get; } = [];

        public void* Take(nuint bytes)
        {
            bytes = (bytes + Alignment - 1) / Alignment * Alignment;
            if (bytes > Capacity - Used)
            {
                Overflows.Add((nint)NativeMemory.AlignedAlloc(bytes, Alignment));
                return (void*)Overflows[^1];
            }

            Used += bytes;
            return start + Used - bytes;
        }

        public void Release(nuint used, int overflows)
        {
            Used = used;
            for (int i = overflows; i < Overflows.Count; i++)
                NativeMemory.AlignedFree((void*)Overflows[i]);
            Overflows.RemoveRange(overflows, Overflows.Count - overflows);
        }
    }
}
