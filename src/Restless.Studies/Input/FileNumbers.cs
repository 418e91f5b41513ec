using System.IO.Hashing;
using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance.Buffers;
using Microsoft.Win32.SafeHandles;

namespace Restless.Studies;

/// <summary>
/// Doubles that stay in their file, which is kept open for as long as anything refers to them. A first pass notes the CRC-32 of each block,
/// and every later read is held to those, so the file can be saved again without a wrong number being used.
/// </summary>
internal sealed class FileNumbers
{
    /// <summary>The least that is read, so it is small enough for one arm at a time.</summary>
    private const int BlockBytes = 1 << 12;

    /// <summary>The most that is read at once, so that it is still in the cache when it is summed.</summary>
    private const int BlocksPerRead = 64;

    /// <summary>That of CRC-32, with the highest power in the lowest bit.</summary>
    private const uint Polynomial = 0xEDB88320;

    private const uint One = 1u << 31;

    private readonly SafeFileHandle file;
    private readonly string path;
    private readonly long origin;
    private readonly uint[] sums;

    /// <summary>The numbers from the stream's position on.</summary>
    public FileNumbers(FileStream stream, int count)
    {
        (path, origin, Count) = (stream.Name, stream.Position, count);
        file = File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete);
        sums = new uint[((Bytes - 1) / BlockBytes) + 1];
        Workers.ForRanges(sums.Length, BlocksPerRead, (first, end) =>
        {
            using var buffer = SpanOwner<byte>.Allocate((end - first) * BlockBytes);
            ReadBlocks(first, buffer.Span, sums.AsSpan(first..end));
        });
    }

    public int Count { get; }

    private long Bytes => (long)sizeof(double) * Count;

    /// <summary>A <see cref="NumberReader"/>.</summary>
    /// <exception cref="ChangedFileException">The numbers are not those of the first pass.</exception>
    public void Read(long first, Span<double> target)
    {
        Span<uint> found = stackalloc uint[BlocksPerRead];
        using var buffer = SpanOwner<byte>.Allocate(BlocksPerRead * BlockBytes);
        for (long at = first * sizeof(double); !target.IsEmpty;)
        {
            var (block, skipped) = ((int)(at / BlockBytes), (int)(at % BlockBytes));
            int bytes = (int)Math.Min((long)target.Length * sizeof(double), buffer.Length - skipped);
            int blocks = ((skipped + bytes - 1) / BlockBytes) + 1;
            ReadBlocks(block, buffer.Span, found[..blocks]);
            if (!found[..blocks].SequenceEqual(sums.AsSpan(block, blocks)))
                throw new ChangedFileException(path);
            MemoryMarshal.Cast<byte, double>(buffer.Span.Slice(skipped, bytes)).CopyTo(target);
            target = target[(bytes / sizeof(double))..];
            at += bytes;
        }
    }

    public ReadOnlyMemory<double> ReadAll()
    {
        var values = GC.AllocateUninitializedArray<double>(Count);
        Read(0, values);
        return values;
    }

    /// <summary>The CRC-32 of some bytes and then these, from that of the former.</summary>
    public uint ChecksumAfter(uint before)
    {
        // A checksum is a remainder of polynomials, and appending n bytes multiplies the remainder so far by x^(8 n).
        uint byBlock = PowerOfX(8 * BlockBytes);
        uint sum = before;
        foreach (uint own in sums.AsSpan(..^1))
            sum = Product(sum, byBlock) ^ own;
        return Product(sum, PowerOfX(8 * (((Bytes - 1) % BlockBytes) + 1))) ^ sums[^1];
    }

    private static uint PowerOfX(long exponent)
    {
        uint power = One;
        for (uint square = One >> 1; exponent > 0; exponent >>= 1, square = Product(square, square))
            power = (exponent & 1) == 1 ? Product(power, square) : power;
        return power;
    }

    private static uint Product(uint a, uint b)
    {
        uint product = 0;
        for (uint term = One; term != 0; term >>= 1)
        {
            product ^= (a & term) != 0 ? b : 0;
            b = (b >> 1) ^ ((b & 1) != 0 ? Polynomial : 0);
        }

        return product;
    }

    /// <summary>Reads as many blocks as there is room for checksums. The file's last block may be short.</summary>
    private void ReadBlocks(int first, Span<byte> buffer, Span<uint> checksums)
    {
        long start = (long)first * BlockBytes;
        var bytes = buffer[..(int)Math.Min(checksums.Length * BlockBytes, Bytes - start)];
        for (int filled = 0; filled < bytes.Length;)
        {
            int read = RandomAccess.Read(file, bytes[filled..], origin + start + filled);
            filled += read > 0 ? read : throw new ChangedFileException(path);
        }

        for (int block = 0; block < checksums.Length; block++)
            checksums[block] = Crc32.HashToUInt32(bytes[(block * BlockBytes)..Math.Min(bytes.Length, (block + 1) * BlockBytes)]);
    }
}
