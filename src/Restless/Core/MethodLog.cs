namespace Restless;

/// <summary>How the try of a method ended.</summary>
public enum MethodOutcome
{
    /// <summary>It did the task.</summary>
    Answered,

    /// <summary>It fell short. The next method was tried, if there was one.</summary>
    GaveUp,

    /// <summary>It was not tried.</summary>
    Skipped,

    /// <summary>A refusal or a cancellation ended it.</summary>
    Stopped,
}

/// <summary>All the tries of one method at one task that ended in the same way.</summary>
/// <param name="Task">What was to be found, such as "indices". The wording of the texts may change between versions.</param>
/// <param name="Method">The method.</param>
/// <param name="Outcome">How they ended.</param>
/// <param name="Reason">Why it was chosen, gave up or was skipped. It may be empty.</param>
/// <param name="Count">The tries, with one for each arm of a batch.</param>
/// <param name="Time">Their time, added up over the threads. It includes that of the tasks within them.</param>
public sealed record MethodRecord(string Task, string Method, MethodOutcome Outcome, string Reason, long Count, TimeSpan Time);

/// <summary>Adds up the methods that calls try. See <see cref="ComputeOptions.Methods"/>.</summary>
public sealed class MethodLog
{
    private readonly List<(MethodRecord Sum, long FirstStart)> lines = [];

    /// <summary>The records so far, by task, in the order in which they were first tried.</summary>
    public IReadOnlyList<MethodRecord> Records()
    {
        lock (lines)
            return [.. lines.OrderBy(line => line.FirstStart).Select(line => line.Sum).GroupBy(sum => sum.Task).SelectMany(ofTask => ofTask)];
    }

    /// <summary>The lines are few and their texts are constants, so a search is quicker than hashing them.</summary>
    internal void Add(MethodRecord tries, long start)
    {
        lock (lines)
        {
            for (int at = 0; at < lines.Count; at++)
            {
                var (sum, first) = lines[at];
                if ((sum.Outcome, sum.Method, sum.Task, sum.Reason) != (tries.Outcome, tries.Method, tries.Task, tries.Reason))
                    continue;
                lines[at] = (sum with { Count = sum.Count + tries.Count, Time = sum.Time + tries.Time }, Math.Min(first, start));
                return;
            }

            lines.Add((tries, start));
        }
    }
}
