using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;

namespace Restless.Studies;

/// <summary>Writes arrays as numpy.savez does.</summary>
internal sealed class NpzOutput(Stream stream) : IDisposable
{
    private readonly ZipArchive archive = new(stream, ZipArchiveMode.Create, leaveOpen: true);

    /// <summary>One row for each entry of the first axis. Short or null rows are padded.</summary>
    public void Add<T>(string name, int[] shape, IEnumerable<T[]?> rows, T padding)
        where T : unmanaged
    {
        string type = typeof(T) == typeof(double) ? "<f8" : typeof(T) == typeof(int) ? "<i4" : "|b1";
        string header = $"{{'descr': '{type}', 'fortran_order': False, 'shape': ({string.Join(", ", shape)},), }}";
        header = header.PadRight(((header.Length + 74) / 64 * 64) - 11) + "\n";
        using var entry = new BufferedStream(archive.CreateEntry(name + ".npy", CompressionLevel.NoCompression).Open(), 1 << 16);
        entry.Write([0x93, .. "NUMPY"u8, 1, 0, (byte)header.Length, (byte)(header.Length >> 8), .. Encoding.ASCII.GetBytes(header)]);
        T[] blank = [.. Enumerable.Repeat(padding, shape.Skip(1).Aggregate(1, (product, side) => product * side))];
        foreach (var row in rows)
        {
            entry.Write(MemoryMarshal.AsBytes(row.AsSpan()));
            entry.Write(MemoryMarshal.AsBytes(blank.AsSpan(Math.Min(blank.Length, row?.Length ?? 0))));
        }
    }

    public void Dispose() => archive.Dispose();
}
