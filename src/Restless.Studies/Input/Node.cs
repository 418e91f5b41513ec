using System.Globalization;

namespace Restless.Studies;

/// <summary>A value of a study file, with its line and its offset in the text.</summary>
internal abstract record Node(int Line, int Offset)
{
    /// <summary>The value as TOML on one line.</summary>
    public abstract string Text { get; }

    /// <summary>As a double, long, string, bool, list or list of named values.</summary>
    public abstract object Plain { get; }

    /// <summary>What it is, for a message.</summary>
    public virtual string Found => Text;
}

/// <summary>A double, long, string or bool.</summary>
internal sealed record Scalar(object Value, int Line, int Offset) : Node(Line, Offset)
{
    public double? Number => Value switch { double real => real, long whole => whole, _ => null };

    public override object Plain => Value;

    public override string Text => Value switch
    {
        string text => $"\"{text}\"",
        bool flag => flag ? "true" : "false",
        _ => Convert.ToString(Value, CultureInfo.InvariantCulture)!,
    };

    public override string Found => Value is string text ? $"the text {Wording.Quote(text)}" : Text;
}

internal sealed record ListNode(List<Node> Items, int Line, int Offset) : Node(Line, Offset)
{
    public override string Text => $"[{string.Join(", ", Items.Select(item => item.Text))}]";

    public override object Plain => Items.ConvertAll(item => item.Plain);

    public override string Found => $"an array of {Items.Count}";
}

internal sealed record TableNode(OrderedDictionary<string, Node> Keys, int Line, int Offset) : Node(Line, Offset)
{
    public override string Text => $"{{ {string.Join(", ", Keys.Select(pair => $"{pair.Key} = {pair.Value.Text}"))} }}";

    public override object Plain => new Fields(Keys.Select(pair => (pair.Key, (object?)pair.Value.Plain)));

    public override string Found => $"a table with the keys {string.Join(", ", Keys.Keys.Take(8))}";
}
