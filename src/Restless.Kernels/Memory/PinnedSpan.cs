namespace Restless.Kernels;

/// <summary>A span over memory that does not move. Unlike <see cref="Span{T}"/> it can be a field or cross to another thread.</summary>
internal readonly unsafe struct PinnedSpan<T>(T* pointer, int length)
    where T : unmanaged
{
    public T* Pointer { get; } = pointer;

    public int Length { get; } = length;

    public Span<T> Span => new(Pointer, Length);

    public ref T this[int index] => ref Span[index];

    public static implicit operator Span<T>(PinnedSpan<T> span) => span.Span;

    public static implicit operator ReadOnlySpan<T>(PinnedSpan<T> span) => span.Span;

    public PinnedSpan<T> Slice(int start, int length) => new(Pointer + start, Span.Slice(start, length).Length);

    public PinnedSpan<T> Slice(int start) => Slice(start, Length - start);
}
