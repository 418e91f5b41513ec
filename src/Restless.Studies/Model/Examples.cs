namespace Restless.Studies;

/// <summary>The built-in studies: the files under examples/, embedded.</summary>
internal static class Examples
{
    public static string[] Names =>
        [.. typeof(Examples).Assembly.GetManifestResourceNames().Where(name => name.EndsWith(".toml", StringComparison.Ordinal)).Select(name => name[..^5]).Order(StringComparer.Ordinal)];

    public static Stream? Open(string file) => file.Length > 0 ? typeof(Examples).Assembly.GetManifestResourceStream(file) : null;

    public static string? Text(string file)
    {
        using var reader = Open(file) is { } stream ? new StreamReader(stream) : null;
        return reader?.ReadToEnd();
    }
}
