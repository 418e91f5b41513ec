using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;

namespace Restless.Studies;

/// <summary>Numbers in row-major order, with their shape.</summary>
internal sealed record Tensor(int[] Shape, double[] Values)
{
    public string ShapeText => $"({string.Join(", ", Shape)})";
}

/// <summary>Reads the arrays of an .npz file as NumPy saves them: compressed or not, floats, integers or booleans, either byte order, C or Fortran order.</summary>
internal static partial class NpzReader
{
    private const int ChunkBytes = 1 << 20, MostHeaderBytes = 1 << 16;

    /// <summary>Reads the arrays that are <paramref name="wanted"/>, and gives the others as null.</summary>
    public static Dictionary<string, Tensor?> Read(Stream stream, string file, IReadOnlyCollection<string> wanted)
    {
        var place = new Place(file);
        try
        {
            using var archive = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true);
            Dictionary<string, Tensor?> arrays = [];
            double room = Math.Min(InputLimits.ArrayEntries, Limits.Memory / 16);
            foreach (var entry in archive.Entries)
            {
                string name = entry.FullName.EndsWith(".npy", StringComparison.Ordinal) ? entry.FullName[..^4] : entry.FullName;
                place = place with { Key = name };
                arrays[name] = wanted.Contains(name) ? ReadArray(entry, place, room) : null;
                room -= arrays[name]?.Values.Length ?? 0;
            }

            return arrays;
        }
        catch (Exception error) when (error is InvalidDataException or IOException or NotSupportedException or ArgumentOutOfRangeException)
        {
            throw place.Refuse($"this is not a whole .npz file, as numpy.savez writes it: {error.Message}");
        }
    }

    [GeneratedRegex("""'descr':\s*'([<>|=])([fiub])([1248])'.*'fortran_order':\s*(True|False).*'shape':\s*\(((?:\s*[0-9]{1,15}L?\s*,?){0,8})\)""")]
    private static partial Regex Header();

    private static Tensor ReadArray(ZipArchiveEntry entry, Place place, double room)
    {
        using var data = entry.Open();
        var sum = new Crc32();
        byte[] Take(int count)
        {
            var bytes = new byte[count];
            data.ReadExactly(bytes);
            sum.Append(bytes);
            return bytes;
        }

        byte[] start = Take(8);
        if (!start.AsSpan(1).StartsWith("NUMPY"u8))
            throw new InvalidDataException("an array lacks NumPy's header");
        uint length = start[6] == 1 ? BinaryPrimitives.ReadUInt16LittleEndian(Take(2)) : BinaryPrimitives.ReadUInt32LittleEndian(Take(4));
        string header = length <= MostHeaderBytes ? Encoding.Latin1.GetString(Take((int)length)) : "";
        var match = Header().Match(header);
        if (!match.Success || match.Groups[2].Value + match.Groups[3].Value is "f1" or "b2" or "b4" or "b8")
            throw place.Refuse($"the array's header is {Wording.Quote(header.Trim())}; it must hold floats or integers in a regular shape, not objects, text or complex numbers");
        long[] shape = [.. match.Groups[5].Value.Split([',', ' ', 'L'], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries).Select(long.Parse)];
        double count = shape.Aggregate(1.0, (product, side) => product * side);
        int width = match.Groups[3].Value[0] - '0';
        if (count > room || count == 0)
            throw place.Refuse($"the array has {count:N0} numbers; it needs at least 1, and the limit here is {room:N0} for the unpacked file. Split the arms over several files");
        if (count * width > Math.Min(entry.Length, 1100.0 * (entry.CompressedLength + 1)))
            throw new InvalidDataException("an array is shorter than its shape");

        var values = GC.AllocateUninitializedArray<double>((int)count);
        var chunk = new byte[Math.Min(ChunkBytes, (long)count * width)];
        for (int done = 0, part; done < values.Length; done += part)
        {
            part = Math.Min(values.Length - done, chunk.Length / width);
            var bytes = chunk.AsSpan(0, part * width);
            data.ReadExactly(bytes);
            sum.Append(bytes);
            for (int at = 0; match.Groups[1].Value == ">" && at < bytes.Length; at += width)
                bytes.Slice(at, width).Reverse();
            Widen(match.Groups[2].Value[0], width, bytes, values.AsSpan(done, part));
        }

        int[] sides = Array.ConvertAll(shape, side => (int)side);
        return sum.GetCurrentHashAsUInt32() != entry.Crc32 ? throw new InvalidDataException("an array fails its checksum")
            : new(sides, match.Groups[4].Value == "True" ? FromFortranOrder(values, sides) : values);
    }

    private static void Widen(char kind, int width, ReadOnlySpan<byte> bytes, Span<double> values)
    {
        Widener widen = (kind, width) switch
        {
            ('f', 8) => Widen<double>,
            ('f', 4) => Widen<float>,
            ('f', _) => Widen<Half>,
            ('i', 8) => Widen<long>,
            ('i', 4) => Widen<int>,
            ('i', 2) => Widen<short>,
            ('i', _) => Widen<sbyte>,
            (_, 8) => Widen<ulong>,
            (_, 4) => Widen<uint>,
            (_, 2) => Widen<ushort>,
            _ => Widen<byte>,
        };
        widen(bytes, values);
    }

    private static void Widen<T>(ReadOnlySpan<byte> bytes, Span<double> values)
        where T : struct, System.Numerics.INumberBase<T> => TensorPrimitives.ConvertTruncating(MemoryMarshal.Cast<byte, T>(bytes), values);

    private static double[] FromFortranOrder(double[] values, int[] shape)
    {
        var result = new double[values.Length];
        int[] position = new int[shape.Length], strides = [.. shape.Select((_, axis) => shape[..axis].Aggregate(1, (product, side) => product * side))];
        for (int to = 0, from = 0; to < result.Length; to++)
        {
            result[to] = values[from];
            for (int axis = shape.Length - 1; axis >= 0; position[axis--] = 0)
            {
                from += strides[axis];
                if (++position[axis] < shape[axis])
                    break;
                from -= strides[axis] * shape[axis];
            }
        }

        return result;
    }

    private delegate void Widener(ReadOnlySpan<byte> bytes, Span<double> values);
}
