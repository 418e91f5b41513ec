namespace Restless.Studies;

/// <summary>An array of a data file or of a host, in row-major order. Unlike a <see cref="Tensor"/> it is shared, and so never changed.</summary>
internal sealed class StoredArray(int[] shape, Lazy<ReadOnlyMemory<double>> values)
{
    public StoredArray(int[] shape, ReadOnlyMemory<double> values)
        : this(shape, new Lazy<ReadOnlyMemory<double>>(values))
    {
    }

    public StoredArray(int[] shape, FileNumbers inFile)
        : this(shape, new Lazy<ReadOnlyMemory<double>>(inFile.ReadAll)) => InFile = inFile;

    public int[] Shape => shape;

    public string ShapeText => Tensor.TextOf(shape);

    /// <summary>Null unless the numbers have been left in their file, to be read part by part.</summary>
    public FileNumbers? InFile { get; }

    /// <summary>All the numbers, which this brings into memory.</summary>
    public ReadOnlyMemory<double> Values => values.Value;

    public double this[int position] => Values.Span[position];
}
