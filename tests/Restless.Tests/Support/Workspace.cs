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

    /// <summary>A test that tries thousands of files takes one in so many. Another build needs a process for each, and gets a sample.</summary>
    public static int OneIn => OtherBuild is null ? 1 : 11;

    /// <summary>Another build of the command to test, such as the wheel's native one. By default it is called within this process.</summary>
    private static string OtherBuild => Environment.GetEnvironmentVariable("RESTLESS_TEST_COMMAND");

    public static Reply Run(params string[] arguments)
    {
        if (OtherBuild is not null)
            return Finish(Start(arguments));

        using var output = new MemoryStream();
        using var errors = new StringWriter();
        int code = new Commands(new(output, TextWriter.Synchronized(errors))).Run(arguments);
        return new(code, Encoding.UTF8.GetString(output.ToArray()), errors.ToString());
    }

    /// <summary>The command as a process of its own. It hears Ctrl-C even if the tests were started in the background, where that is ignored.</summary>
    public static Process Start(params string[] arguments) => Start([], arguments);

    /// <summary>The command in a process that may take no more memory than this.</summary>
    public static Reply RunWithin(int megabytes, params string[] arguments) =>
        Finish(Start([$"DOTNET_GCHeapHardLimit={(long)megabytes << 20:X}"], arguments));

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

    private static Reply Finish(Process process)
    {
        using (process)
        {
            using var output = new MemoryStream();
            var copying = process.StandardOutput.BaseStream.CopyToAsync(output);
            string errors = process.StandardError.ReadToEnd();
            copying.Wait();
            process.WaitForExit();
            return new(process.ExitCode, Encoding.UTF8.GetString(output.ToArray()), errors);
        }
    }

    private static Process Start(string[] variables, string[] arguments)
    {
        string[] signals = OperatingSystem.IsLinux() ? ["--default-signal=INT"] : [];
        string[] program = OtherBuild is null ? ["dotnet", typeof(Commands).Assembly.Location] : [OtherBuild];
        string[] words = [.. signals, .. variables, .. program, .. arguments];
        return Process.Start(new ProcessStartInfo("env", words) { RedirectStandardOutput = true, RedirectStandardError = true });
    }
}
