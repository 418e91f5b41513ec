using System.Text;
using System.Text.Unicode;

namespace Restless.Studies;

/// <summary>Reads text as editors and spreadsheets save it: UTF-8, UTF-16 or UTF-32 with or without a mark, or Windows-1252; any line ends.</summary>
internal static class TextFile
{
    public static string Read(string path, int mostBytes, Action<string>? warn)
    {
        using var file = Open(path);
        return Read(file, path, mostBytes, warn);
    }

    public static string Read(Stream file, string path, int mostBytes, Action<string>? warn)
    {
        using var bytes = new MemoryStream();
        var buffer = new byte[1 << 16];
        for (int read; (read = file.Read(buffer)) > 0; bytes.Write(buffer, 0, read))
        {
            if ((file.CanSeek ? file.Length : bytes.Length + read) > mostBytes)
                throw new Place(path).Refuse($"the file is larger than the limit of {mostBytes >> 20} MB; put large arrays in an .npz file");
        }

        return Decode(bytes.GetBuffer().AsSpan(0, (int)bytes.Length), new(path), warn);
    }

    public static FileStream Open(string path)
    {
        try
        {
            return File.OpenRead(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new Place(path).Refuse(Directory.Exists(path) ? "this is a folder; name a file" : File.Exists(path) ? $"the file cannot be read: {error.Message}" : "there is no such file");
        }
    }

    private static string Decode(ReadOnlySpan<byte> bytes, Place place, Action<string>? warn)
    {
        var (encoding, mark) = bytes switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (Encoding.UTF8, 3),
            [0xFF, 0xFE, 0, 0, ..] => (Encoding.UTF32, 4),
            [0xFF, 0xFE, ..] => (Encoding.Unicode, 2),
            [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, 2),
            [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..] => throw place.Refuse("this is a workbook or an archive, not text; save it as CSV or plain text"),
            [not 0, 0, _, 0, ..] => (Encoding.Unicode, 0),
            [0, not 0, 0, ..] => (Encoding.BigEndianUnicode, 0),
            _ => (Utf8.IsValid(bytes) ? Encoding.UTF8 : CodePagesEncodingProvider.Instance.GetEncoding(1252)!, 0),
        };
        if (encoding.CodePage == 1252)
            warn?.Invoke(place.Describe("the file is not UTF-8, so it was read as Windows-1252; if its names look wrong, save it as UTF-8"));
        string text = encoding.GetString(bytes[mark..]).TrimStart('\uFEFF').TrimEnd('\u001A');
        return text.Contains('\0', StringComparison.Ordinal)
            ? throw place.Refuse("the file holds binary data, not text; save it as UTF-8")
            : text.Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');
    }
}
