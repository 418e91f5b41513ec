using System.Globalization;
using System.Text.RegularExpressions;

namespace Restless.Tests;

/// <summary>The examples and the links of the manual's pages. Their Python and C blocks are run by tests/python.</summary>
[Collection<InWorkspace>]
public sealed class PageTests : IDisposable
{
    private readonly Workspace space = new();

    public static TheoryData<string> Pages =>
        ["README.md", .. Directory.GetFiles(Path.Combine(Root, "docs"), "*.md").Select(file => $"docs/{Path.GetFileName(file)}").Order()];

    /// <summary>
    /// A block whose first line is a comment with a file name is saved under it. Each line of a shell block that starts with restless is run,
    /// and each line of a block of output must be one that the shell block before it printed.
    /// </summary>
    [Theory, MemberData(nameof(Pages))]
    public void TheExamplesRunAndPrintWhatIsShown(string page)
    {
        string samples = string.Concat(Directory.GetFiles(Path.Combine(Root, "tests/Restless.Tests/Manual")).Select(File.ReadAllText));
        string printed = "";
        foreach (Match block in Regex.Matches(File.ReadAllText(Path.Combine(Root, page)), @"(?ms)^```(\w+)\n(.*?)^```"))
        {
            var (language, body) = (block.Groups[1].Value, block.Groups[2].Value);
            if (Regex.Match(body, @"^# (\S+\.(toml|csv))\n") is { Success: true } named)
                space.Write(named.Groups[1].Value, body[named.Length..]);
            else if (language == "csharp")
                Assert.Contains(Regex.Replace(body, @"\s+|using Restless;", ""), Regex.Replace(samples, @"\s+", ""));
            else if (language == "sh")
                printed = string.Concat(body.Split('\n').Where(line => line.StartsWith("restless ", StringComparison.Ordinal)).Select(Run));
            else if (language == "output")
                Assert.All(body.Split('\n'), shown => Assert.Contains(printed.Split('\n'), line => IsSame(shown, line)));
            else
                Assert.Contains(language, (string[])["python", "c", "text"]);
        }
    }

    [Theory, MemberData(nameof(Pages))]
    public void TheLinksLeadSomewhere(string page)
    {
        string path = Path.Combine(Root, page);
        foreach (Match link in Regex.Matches(File.ReadAllText(path), @"\]\((?!http)([^)#]*)#?([^)]*)\)"))
        {
            string target = link.Groups[1].Length > 0 ? Path.Combine(Path.GetDirectoryName(path), link.Groups[1].Value) : path;
            var anchors = File.ReadLines(target).Where(line => line.StartsWith('#'))
                .Select(heading => Regex.Replace(heading.ToLowerInvariant(), @"[^\w -]", "").Trim().Replace(' ', '-'));
            Assert.Contains(link.Groups[2].Value, anchors.Append(""));
        }
    }

    public void Dispose() => space.Dispose();

    /// <summary>The last digits of a number, and a tiny error as a whole, depend on the vector width.</summary>
    private static bool IsSame(string shown, string printed)
    {
        static double? Number(string word) => double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) ? number : null;
        static bool Agree(string a, string b) => a == b || Math.Abs((Number(a) - Number(b)) ?? double.NaN) <= 1e-4 * Math.Max(1, Math.Abs(Number(a) ?? 0));

        var (left, right) = (shown.Split(' ', StringSplitOptions.RemoveEmptyEntries), printed.Split(' ', StringSplitOptions.RemoveEmptyEntries));
        return left.Length == right.Length && left.Zip(right, Agree).All(agrees => agrees);
    }

    private string Run(string line)
    {
        string[] parts = line.Split(" #")[0].Trim().Split(" > ");
        var reply = Workspace.Run(parts[0].Split(' ')[1..]);
        Assert.True(reply.Code == 0, $"{line}: {reply.Errors}");
        if (parts is [_, var file])
            space.Write(file, reply.Output);
        return reply.Output;
    }
}
