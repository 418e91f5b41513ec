using System.Runtime.InteropServices;

namespace Restless.Kernels;

/// <summary>Zeroed, 64-byte-aligned memory on the pinned heap, for tables that outlive a scope. Its span is valid while this object is reachable.</summary>
internal sealed unsafe class PinnedArray<T>(int length)
    where T : unmanaged
{
    private readonly T[] items = GC.AllocateArray<T>(length + Scratch.Alignment, pinned: true);

    public PinnedSpan<T> Span => new((T*)(((nint)Unsafe.AsPointer(ref MemoryMarshal.GetArrayDataReference(items)) + Scratch.Alignment - 1) & -Scratch.Alignment), length);
}
