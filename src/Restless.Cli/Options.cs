using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using System.Numerics;

namespace Restless.Cli;

/// <summary>The kinds of option.</summary>
/// <remarks>
/// Each that has a value reads it, and names it in the help. The parser's own conversions take 0,5 for 5. Its messages and its help also list completions,
/// for which it looks at the process's arguments, and a native library has none.
/// </remarks>
internal static class Options
{
    public static Option<string?> Text(string name, string value, string description, bool required = false) =>
        new(name) { Description = description, HelpName = value, Required = required };

    public static Option<bool> Switch(string name, string description) => new(name) { Description = description };

    /// <summary>The first choice is the default.</summary>
    public static Option<string> Choice(string name, string description, params string[] choices) => new(name)
    {
        Description = description,
        HelpName = string.Join('|', choices),
        DefaultValueFactory = _ => choices[0],
        CustomParser = result => Array.Find(choices, result.Tokens[0].Value.Equals) ?? Refuse<string>(result, name, $"one of {string.Join(", ", choices)}"),
    };

    /// <summary>Null if it is not given.</summary>
    public static Option<int?> Whole(string name, string value, string description) =>
        Parsed<int>(name, value, description, NumberStyles.Integer, $"a whole number of at most {int.MaxValue}, in digits alone");

    public static Option<double?> Number(string name, string value, string description) =>
        Parsed<double>(name, value, description, NumberStyles.Float, "a number with a decimal point and no separators, such as 0.5");

    private static Option<T?> Parsed<T>(string name, string value, string description, NumberStyles styles, string wanted)
        where T : struct, INumberBase<T> => new(name)
        {
            Description = description,
            HelpName = value,
            CustomParser = result => T.TryParse(result.Tokens[0].Value, styles, CultureInfo.InvariantCulture, out T number) ? number : Refuse<T?>(result, name, wanted),
        };

    private static T? Refuse<T>(ArgumentResult result, string name, string wanted)
    {
        result.AddError($"{name}: found {Wording.Quote(result.Tokens[0].Value)}; its value must be {wanted}.");
        return default;
    }
}
