using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace Restless.Studies;

/// <summary>Turns TOML into nodes, through Tomlyn's syntax tree, which has the lines.</summary>
internal sealed class TomlReader(string file)
{
    public TableNode Read(string text)
    {
        RequireShallow(text);
        var document = SyntaxParser.Parse(text, file, validate: true);
        if (document.HasErrors)
        {
            var first = document.Diagnostics.First(message => message.Kind == DiagnosticMessageKind.Error);
            string line = text.Split('\n').ElementAtOrDefault(first.Span.Start.Line) ?? "";
            string key = line.Contains('=', StringComparison.Ordinal) ? line.Split('=')[0].Trim() : "";
            throw new Place(file, first.Span.Start.Line + 1, key).Refuse($"this is not valid TOML at column {first.Span.Start.Column + 1}: {first.Message.TrimEnd('.')}{Hint(line)}");
        }

        var root = new TableNode([], 0, 0);
        AddAll(root, document.KeyValues);
        foreach (var table in document.Tables)
        {
            var (parent, name) = Walk(root, table.Name!);
            var node = new TableNode([], table.Name!.Span.Start.Line + 1, table.Name.Span.Start.Offset);
            if (table is TableArraySyntax)
                (Child(parent, name, new ListNode([], node.Line, node.Offset)) as ListNode ?? throw Twice(node.Line, name)).Items.Add(node);
            else
                node = Child(parent, name, node) as TableNode ?? throw Twice(node.Line, name);
            AddAll(node, table.Items);
        }

        return root;
    }

    private static string Hint(string line) =>
        line.AsSpan().ContainsAny("“”‘’„") ? ". The line has curly quotes; use straight ones"
        : line.AsSpan().ContainsAny("\u00A0\u202F\u200B\uFEFF") ? ". The line has a no-break or zero-width space; use a plain one"
        : line.AsSpan().ContainsAny("−–—") ? ". The line has a dash; use a plain minus sign"
        : line.Contains('\\', StringComparison.Ordinal) ? ". Write a path with forward slashes, or in single quotes"
        : line.Split(',').Skip(1).Any(rest => rest.Length > 0 && char.IsAsciiDigit(rest[0])) ? ". Write decimals with a point, not a comma"
        : "";

    private static Node Child(TableNode parent, string name, Node fresh) => parent.Keys.TryAdd(name, fresh) ? fresh : parent.Keys[name];

    private static string Name(BareKeyOrStringValueSyntax? key) => (key as BareKeySyntax)?.Key?.Text ?? (key as StringValueSyntax)?.Value ?? "";

    private Refusal Twice(int line, string name) => new Place(file, line, name).Refuse("the key is given twice; keep one");

    /// <summary>The parser recurses, so depth is counted first. Brackets in comments and strings do not count.</summary>
    private void RequireShallow(string text)
    {
        for (int at = 0, depth = 0, line = 1, quote = 0; at < text.Length; at++)
        {
            char c = text[at];
            if (c == '\n')
                (line, quote) = (line + 1, 0);
            else if (quote != 0)
                (quote, at) = (c == quote && c != '#' ? 0 : quote, c == '\\' && quote == '"' ? at + 1 : at);
            else if (c is '"' or '\'' or '#')
                quote = c;
            else if ((depth = Math.Max(0, depth + (c is '[' or '{' ? 1 : c is ']' or '}' ? -1 : 0))) > InputLimits.Nesting)
                throw new Place(file, line).Refuse($"arrays and tables are nested more than {InputLimits.Nesting} deep, which is the limit");
        }
    }

    private (TableNode Parent, string Name) Walk(TableNode table, KeySyntax key)
    {
        string name = Name(key.Key);
        int line = key.Span.Start.Line + 1;
        if (key.DotKeys.ChildrenCount > InputLimits.Nesting)
            throw new Place(file, line, name).Refuse($"the key has more than {InputLimits.Nesting} parts, which is the limit");
        foreach (var part in key.DotKeys)
        {
            var child = Child(table, name, new TableNode([], line, key.Span.Start.Offset));
            (table, name) = ((child is ListNode list ? list.Items.LastOrDefault() : child) as TableNode ?? throw Twice(line, name), Name(part.Key));
        }

        return (table, name);
    }

    private void AddAll(TableNode table, IEnumerable<KeyValueSyntax> pairs)
    {
        foreach (var pair in pairs)
        {
            var (parent, name) = Walk(table, pair.Key!);
            if (!parent.Keys.TryAdd(name, Convert(pair.Value, new(file, pair.Key!.Span.Start.Line + 1, name))))
                throw Twice(pair.Key.Span.Start.Line + 1, name);
        }
    }

    private Node Convert(ValueSyntax? value, Place place)
    {
        int line = value is null ? place.Line : value.Span.Start.Line + 1, offset = value?.Span.Start.Offset ?? 0;
        if (value is InlineTableSyntax inline)
        {
            var table = new TableNode([], line, offset);
            AddAll(table, inline.Items.Select(item => item.KeyValue!));
            return table;
        }

        return value switch
        {
            IntegerValueSyntax whole => new Scalar(whole.Value, line, offset),
            FloatValueSyntax real => new Scalar(real.Value, line, offset),
            StringValueSyntax text => new Scalar(text.Value ?? "", line, offset),
            BooleanValueSyntax flag => new Scalar(flag.Value, line, offset),
            ArraySyntax array => new ListNode([.. array.Items.Select(item => Convert(item.Value, place))], line, offset),
            _ => throw place.Refuse("found a date or no value; give a number, text in quotes, an array or a table"),
        };
    }
}
