using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Restless.Native;

/// <summary>The JSON request of a command, with the host's arrays. See docs/native.md.</summary>
internal sealed unsafe class Request
{
    /// <summary>A results folder keeps a study's text, and its report shows it.</summary>
    private static readonly JsonSerializerOptions Legible = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    private readonly JsonNode keys;
    private readonly Caller caller;

    /// <summary>They point into the host's memory, and last only as long as the call.</summary>
    private readonly Dictionary<string, StoredArray> arrays = [];

    public Request(byte* json, ReadOnlySpan<NativeArray> given, Caller caller)
    {
        keys = JsonNode.Parse(MemoryMarshal.CreateReadOnlySpanFromNullTerminated(json)) ?? new JsonObject();
        this.caller = caller;
        foreach (var array in given)
        {
            string name = Marshal.PtrToStringUTF8((nint)array.Name)!;
            arrays[name] = Read(array, new(name.Replace('/', '.')));
        }
    }

    public string? Text(string key) => (string?)keys[key];

    public bool IsSet(string key) => (bool?)keys[key] == true;

    public double? Number(string key) => (double?)keys[key];

    public int? Whole(string key) => (int?)keys[key];

    public StoredArray? Array(string name) => arrays.GetValueOrDefault(name);

    /// <summary>From its path or built-in name, its tree of settings, or its text. Its warnings go to the host unless they are asked for.</summary>
    public Study OpenStudy(Action<string>? warn = null)
    {
        if (Text("path") is { } path)
            return Study.Open(path, warn ?? caller.Warn);
        string? tree = keys["study"]?.ToJsonString(Legible);
        return Study.OfHost(Text("name") ?? "study", tree ?? Text("text") ?? "", isTree: tree is not null, HeldByFile(), warn ?? caller.Warn);
    }

    private static StoredArray Read(NativeArray array, Place place)
    {
        if (array.Type != ElementType.Double || array.Axes is < 0 or > NativeArray.MostAxes)
            throw place.Refuse($"an array must hold doubles, on at most {NativeArray.MostAxes} axes");
        long[] shape = new ReadOnlySpan<long>(array.Shape, array.Axes).ToArray();
        double count = shape.Aggregate(1.0, (product, side) => product * side);
        if (count > InputLimits.ArrayEntries || shape.Any(side => side is < 0 or > InputLimits.ArrayEntries))
            throw place.Refuse($"the array has {count:N0} numbers, and the limit is {InputLimits.ArrayEntries:N0}; split its arms");
        return new(System.Array.ConvertAll(shape, side => (int)side), new OutsideMemory((double*)array.Data, (int)count).Memory);
    }

    private static HeldColumn ColumnOf(JsonNode column, StoredArray codes) =>
        new((string)column["name"]!, [.. column["texts"]!.AsArray().Select(text => (string)text!)], codes);

    private Dictionary<string, HeldData> HeldByFile()
    {
        Dictionary<string, HeldData> held = [];
        foreach (var file in arrays.Where(pair => pair.Key.Contains('/', StringComparison.Ordinal)).GroupBy(pair => pair.Key.Split('/')[0]))
        {
            var own = file.ToDictionary(pair => pair.Key.Split('/')[1], StoredArray? (pair) => pair.Value);
            if (keys["sparse"]?[file.Key] is { } matrix)
                held[file.Key] = HeldData.OfSparse((int)matrix["states"]!, (bool)matrix["rates"]!, own["row"]!, own["column"]!, own["value"]!);
            else if (keys["tables"]?[file.Key] is { } columns)
                held[file.Key] = HeldData.Of(new HeldTable([.. columns.AsArray().Select((column, at) => ColumnOf(column!, own[$"{at}"]!))]));
            else
                held[file.Key] = HeldData.Of(own);
        }

        foreach (var (number, name) in (keys["functions"]?.AsArray() ?? []).Index())
            held[(string)name!] = HeldData.Of(caller.Function(number));
        return held;
    }
}
