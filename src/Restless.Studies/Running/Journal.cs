using System.Buffers;
using System.Buffers.Binary;
using System.Diagnostics;
using System.IO.Hashing;
using MessagePack;

namespace Restless.Studies;

/// <summary>The first record of a journal: which study and shard it is, and the names of the values in its rows.</summary>
internal sealed record JournalHeader(string Fingerprint, int Shard, int Shards, string Name, string Text, string? Folder, string[] Columns);

/// <summary>
/// An append-only file of finished instances. After the 8-byte signature come records: a length and a CRC-32, little-endian, and that many
/// bytes of MessagePack. The journal ends at the first record that is torn or fails its check. See docs/formats.md.
/// </summary>
internal sealed class Journal : IDisposable
{
    public const int Format = 1;

    private const int Frame = 8;

    private readonly Stream stream;
    private readonly List<(int Unit, long Offset)> records = [];
    private readonly Lock gate = new();
    private long end, lastSync = Stopwatch.GetTimestamp();

    private Journal(Stream stream) => this.stream = stream;

    public JournalHeader? Header { get; private set; }

    public IEnumerable<(int Unit, long Offset)> Records => records;

    private static ReadOnlySpan<byte> Signature => "RESTLESS"u8;

    /// <summary>Reads what is whole. A journal that is torn within its header has none. The stream is not changed.</summary>
    public static Journal Open(Stream stream, string name, bool headerOnly = false)
    {
        var journal = new Journal(stream);
        try
        {
            journal.Scan(name, headerOnly);
            return journal;
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    /// <summary>Cuts off a torn end, and writes the header if there is none yet.</summary>
    public void BeginAppending(JournalHeader header)
    {
        stream.SetLength(end = Header is null ? 0 : end);
        if (Header is not null)
            return;
        stream.Position = 0;
        stream.Write(Signature);
        end = Signature.Length;
        Append([Format, header.Fingerprint, header.Shard, header.Shards, header.Name, header.Text, header.Folder, header.Columns], unit: null);
        Header = header;
    }

    public void Append(int unit, List<Fields> rows) => Append([unit, .. rows.Select(row => Array.ConvertAll(Header!.Columns, name => row[name]))], unit);

    /// <summary>Whole numbers come back as long, and values that were null are left out.</summary>
    public List<Fields> Read(long offset)
    {
        byte[] payload;
        lock (gate)
            payload = Payload(stream, offset) ?? throw new IOException("The journal changed while it was being read.");
        var reader = new MessagePackReader(payload);
        int count = reader.ReadArrayHeader() - 1;
        reader.Skip();
        List<Fields> rows = new(count);
        for (; count > 0; count--)
        {
            Fields row = [];
            for (int column = 0, columns = reader.ReadArrayHeader(); column < columns; column++)
                row.AddIfAny(Header!.Columns[column], Unpack(ref reader));
            rows.Add(row);
        }

        return rows;
    }

    public void Sync()
    {
        lock (gate)
            (stream as FileStream)?.Flush(flushToDisk: true);
    }

    public void Dispose() => stream.Dispose();

    private static byte[]? Payload(Stream source, long offset)
    {
        Span<byte> frame = stackalloc byte[Frame];
        source.Position = offset;
        if (source.ReadAtLeast(frame, Frame, throwOnEndOfStream: false) < Frame || BinaryPrimitives.ReadInt32LittleEndian(frame) is not (> 0 and int length) || (length > 1 << 16 && length > source.Length - offset))
            return null;
        var payload = new byte[length];
        return source.ReadAtLeast(payload, length, throwOnEndOfStream: false) == length && Crc32.HashToUInt32(payload) == BinaryPrimitives.ReadUInt32LittleEndian(frame[4..]) ? payload : null;
    }

    private static void Pack(ref MessagePackWriter writer, object? value)
    {
        switch (value)
        {
            case null:
                writer.WriteNil();
                break;
            case double number:
                writer.Write(number);
                break;
            case int or long:
                writer.Write(value is int small ? small : (long)value);
                break;
            case bool flag:
                writer.Write(flag);
                break;
            case string text:
                writer.Write(text);
                break;
            default:
                writer.WriteArrayHeader(((Array)value).Length);
                foreach (object? item in (Array)value)
                    Pack(ref writer, item);
                break;
        }
    }

    private static object? Unpack(ref MessagePackReader reader)
    {
        if (reader.NextMessagePackType != MessagePackType.Array)
        {
            return reader.TryReadNil() ? null : reader.NextMessagePackType switch
            {
                MessagePackType.Float => reader.ReadDouble(),
                MessagePackType.Integer => reader.ReadInt64(),
                MessagePackType.Boolean => reader.ReadBoolean(),
                _ => reader.ReadString(),
            };
        }

        var items = new object?[reader.ReadArrayHeader()];
        for (int i = 0; i < items.Length; i++)
            items[i] = Unpack(ref reader);
        return Array.TrueForAll(items, item => item is double) ? items.Cast<double>().ToArray() : items;
    }

    private void Scan(string name, bool headerOnly)
    {
        Span<byte> start = stackalloc byte[Signature.Length];
        stream.Position = 0;
        if (!Signature.StartsWith(start[..stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)]))
            throw new Place(name).Refuse("this is not a journal of restless; move it out of the folder");
        for (end = Signature.Length; Payload(stream, end) is { } payload && !(headerOnly && Header is not null); end += Frame + payload.Length)
        {
            var reader = new MessagePackReader(payload);
            if (Header is not null)
            {
                reader.ReadArrayHeader();
                records.Add((reader.ReadInt32(), end));
                continue;
            }

            Header = Unpack(ref reader) is object?[] and [(long)Format, string fingerprint, long shard, long shards, string study, string text, var folder, object?[] columns]
                ? new(fingerprint, (int)shard, (int)shards, study, text, folder as string, [.. columns.Select(column => string.Intern((string)column!))])
                : throw new Place(name).Refuse($"the journal is in a later format; this version reads format {Format}");
        }
    }

    /// <summary>One write for each record, so that a killed process loses at most the last. The disk is synchronised every few seconds.</summary>
    private void Append(object?[] record, int? unit)
    {
        var buffer = new ArrayBufferWriter<byte>(1024);
        var writer = new MessagePackWriter(buffer);
        Pack(ref writer, record);
        writer.Flush();
        byte[] bytes = [.. new byte[Frame], .. buffer.WrittenSpan];
        BinaryPrimitives.WriteInt32LittleEndian(bytes, buffer.WrittenCount);
        BinaryPrimitives.WriteUInt32LittleEndian(bytes.AsSpan(4), Crc32.HashToUInt32(buffer.WrittenSpan));
        lock (gate)
        {
            stream.Position = end;
            stream.Write(bytes);
            stream.Flush();
            if (unit is { } number)
                records.Add((number, end));
            end += bytes.Length;
            if (Stopwatch.GetElapsedTime(lastSync).TotalSeconds > 5)
            {
                Sync();
                lastSync = Stopwatch.GetTimestamp();
            }
        }
    }
}
