using System.Text.Json.Nodes;

namespace Restless.Tests;

/// <summary>Each study under tests/cases has an answer beside it, from separate slow solvers.</summary>
public class AcceptanceTests
{
    private static readonly string Cases = Path.Combine(Root, "tests", "cases");

    public static TheoryData<string> Studies => [.. Directory.GetFiles(Cases, "*.toml", SearchOption.AllDirectories).Select(file => Path.GetRelativePath(Cases, file)).Order()];

    [Theory, MemberData(nameof(Studies))]
    public void GivesItsAnswer(string study)
    {
        var expected = JsonNode.Parse(File.ReadAllText(Path.Combine(Cases, Path.ChangeExtension(study, ".expect"))));
        string[] command = [.. expected["command"].AsArray().Select(word => (string)word)];
        var reply = Workspace.Run([command[0], Path.Combine(Cases, study), .. command[1..], "--json"]);
        if (expected["refusal"] is { } word)
            reply.Refuses((string)expected["names"] ?? Path.GetFileName(study), (string)word);
        else
            Matches(expected["expect"], reply.Json, (double)expected["tolerance"]);
        Assert.Contains((string)expected["warning"] ?? "", reply.Errors);
    }

    /// <summary>A row's truth lies within its error, or within twice that if it was simulated.</summary>
    private static void MatchesField(string name, JsonNode expected, JsonObject row, double tolerance)
    {
        if (name != "truth")
        {
            Matches(expected, Assert.Contains(name, row), tolerance);
            return;
        }

        double truth = (double)expected;
        double reach = (double)row["error"] * ((string)row["method"] == "simulate" ? 2 : 1);
        double referenceRounding = 1e-11 * Math.Max(1, Math.Abs(truth));
        Assert.InRange((double)row["value"], truth - reach - referenceRounding, truth + reach + referenceRounding);
    }

    private static void Matches(JsonNode expected, JsonNode actual, double tolerance)
    {
        if (expected is JsonObject range && range["between"] is { } ends)
            Assert.InRange((double)actual, (double)ends[0], (double)ends[1]);
        else if (expected is JsonObject fields)
            Assert.All(fields, field => MatchesField(field.Key, field.Value, actual.AsObject(), tolerance));
        else if (expected is JsonArray items)
            Assert.Collection(actual.AsArray(), [.. items.Select(item => (Action<JsonNode>)(found => Matches(item, found, tolerance)))]);
        else if (expected?.GetValueKind() == System.Text.Json.JsonValueKind.Number)
            Close((double)expected, (double)actual, tolerance);
        else
            Assert.Equal(expected?.ToJsonString(), actual?.ToJsonString());
    }
}
