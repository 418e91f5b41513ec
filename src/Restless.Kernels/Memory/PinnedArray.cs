using System.Runtime.InteropServices;

namespace Restless.Kernels;

/// <summary>
/// 64-byte-aligned memory on the pinned heap, for tables that outlive a <see cref="Scratch"/> scope. It lasts as long as this
/// object or any of its spans. A vector that starts within it may be read whole, since room follows its end, which is zeroed if the rest is.
/// </summary>
internal sealed unsafe class PinnedArray<T>(int length, bool isZeroed = true)
    where T : unmanaged
{
    /// <summary>The items that cover a cache line. One such run is spare to align the start, and one follows the end.</summary>
    private static int Line => (Scratch.Alignment + sizeof(T) - 1) / sizeof(T);

    private readonly T[] items = isZeroed
        ? HugePages.Zeroed<T>(length + (2 * Line), pinned: true)
        : HugePages.Uninitialised<T>(length + (2 * Line), pinned: true);

    public PinnedSpan<T> Span
    {
        [MethodImpl(AggressiveInlining)]
        get
        {
            void* start = Scratch.Align(Unsafe.AsPointer(ref MemoryMarshal.GetArrayDataReference(items)));
            return new((T*)start, length, owner: this, readableBeyond: Line);
        }
    }
}
