using System.CommandLine;
using Restless.Cli;

namespace Restless.Tests;

/// <summary>The help, and mistyped values, of every verb and option that is registered.</summary>
[Collection<InWorkspace>]
public class OptionTests
{
    private static readonly Verb[] All = new Verbs(new(Stream.Null, TextWriter.Null), new("--json")).All();

    public static TheoryData<string> VerbNames => [.. All.Select(verb => verb.Name)];

    /// <summary>Those whose value is not free text.</summary>
    public static TheoryData<string, string> TypedOptions =>
    [
        .. from verb in All
           let typed = verb.Symbols.OfType<Option>().Where(own => own.ValueType != typeof(bool) && (own.ValueType.IsValueType || own.HasDefaultValue))
           from option in typed.Select(own => own.Name).Append("--threads")
           select (verb.Name, option),
    ];

    [Theory, MemberData(nameof(VerbNames))]
    public void TheHelpOfAVerbNamesItsOptions(string name)
    {
        string help = Workspace.Run(name, "--help").Answer;
        string[] wanted = [$"Example: restless {name}", "--threads <N>", .. All.Single(verb => verb.Name == name).Symbols.OfType<Option>().Select(option => option.Name)];
        Assert.All(wanted, word => Assert.Contains(word, help));
    }

    [Theory, MemberData(nameof(VerbNames))]
    public void TheMainHelpNamesEveryVerb(string name) => Assert.Contains($"  {name} ", Workspace.Run().Answer);

    [Theory, MemberData(nameof(TypedOptions))]
    public void AMistypedValueIsRefused(string verb, string option) => Workspace.Run(verb, "maintenance", $"{option}=x").Refuses("x", $"restless {verb} --help");

    [Theory, MemberData(nameof(VerbNames))]
    public void AnOptionWithoutItsValueIsRefused(string verb) => Workspace.Run(verb, "maintenance", "--threads").Refuses("--threads");

    [Theory]
    [InlineData("solve", "--charge", "0,5")]
    [InlineData("solve", "--charge", "1,000.5")]
    [InlineData("solve", "--threads", "1,0")]
    [InlineData("allocate", "--step", "1.5")]
    [InlineData("allocate", "--step", "99999999999")]
    public void ANumberWithASeparatorIsRefused(string verb, string option, string value) =>
        Workspace.Run(verb, "maintenance", option, value).Refuses(option, value, "must be");

    [Fact]
    public void ANegativeChargeWithAnExponentIsRead() =>
        Assert.Equal(Workspace.Run("solve", "maintenance", "--charge", "-0.5").Answer, Workspace.Run("solve", "maintenance", "--charge", "-5e-1").Answer);
}
