using System.Diagnostics;
using System.Text;
using System.Text.Json.Nodes;
using Restless.Cli;

namespace Restless.Tests;

internal sealed record Reply(int Code, string Output, string Errors)
{
    public JsonNode Json => Code == 0 ? JsonNode.Parse(Output) : throw new InvalidOperationException($"exit {Code}: {Errors}");

    /// <summary>The output of a command that succeeded. Two refusals would have the same output too: none.</summary>
    public string Answer => Code == 0 && Output.Length > 0 ? Output : throw new InvalidOperationException($"exit {Code}: {Errors}");

    /// <summary>A clean refusal that holds all the words.</summary>
    public void Refuses(params string[] words)
    {
        Assert.True(Code == 2 && Output.Length == 0 && !Errors.Contains("   at ", StringComparison.Ordinal), $"exit {Code}: {Errors}");
        Assert.All(words, word => Assert.Contains(word, Errors));
    }
}

/// <summary>A temporary folder, which is the current one while the command runs in it.</summary>
internal sealed class Workspace : IDisposable
{
    private readonly string before = Environment.CurrentDirectory;

    public Workspace()
    {
        RequireCollection(typeof(InWorkspace), typeof(Alone));
        Environment.CurrentDirectory = Folder;
    }

    public string Folder { get; } = Directory.CreateTempSubdirectory("restless-test-").FullName;

    public static Reply Run(params string[] arguments)
    {
        using var output = new MemoryStream();
        using var errors = new StringWriter();
        int code = new Commands(new(output, TextWriter.Synchronized(errors))).Run(arguments);
        return new(code, Encoding.UTF8.GetString(output.ToArray()), errors.ToString());
    }

    /// <summary>The command as a process of its own. It hears Ctrl-C even if the tests were started in the background, where that is ignored.</summary>
    public static Process Start(params string[] arguments) => Start([], arguments);

    /// <summary>The command in a process that may take no more memory than this.</summary>
    public static Reply RunWithin(int megabytes, params string[] arguments)
    {
        using var process = Start([$"DOTNET_GCHeapHardLimit={(long)megabytes << 20:X}"], arguments);
        string output = process.StandardOutput.ReadToEnd();
        string errors = process.StandardError.ReadToEnd();
        process.WaitForExit();
        return new(process.ExitCode, output, errors);
    }

    public string Write(string name, string text)
    {
        File.WriteAllText(Path.Combine(Folder, name), text);
        return name;
    }

    public Reply Study(string verb, string text, params string[] options) => Run([verb, Write("study.toml", text), .. options, "--json"]);

    public void Dispose()
    {
        Environment.CurrentDirectory = before;
        Directory.Delete(Folder, recursive: true);
    }

    private static Process Start(string[] variables, string[] arguments)
    {
        string[] signals = OperatingSystem.IsLinux() ? ["--default-signal=INT"] : [];
        string[] words = [.. signals, .. variables, "dotnet", typeof(Commands).Assembly.Location, .. arguments];
        return Process.Start(new ProcessStartInfo("env", words) { RedirectStandardOutput = true, RedirectStandardError = true });
    }
}
