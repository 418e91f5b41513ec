using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;

namespace Restless.Studies;

/// <summary>Writes arrays as numpy.savez does.</summary>
internal sealed class NpzOutput(Stream stream) : IDisposable
{
    private readonly ZipArchive archive = new(stream, ZipArchiveMode.Create, leaveOpen: true);

    /// <summary>The parts, one after another, are the array in row-major order.</summary>
    public void Add<T>(string name, int[] shape, IEnumerable<T[]> parts)
        where T : unmanaged
    {
        string type = typeof(T) == typeof(double) ? "<f8" : typeof(T) == typeof(int) ? "<i4" : "|b1";
        string header = $"{{'descr': '{type}', 'fortran_order': False, 'shape': ({string.Join(", ", shape)},), }}";
        header = header.PadRight(((header.Length + 74) / 64 * 64) - 11) + "\n";
        using var entry = new BufferedStream(archive.CreateEntry(name + ".npy", CompressionLevel.NoCompression).Open(), 1 << 16);
        entry.Write([0x93, .. "NUMPY"u8, 1, 0, (byte)header.Length, (byte)(header.Length >> 8), .. Encoding.ASCII.GetBytes(header)]);
        foreach (var part in parts)
            entry.Write(MemoryMarshal.AsBytes(part.AsSpan()));
    }

    public void Dispose() => archive.Dispose();
}
