using System.Buffers;

namespace Restless.Native;

/// <summary>Numbers that the garbage collector does not own, such as a host's array.</summary>
/// <param name="first">Where they start. They must stay there for as long as they are read.</param>
/// <param name="length">How many they are.</param>
internal sealed unsafe class OutsideMemory(double* first, int length) : MemoryManager<double>
{
    public override Span<double> GetSpan() => new(first, length);

    public override MemoryHandle Pin(int elementIndex = 0) => new(first + elementIndex);

    public override void Unpin()
    {
    }

    protected override void Dispose(bool disposing)
    {
    }
}
