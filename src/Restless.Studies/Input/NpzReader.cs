using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;
using System.Text;
using CommunityToolkit.HighPerformance.Buffers;

namespace Restless.Studies;

/// <summary>
/// Reads the arrays of an .npz file as NumPy saves them, compressed or not. The file is a zip archive with an .npy entry for each array.
/// An entry holds the byte 0x93, "NUMPY", two bytes of version, the length of its <see cref="NpyHeader"/>, that header, and the numbers.
/// </summary>
internal static class NpzReader
{
    private const string Extension = ".npy";
    private const int PreambleBytes = 8;
    private const int MajorVersionAt = 6;
    private const int MostHeaderBytes = 1 << 16;
    private const int ChunkBytes = 1 << 20;

    /// <summary>A smaller array is read into memory.</summary>
    private const int LeastBytesLeftInFile = 1 << 23;

    /// <summary>A number is held twice: here, and in the arm that is made of it.</summary>
    private const int BytesHeldPerNumber = 2 * sizeof(double);

    /// <summary>Deflate packs at most 1,032 bytes into one. An entry that claims more is refused before its memory is taken.</summary>
    private const double MostCompression = 1100;

    private static double MostNumbers => Math.Min(InputLimits.ArrayEntries, Limits.Memory / BytesHeldPerNumber);

    /// <summary>Reads the arrays that are <paramref name="wanted"/>, and gives the others as null.</summary>
    public static Dictionary<string, StoredArray?> Read(Stream stream, string file, IReadOnlyCollection<string> wanted)
    {
        var place = new Place(file);
        RefuseOtherFormats(stream, place);
        try
        {
            using var archive = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true);
            Dictionary<string, StoredArray?> arrays = [];
            double numbersLeft = MostNumbers;
            foreach (var entry in archive.Entries)
            {
                string name = NameOf(entry);
                place = place with { Key = name };
                var array = wanted.Contains(name) ? ReadArray(stream, entry, place, numbersLeft) : null;
                arrays[name] = array;
                numbersLeft -= array is { InFile: null } ? array.Values.Length : 0;
            }

            return arrays;
        }
        catch (Exception error) when (error is InvalidDataException or IOException or NotSupportedException or ArgumentOutOfRangeException)
        {
            throw place.Refuse($"this is not a whole .npz file, as numpy.savez writes it: {error.Message}");
        }
    }

    /// <summary>Whether the stream holds one bare array, as numpy.save writes it.</summary>
    public static bool IsBareArray(Stream stream) => StartOf(stream).AsSpan().StartsWith((byte[])[0x93, .. "NUMPY"u8]);

    public static bool IsArchive(Stream stream) => StartOf(stream).AsSpan().StartsWith("PK"u8);

    public static StoredArray ReadBareArray(Stream stream, string file)
    {
        var place = new Place(file);
        try
        {
            return ReadArray(new(stream), stream as FileStream, place, MostNumbers, mostBytes: stream.Length);
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            throw place.Refuse($"this is not a whole .npy file, as numpy.save writes it: {error.Message}");
        }
    }

    /// <summary>The letters of an entry that holds a short text, as SciPy stores the format of a sparse matrix. Null without it.</summary>
    public static string? ReadWord(Stream stream, string name)
    {
        stream.Position = 0;
        using var archive = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true);
        using var entry = archive.GetEntry(name + Extension)?.Open();
        if (entry is null)
            return null;
        var bytes = new byte[MostHeaderBytes];
        var stored = bytes.AsSpan(0, entry.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false));

        // The header ends with a line feed. Unicode text has zeros between its letters.
        var letters = stored[(stored.LastIndexOf((byte)'\n') + 1)..];
        return Encoding.Latin1.GetString(letters).Replace("\0", "", StringComparison.Ordinal);
    }

    /// <summary>Leaves the stream at its start.</summary>
    private static byte[] StartOf(Stream stream)
    {
        var start = new byte[PreambleBytes];
        stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        stream.Position = 0;
        return start;
    }

    private static void RefuseOtherFormats(Stream stream, Place place)
    {
        const string Save = "and save its arrays with numpy.savez, as transitions and rewards";
        string? advice = StartOf(stream) switch
        {
            var start when start.AsSpan().StartsWith("MATLAB"u8) => $"this is a MATLAB file; load it with scipy.io.loadmat, {Save}",
            [0x89, (byte)'H', (byte)'D', (byte)'F', ..] => $"this is an HDF5 file; load it with h5py, {Save}",
            [0x80, >= 2 and <= 5, ..] => $"this is a Python pickle; load it with pickle.load, {Save}",
            _ => null,
        };
        if (advice is not null)
            throw place.Refuse(advice);
    }

    private static string NameOf(ZipArchiveEntry entry) =>
        entry.FullName.EndsWith(Extension, StringComparison.Ordinal) ? entry.FullName[..^Extension.Length] : entry.FullName;

    private static StoredArray ReadArray(Stream archive, ZipArchiveEntry entry, Place place, double mostNumbers)
    {
        // An entry that is not compressed is read straight from the archive, which therefore stands at its first number after the header.
        using var stream = entry.Open();
        var file = stream is DeflateStream || entry.CompressedLength != entry.Length ? null : archive as FileStream;
        var source = new SummingReader(stream);
        var array = ReadArray(source, file, place, mostNumbers, mostBytes: Math.Min(entry.Length, MostCompression * (entry.CompressedLength + 1)));
        uint checksum = array.InFile?.ChecksumAfter(source.Checksum) ?? source.Checksum;
        return checksum == entry.Crc32 ? array : throw new InvalidDataException("an array fails its checksum");
    }

    /// <summary>A large array of doubles is left in the <paramref name="file"/>, if the source reads straight from one.</summary>
    private static StoredArray ReadArray(SummingReader source, FileStream? file, Place place, double mostNumbers, double mostBytes)
    {
        var header = ReadHeader(source, place);
        double count = header.Count;
        int[] shape = Array.ConvertAll(header.Shape, side => (int)side);
        bool isLarge = header.IsNative && count * sizeof(double) >= LeastBytesLeftInFile && count <= InputLimits.ArrayEntries;
        if (isLarge && file is not null && count * sizeof(double) <= file.Length - file.Position)
            return new(shape, new FileNumbers(file, (int)count));
        if (count > mostNumbers || count == 0)
        {
            throw place.Refuse($"the array has {count:N0} numbers; it needs at least 1, "
                + $"and the limit here is {mostNumbers:N0} for the unpacked file. Split the arms over several files");
        }

        if (count * header.Width > mostBytes)
            throw new InvalidDataException("an array is shorter than its shape");

        double[] values = ReadNumbers(source, header);
        return new(shape, header.IsColumnMajor ? Tensor.FromColumnMajor(shape, values).Values : values);
    }

    private static NpyHeader ReadHeader(SummingReader source, Place place)
    {
        byte[] preamble = source.Take(PreambleBytes);
        if (!preamble.AsSpan(1).StartsWith("NUMPY"u8))
            throw new InvalidDataException("an array lacks NumPy's header");
        uint length = preamble[MajorVersionAt] == 1
            ? BinaryPrimitives.ReadUInt16LittleEndian(source.Take(sizeof(ushort)))
            : BinaryPrimitives.ReadUInt32LittleEndian(source.Take(sizeof(uint)));
        string text = length <= MostHeaderBytes ? Encoding.Latin1.GetString(source.Take((int)length)) : "";
        return NpyHeader.Parse(text) ?? throw place.Refuse($"the array's header is {Wording.Quote(text.Trim())}; "
            + "it must hold floats or integers in a regular shape, not objects, text or complex numbers");
    }

    /// <summary>A chunk at a time, so that the stored bytes are never all in memory beside the doubles.</summary>
    private static double[] ReadNumbers(SummingReader source, NpyHeader header)
    {
        var values = GC.AllocateUninitializedArray<double>((int)header.Count);
        int numbersPerChunk = Math.Min(values.Length, ChunkBytes / header.Width);
        using var chunk = SpanOwner<byte>.Allocate(numbersPerChunk * header.Width);
        var unread = values.AsSpan();
        while (!unread.IsEmpty)
        {
            int count = Math.Min(unread.Length, numbersPerChunk);
            var bytes = chunk.Span[..(count * header.Width)];
            source.Fill(bytes);
            header.Decode(bytes, unread[..count]);
            unread = unread[count..];
        }

        return values;
    }

    /// <summary>Keeps the CRC-32 of what it has read, which the zip reader does not check by itself.</summary>
    private sealed class SummingReader(Stream stream)
    {
        private readonly Crc32 sum = new();

        public uint Checksum => sum.GetCurrentHashAsUInt32();

        public byte[] Take(int count)
        {
            var bytes = new byte[count];
            Fill(bytes);
            return bytes;
        }

        public void Fill(Span<byte> bytes)
        {
            stream.ReadExactly(bytes);
            sum.Append(bytes);
        }
    }
}
