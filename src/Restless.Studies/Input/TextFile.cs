using System.Text;
using System.Text.Unicode;

namespace Restless.Studies;

/// <summary>
/// Reads text as editors and spreadsheets save it: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or Windows-1252.
/// Whatever the file's line ends, the text has line feeds.
/// </summary>
internal static class TextFile
{
    private const int BufferBytes = 1 << 16;

    /// <summary>A string of this many stays out of the heap for large objects.</summary>
    private const int BlockCharacters = 1 << 15;

    private const int LongestLine = 1 << 22;
    private const int Windows1252 = 1252;
    private const char ByteOrderMark = '\uFEFF';

    /// <summary>Control-Z, with which some old programs end a file.</summary>
    private const char EndOfFile = '\u001A';

    private static ReadOnlySpan<byte> ZipSignature => [(byte)'P', (byte)'K', 3, 4];

    private static ReadOnlySpan<byte> OldWorkbookSignature => [0xD0, 0xCF, 0x11, 0xE0];

    public static string Read(string path, int mostBytes, Action<string>? warn)
    {
        using var file = Open(path);
        return Read(file, path, mostBytes, warn);
    }

    /// <summary>The path is for messages. The stream may be a pipe, whose length shows only as it is read.</summary>
    public static string Read(Stream file, string path, int mostBytes, Action<string>? warn)
    {
        var place = new Place(path);
        using var bytes = new MemoryStream();
        var buffer = new byte[BufferBytes];
        for (int read = file.Read(buffer); read > 0; read = file.Read(buffer))
        {
            long knownLength = file.CanSeek ? file.Length : bytes.Length + read;
            if (knownLength > mostBytes)
                throw place.Refuse($"the file is larger than the limit of {mostBytes >> 20} MB; put large arrays in an .npz file");
            bytes.Write(buffer, 0, read);
        }

        var contents = bytes.GetBuffer().AsMemory(0, (int)bytes.Length);
        var encoding = Checked(contents.Span, () => Utf8.IsValid(contents.Span), place, warn);
        return Tidy(encoding.GetString(contents.Span), place);
    }

    public static bool HasTableExtension(string path) => Path.GetExtension(path).ToLowerInvariant() is ".csv" or ".tsv" or ".txt";

    /// <summary>Opens any file for reading, or says why that cannot be done.</summary>
    public static FileStream Open(string path)
    {
        try
        {
            return File.OpenRead(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            var place = new Place(path);
            if (Directory.Exists(path))
                throw place.Refuse("this is a folder; name a file");
            throw place.Refuse(File.Exists(path) ? $"the file cannot be read: {error.Message}" : "there is no such file");
        }
    }

    /// <summary>That of a file of any size, all of which may have to be read.</summary>
    public static Encoding EncodingOf(Stream file, Place place, Action<string>? warn)
    {
        var buffer = new byte[BufferBytes];
        file.Position = 0;
        byte[] start = buffer[..file.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false)];
        bool IsUtf8()
        {
            file.Position = 0;
            for (int read; (read = file.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false)) > 0;)
            {
                // A part ends before a byte that does not continue a character.
                int whole = read < buffer.Length ? read : buffer.AsSpan().LastIndexOfAnyExceptInRange((byte)0x80, (byte)0xBF);
                if (whole <= 0 || !Utf8.IsValid(buffer.AsSpan(0, whole)))
                    return false;
                file.Position -= read - whole;
            }

            return true;
        }

        return Checked(start, IsUtf8, place, warn);
    }

    /// <summary>The text of a file from its start, in pieces that end with a line.</summary>
    public static IEnumerable<string> Blocks(Stream file, Encoding encoding, Place place)
    {
        file.Position = 0;
        using var reader = new StreamReader(file, encoding, detectEncodingFromByteOrderMarks: false, BufferBytes, leaveOpen: true);
        var buffer = new char[BlockCharacters];
        for (int kept = 0; ;)
        {
            int filled = kept + reader.ReadBlock(buffer, kept, buffer.Length - kept);
            bool isLast = filled < buffer.Length;

            // A carriage return at the very end may have a line feed to come.
            int end = isLast ? filled : buffer.AsSpan(0, buffer[^1] == '\r' ? filled - 1 : filled).LastIndexOfAny('\n', '\r') + 1;
            if (end > 0)
                yield return Tidy(new(buffer, 0, end), place);
            if (isLast)
                yield break;
            kept = filled - end;
            Array.Copy(buffer, end, buffer, 0, kept);
            if (end == 0 && kept >= LongestLine)
                throw place.Refuse($"a line has over {LongestLine:N0} characters; check the line ends");
            if (end == 0)
                Array.Resize(ref buffer, 2 * kept);
        }
    }

    private static string Tidy(string text, Place place)
    {
        if (text.Contains('\0', StringComparison.Ordinal))
            throw place.Refuse("the file holds binary data, not text; save it as UTF-8");
        return text.TrimStart(ByteOrderMark).TrimEnd(EndOfFile).Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');
    }

    private static Encoding Checked(ReadOnlySpan<byte> start, Func<bool> isUtf8, Place place, Action<string>? warn)
    {
        if (start.StartsWith(ZipSignature) || start.StartsWith(OldWorkbookSignature))
            throw place.Refuse("this is a workbook or an archive, not text; save it as CSV or plain text");
        var encoding = EncodingOf(start, isUtf8);
        if (encoding.CodePage == Windows1252)
            warn?.Invoke(place.Describe("the file is not UTF-8, so it was read as Windows-1252; if its names look wrong, save it as UTF-8"));
        return encoding;
    }

    private static Encoding EncodingOf(ReadOnlySpan<byte> start, Func<bool> isUtf8) => start switch
    {
        // A byte-order mark names its encoding.
        [0xEF, 0xBB, 0xBF, ..] => Encoding.UTF8,
        [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
        [0xFF, 0xFE, ..] => Encoding.Unicode,
        [0xFE, 0xFF, ..] => Encoding.BigEndianUnicode,

        // In UTF-16 every other byte of Latin text is zero.
        [not 0, 0, _, 0, ..] => Encoding.Unicode,
        [0, not 0, 0, ..] => Encoding.BigEndianUnicode,
        _ when isUtf8() => Encoding.UTF8,
        _ => CodePagesEncodingProvider.Instance.GetEncoding(Windows1252)!,
    };
}
