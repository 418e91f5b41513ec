using System.Collections;
using System.Text.Json;

namespace Restless.Studies;

/// <summary>Writes values as JSON, streaming. Numbers round-trip; infinities are the strings "inf" and "-inf", and a missing number is null.</summary>
internal static class JsonOutput
{
    private const int FlushFrom = 1 << 16;

    public static void Write(Stream stream, Fields document, bool indented = false)
    {
        using (var writer = new Utf8JsonWriter(stream, new() { Indented = indented, SkipValidation = true, NewLine = "\n" }))
            Write(writer, document);
        stream.WriteByte((byte)'\n');
    }

    private static void Write(Utf8JsonWriter writer, object? value)
    {
        switch (value)
        {
            case double number:
                Write(writer, number);
                break;
            case null:
                writer.WriteNullValue();
                break;
            case string text:
                writer.WriteStringValue(text);
                break;
            case int or long:
                writer.WriteNumberValue(value is int small ? small : (long)value);
                break;
            case bool flag:
                writer.WriteBooleanValue(flag);
                break;
            case Fields fields:
                writer.WriteStartObject();
                foreach (var (name, item) in fields)
                {
                    writer.WritePropertyName(name);
                    Write(writer, item);
                }

                writer.WriteEndObject();
                break;
            case double[] numbers:
                writer.WriteStartArray();
                foreach (double number in numbers)
                    Write(writer, number);
                writer.WriteEndArray();
                break;
            default:
                writer.WriteStartArray();
                foreach (object? item in (IEnumerable)value)
                    Write(writer, item);
                writer.WriteEndArray();
                break;
        }

        if (writer.BytesPending > FlushFrom)
            writer.Flush();
    }

    private static void Write(Utf8JsonWriter writer, double number)
    {
        if (double.IsFinite(number))
            writer.WriteNumberValue(number + 0.0);
        else
            writer.WriteStringValue(double.IsNaN(number) ? null : number > 0 ? "inf" : "-inf");
    }
}
