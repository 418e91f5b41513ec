namespace Restless.Studies;

/// <summary>A file of results, in the format that its extension names. Each format asks only for the form that it holds.</summary>
internal static class OutputFile
{
    /// <summary>The caller has refused any extension whose form it does not give.</summary>
    public static void Write(string path, Func<Sheet> sheet, Action<IArrayOutput>? arrays = null, Func<Fields>? document = null) =>
        AtomicFile.Write(path, stream =>
        {
            switch (Path.GetExtension(path).ToLowerInvariant())
            {
                case ".json":
                    JsonOutput.Write(stream, document!());
                    break;
                case ".npz":
                    using (var file = new NpzOutput(stream))
                        arrays!(file);
                    break;
                case ".csv":
                    CsvOutput.Write(stream, sheet());
                    break;
                default:
                    ParquetOutput.Write(stream, sheet());
                    break;
            }
        });
}
