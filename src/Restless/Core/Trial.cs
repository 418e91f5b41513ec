using System.Diagnostics;

namespace Restless;

/// <summary>One try of a method, timed for the call's <see cref="MethodLog"/>. It is disposed on the thread that began it.</summary>
internal sealed class Trial(MethodLog log, string task, string method, string whyChosen, Trial? outer) : IDisposable
{
    [ThreadStatic]
    private static Trial? innermost;

    private readonly long start = Stopwatch.GetTimestamp();
    private string? cause;
    private bool hasEnded;

    /// <summary>Null if the call keeps no log.</summary>
    public static Trial? Begin(string task, string method, string whyChosen = "") =>
        Call.Current.Methods is { } log ? innermost = new(log, task, method, whyChosen, innermost) : null;

    public static void Skip(string task, string method, string reason, long count = 1)
    {
        if (count > 0)
            Call.Current.Methods?.Add(new(task, method, MethodOutcome.Skipped, reason, count, TimeSpan.Zero), Stopwatch.GetTimestamp());
    }

    /// <summary>The null with which a method gives up, deep within. The first cause that it names stands for the fault of its trial.</summary>
    public static T? GiveUp<T>(string cause)
        where T : struct
    {
        if (innermost is { } trial)
            trial.cause ??= cause;
        return null;
    }

    /// <summary>The method has answered, unless there is a fault.</summary>
    public void End(string? fault = null) => End(tries: 1, failures: fault is null ? 0 : 1, fault ?? "");

    /// <summary>For a method that took many arms at once. They share its time equally.</summary>
    public void End(long tries, long failures, string fault)
    {
        hasEnded = true;
        var time = Stopwatch.GetElapsedTime(start);
        if (failures > 0)
            log.Add(new(task, method, MethodOutcome.GaveUp, cause ?? fault, failures, time * failures / tries), start);
        if (failures < tries)
            log.Add(new(task, method, MethodOutcome.Answered, whyChosen, tries - failures, time * (tries - failures) / tries), start);
    }

    public void Dispose()
    {
        innermost = outer;
        if (!hasEnded)
            log.Add(new(task, method, MethodOutcome.Stopped, "", 1, Stopwatch.GetElapsedTime(start)), start);
    }
}
