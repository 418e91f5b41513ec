using System.Runtime.InteropServices;

namespace Restless.Kernels;

/// <summary>
/// Arrays that may have hundreds of megabytes. Touching those for the first time, a small page at a time, can take longer than the work that fills
/// them, so Linux is asked for huge pages.
/// </summary>
internal static unsafe partial class HugePages
{
    private const long PageBytes = 2 << 20;

    /// <summary>MADV_HUGEPAGE.</summary>
    private const int Advice = 14;

    /// <summary>It holds whatever the memory held before. A large one is pinned in any case.</summary>
    public static T[] Uninitialised<T>(int length, bool pinned = false)
        where T : unmanaged
    {
        long bytes = (long)length * sizeof(T);
        bool isLarge = bytes >= 4 * PageBytes && OperatingSystem.IsLinux();
        var items = GC.AllocateUninitializedArray<T>(length, pinned || isLarge);
        if (!isLarge)
            return items;

        // A refusal does no harm.
        long start = (long)Unsafe.AsPointer(ref items[0]);
        long firstPage = (start + PageBytes - 1) & -PageBytes;
        _ = Advise((nint)firstPage, (nuint)((start + bytes - firstPage) & -PageBytes), Advice);
        return items;
    }

    public static T[] Zeroed<T>(int length, bool pinned = false)
        where T : unmanaged
    {
        var items = Uninitialised<T>(length, pinned);
        Array.Clear(items);
        return items;
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nint start, nuint bytes, int advice);
}
