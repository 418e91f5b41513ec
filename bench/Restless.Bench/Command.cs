using System.Diagnostics;
using System.Globalization;

namespace Restless.Bench;

/// <summary>One run of a program as a process of its own: its seconds, its peak resident memory, and what it printed.</summary>
internal sealed record Command(double Seconds, double Megabytes, string? Output)
{
    /// <summary>A command that takes less than this is run three times, and its least time counts.</summary>
    private const double Short = 3;

    /// <summary>RESTLESS names an installed tool, which is compiled ahead of time; the build beside the benchmark is not.</summary>
    public static string Tool => Environment.GetEnvironmentVariable("RESTLESS") ?? Path.Combine(AppContext.BaseDirectory, "Restless.Cli");

    public static string? Native => Environment.GetEnvironmentVariable("RESTLESS_NATIVE");

    public static string? Earlier => Environment.GetEnvironmentVariable("RESTLESS_EARLIER");

    public static string? Released => Environment.GetEnvironmentVariable("RESTLESS_RELEASE");

    public string Memory => double.IsNaN(Megabytes) ? "not available" : $"{Megabytes:N0} MB";

    /// <summary>The numbers are NaN if there is no such program, or it fails.</summary>
    public static Command Of(string? program, params string[] arguments)
    {
        var first = Once(program, arguments);
        return first.Seconds < Short ? new[] { first, Once(program, arguments), Once(program, arguments) }.MinBy(run => run.Seconds)! : first;
    }

    /// <summary>GNU time gives the peak resident memory.</summary>
    public static Command Once(string? program, params string[] arguments)
    {
        long start = Stopwatch.GetTimestamp();
        if (program is null || Rivals.Output("time", ["-f", "%M", "-o", "memory", program, .. arguments]) is not { } output)
            return new(double.NaN, double.NaN, null);
        double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
        double kibibytes = double.Parse(File.ReadAllText(Path.Combine(Rivals.Folder, "memory")), CultureInfo.InvariantCulture);
        return new(seconds, kibibytes * 1024 / 1e6, output);
    }
}
