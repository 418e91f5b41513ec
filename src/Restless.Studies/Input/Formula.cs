using System.Globalization;

namespace Restless.Studies;

/// <summary>Arithmetic on named values, read by precedence climbing. ^ binds tighter than a sign and groups to the right; a comparison gives 1 or 0.</summary>
internal sealed class Formula(string text, IReadOnlyList<string> names, Place place)
{
    private static readonly string[][] Operators = [["<=", ">=", "==", "!=", "<", ">"], ["+", "-"], ["*", "/"]];

    private static readonly string[] Functions = ["abs", "ceil", "cos", "exp", "floor", "if", "ln", "log", "log10", "log2", "max", "min", "pow", "round", "sin", "sqrt", "tan", "tanh"];

    private int at, depth;

    /// <summary>Takes the values in the order of the names.</summary>
    public delegate double Compiled(double[] values);

    public HashSet<string> Used { get; } = [];

    public Compiled Compile()
    {
        if (text.Length > InputLimits.FormulaLength)
            throw place.Refuse($"the formula has {text.Length:N0} characters; the limit is {InputLimits.FormulaLength:N0}");
        var formula = Binary(0);
        SkipSpace();
        return at == text.Length ? formula : throw Expected(text[at] == ',' ? "an operator (decimals take a point)" : "an operator");
    }

    private static Compiled Apply(string symbol, Compiled a, Compiled b) => symbol switch
    {
        "+" => v => a(v) + b(v),
        "-" => v => a(v) - b(v),
        "*" => v => a(v) * b(v),
        "/" => v => a(v) / b(v),
        "<" => v => Truth(a(v), b(v), order => order < 0),
        ">" => v => Truth(a(v), b(v), order => order > 0),
        "<=" => v => Truth(a(v), b(v), order => order <= 0),
        ">=" => v => Truth(a(v), b(v), order => order >= 0),
        "==" => v => Truth(a(v), b(v), order => order == 0),
        _ => v => Truth(a(v), b(v), order => order != 0),
    };

    private static double Truth(double a, double b, Func<int, bool> holds) => double.IsNaN(a) || double.IsNaN(b) ? double.NaN : holds(a.CompareTo(b)) ? 1 : 0;

    private static Func<double, double>? Unary(string name) => name switch
    {
        "abs" => Math.Abs,
        "ceil" => Math.Ceiling,
        "cos" => Math.Cos,
        "exp" => Math.Exp,
        "floor" => Math.Floor,
        "ln" or "log" => Math.Log,
        "log10" => Math.Log10,
        "log2" => Math.Log2,
        "round" => Math.Round,
        "sin" => Math.Sin,
        "sqrt" => Math.Sqrt,
        "tan" => Math.Tan,
        "tanh" => Math.Tanh,
        _ => null,
    };

    private Compiled Binary(int level)
    {
        if (level == Operators.Length)
            return Signed();
        var left = Binary(level + 1);
        while (Array.Find(Operators[level], Takes) is { } symbol)
            left = Apply(symbol, left, Binary(level + 1));
        return left;
    }

    private Compiled Signed()
    {
        if (++depth > InputLimits.FormulaDepth)
            throw place.Refuse($"the formula is nested more than {InputLimits.FormulaDepth} deep, which is the limit");
        var result = Takes("+") ? Signed() : Takes("-") ? Apply("-", _ => 0, Signed()) : Power();
        depth--;
        return result;
    }

    private Compiled Power()
    {
        var root = Atom();
        if (!Takes("^") && !Takes("**"))
            return root;
        var exponent = Signed();
        return v => Math.Pow(root(v), exponent(v));
    }

    private Compiled Atom()
    {
        if (Takes("("))
        {
            var inner = Binary(0);
            return Takes(")") ? inner : throw Expected("a closing bracket");
        }

        int start = at;
        bool isName = at < text.Length && (char.IsLetter(text[at]) || text[at] == '_');
        while (at < text.Length && (isName ? char.IsLetterOrDigit(text[at]) || text[at] == '_' : IsOfNumber(start)))
            at++;
        string word = text[start..at];
        if (isName)
            return Takes("(") ? Call(word) : Name(word);
        if (double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out double number))
            return _ => number;
        at = start;
        throw Expected("a number, a name or a bracket");
    }

    private bool IsOfNumber(int start) => char.IsAsciiDigit(text[at]) || text[at] == '.' || (at > start && (text[at] is 'e' or 'E' || (text[at] is '+' or '-' && text[at - 1] is 'e' or 'E')));

    private Compiled Name(string name)
    {
        for (int slot = names.Count - 1; slot >= 0; slot--)
        {
            if (names[slot] != name)
                continue;
            Used.Add(name);
            return v => v[slot];
        }

        return name == "pi" ? _ => Math.PI : name == "e" ? _ => Math.E
            : throw place.Refuse($"the formula {Wording.Quote(text)} uses {Wording.Quote(name)}, which is not under let; {Wording.Suggest(name, [.. names.Where(known => known.Length > 0), "pi", "e"])}");
    }

    private Compiled Call(string name)
    {
        List<Compiled> arguments = [Binary(0)];
        while (Takes(","))
            arguments.Add(Binary(0));
        if (!Takes(")"))
            throw Expected("a closing bracket");
        return (name, arguments) switch
        {
            (_, [var a]) when Unary(name) is { } function => v => function(a(v)),
            ("pow", [var a, var b]) => v => Math.Pow(a(v), b(v)),
            ("if", [var test, var then, var otherwise]) => v => test(v) switch { double.NaN => double.NaN, 0 => otherwise(v), _ => then(v) },
            ("min", [_, _, ..]) => v => arguments.Select(argument => argument(v)).Aggregate(Math.Min),
            ("max", [_, _, ..]) => v => arguments.Select(argument => argument(v)).Aggregate(Math.Max),
            _ => throw place.Refuse(Functions.Contains(name)
                ? $"the formula {Wording.Quote(text)} gives {name} {arguments.Count} argument(s); pow takes 2, if takes 3, min and max 2 or more, and the others 1"
                : $"the formula {Wording.Quote(text)} calls {Wording.Quote(name)}, which is no function; {Wording.Suggest(name, Functions)}"),
        };
    }

    private bool Takes(string symbol)
    {
        SkipSpace();
        bool found = text.AsSpan(at).StartsWith(symbol);
        at += found ? symbol.Length : 0;
        return found;
    }

    private void SkipSpace()
    {
        while (at < text.Length && char.IsWhiteSpace(text[at]))
            at++;
    }

    private Refusal Expected(string what) =>
        place.Refuse($"the formula {Wording.Quote(text)} does not parse: it needs {what} {(at < text.Length ? $"at character {at + 1}, and has {Wording.Quote(text[at..])}" : "at its end")}");
}
