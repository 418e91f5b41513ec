using System.Buffers;

namespace Restless;

/// <summary>Fills the target with consecutive numbers of an array that is not in memory. Several threads may call it at once.</summary>
/// <param name="first">The position of the first number in the array.</param>
/// <param name="target">Receives the numbers, which must be the same each time.</param>
public delegate void NumberReader(long first, Span<double> target);

/// <summary>
/// The moves, rewards or work of an <see cref="StackedArms"/>: numbers in row-major order, with the names of their axes. Those are some of
/// arm, action, state and next, in any order, as in "arm,state,next,action". The numbers are the same all along an axis that is left out.
/// </summary>
public sealed unsafe class ArmArray
{
    private readonly ReadOnlyMemory<double> values;

    /// <summary>Where the numbers are, if the caller keeps them in place.</summary>
    private readonly double* address;

    /// <summary>An array in memory. It is not copied, and must not change while its arms are in use.</summary>
    public ArmArray(ReadOnlyMemory<double> values, string axes)
        : this(values.Length, axes) => this.values = values;

    /// <summary>An array of so many numbers that is read part by part, such as one in a file. Its first axis must be arm.</summary>
    public ArmArray(long length, NumberReader read, string axes)
        : this(length, axes) => Reader = read ?? throw new ArgumentNullException(nameof(read));

    internal ArmArray(double* address, int length, string axes)
        : this(length, axes) => this.address = address;

    private ArmArray(long length, string axes)
    {
        ArgumentNullException.ThrowIfNull(axes);
        Length = length;
        Axes = axes.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
    }

    internal long Length { get; }

    internal string[] Axes { get; }

    internal NumberReader? Reader { get; }

    internal MemoryHandle Pin() => address is null ? values.Pin() : new(address);
}
