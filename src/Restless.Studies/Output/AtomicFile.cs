namespace Restless.Studies;

/// <summary>Writes beside the target and then renames, so that a reader finds the old file or the new one, never a part.</summary>
internal static class AtomicFile
{
    private const string Suffix = ".partial";

    public static void Write(string path, Action<Stream> write)
    {
        string partial = $"{path}.{Environment.ProcessId}{Suffix}";
        try
        {
            using (var stream = new FileStream(partial, FileMode.Create, FileAccess.Write, FileShare.Read, 1 << 16))
            {
                write(stream);
                stream.Flush(flushToDisk: true);
            }

            File.Move(partial, path, overwrite: true);
        }
        finally
        {
            File.Delete(partial);
        }
    }

    public static void Write(string path, string text) => Write(path, stream => stream.Write(System.Text.Encoding.UTF8.GetBytes(text)));

    /// <summary>Removes what killed writers left. The caller must hold the folder.</summary>
    public static void Tidy(string folder) => Array.ForEach(Directory.GetFiles(folder, "*.*.*" + Suffix), File.Delete);

    /// <summary>Refuses a file that cannot be written, before the work that would fill it.</summary>
    public static void Check(string path, params string[] extensions)
    {
        if (!extensions.Contains(Path.GetExtension(path).ToLowerInvariant()))
            throw new Place(path, 0, "--out").Refuse($"the extension picks the format, and must be one of {string.Join(", ", extensions)}");
        if (Directory.Exists(path))
            throw new Place(path, 0, "--out").Refuse("this is a folder; name a file");
        MakeFolder(Path.GetDirectoryName(Path.GetFullPath(path))!);
    }

    public static void MakeFolder(string folder)
    {
        try
        {
            Directory.CreateDirectory(folder);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new Place(folder).Refuse($"the folder cannot be made: {error.Message}");
        }
    }

    /// <summary>Room for output that must be complete before any of it is shown.</summary>
    public static FileStream Temporary() =>
        new(Path.Combine(Path.GetTempPath(), $"restless-{Path.GetRandomFileName()}"), FileMode.CreateNew, FileAccess.ReadWrite, FileShare.None, 1 << 16, FileOptions.DeleteOnClose);
}
