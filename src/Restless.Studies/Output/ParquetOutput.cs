using System.Globalization;
using Parquet;
using Parquet.Schema;

namespace Restless.Studies;

internal static class ParquetOutput
{
    private const int RowsPerGroup = 20_000;

    public static void Write(Stream stream, Sheet sheet) => WriteAsync(stream, sheet).GetAwaiter().GetResult();

    private static async Task WriteAsync(Stream stream, Sheet sheet)
    {
        DataField[] fields = [.. sheet.Columns.Select(column => new DataField(column.Name, column.Kind switch
        {
            CellKind.Whole => typeof(long?),
            CellKind.Number => typeof(double?),
            CellKind.Flag => typeof(bool?),
            _ => typeof(string),
        }))];
        await using var writer = await ParquetWriter.CreateAsync(new ParquetSchema(fields), stream);
        foreach (var rows in sheet.Rows.Chunk(RowsPerGroup))
        {
            using var group = writer.CreateRowGroup();
            foreach (var (column, field) in sheet.Columns.Zip(fields))
            {
                T?[] Values<T>(Func<object, T> convert)
                    where T : struct => Array.ConvertAll(rows, row => row[column.Name] is { } value and not double.NaN ? convert(value) : (T?)null);
                await (column.Kind switch
                {
                    CellKind.Whole => group.WriteAsync<long>(field, Values(value => Convert.ToInt64(value, CultureInfo.InvariantCulture))),
                    CellKind.Number => group.WriteAsync<double>(field, Values(value => Convert.ToDouble(value, CultureInfo.InvariantCulture))),
                    CellKind.Flag => group.WriteAsync<bool>(field, Values(value => (bool)value)),
                    _ => group.WriteAsync(field, Array.ConvertAll(rows, row => CsvOutput.AsText(row[column.Name]))),
                });
            }
        }
    }
}
