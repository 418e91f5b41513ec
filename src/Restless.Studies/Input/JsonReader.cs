using System.Text;
using System.Text.Json;

namespace Restless.Studies;

/// <summary>Turns JSON into nodes. Comments and trailing commas are allowed.</summary>
internal sealed class JsonReader(string file, string text)
{
    private readonly byte[] bytes = Encoding.UTF8.GetBytes(text);
    private int counted, line = 1;

    public TableNode Read()
    {
        var reader = new Utf8JsonReader(bytes, new() { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true, MaxDepth = InputLimits.Nesting });
        try
        {
            reader.Read();
            var root = Value(ref reader, "") as TableNode ?? throw new Place(file, 1).Refuse("a study in JSON is one object, in braces");
            reader.Read();
            return root with { Line = 0 };
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw new Place(file, (int)((error as JsonException)?.LineNumber + 1 ?? line)).Refuse($"this is not valid JSON: {error.Message.Split(" LineNumber:")[0]}");
        }
    }

    private Node Value(ref Utf8JsonReader reader, string key)
    {
        int offset = (int)reader.TokenStartIndex;
        (line, counted) = (line + bytes.AsSpan(counted..offset).Count((byte)'\n'), offset);
        int at = line;
        switch (reader.TokenType)
        {
            case JsonTokenType.StartObject:
                var table = new TableNode([], at, offset);
                while (reader.Read() && reader.TokenType != JsonTokenType.EndObject)
                {
                    string name = reader.GetString()!;
                    reader.Read();
                    if (!table.Keys.TryAdd(name, Value(ref reader, name)))
                        throw new Place(file, line, name).Refuse("the key is given twice; keep one");
                }

                return table;
            case JsonTokenType.StartArray:
                var list = new ListNode([], at, offset);
                while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
                    list.Items.Add(Value(ref reader, key));
                return list;
            case JsonTokenType.Number:
                return new Scalar(reader.TryGetInt64(out long whole) ? (object)whole : reader.GetDouble(), at, offset);
            case JsonTokenType.Null:
                throw new Place(file, at, key).Refuse("found null; give a value or leave the key out");
            default:
                return new Scalar(reader.TokenType == JsonTokenType.String ? reader.GetString()! : reader.GetBoolean(), at, offset);
        }
    }
}
