namespace Restless.Studies;

/// <summary>What --explain prints.</summary>
internal static class Explanation
{
    public static TextTable Of(MethodLog log)
    {
        var records = log.Records();
        string[] RowOf(MethodRecord tries, int at) =>
        [
            at > 0 && records[at - 1].Task == tries.Task ? "" : tries.Task,
            tries.Method,
            $"{tries.Count:N0}",
            tries.Outcome == MethodOutcome.Skipped ? "" : $"{tries.Time.TotalSeconds:F3}",
            (tries.Outcome == MethodOutcome.GaveUp ? "gave up" : tries.Outcome.ToString().ToLowerInvariant()) + (tries.Reason == "" ? "" : $": {tries.Reason}"),
        ];

        string note = records.Count == 0
            ? "No method had to be chosen."
            : "Seconds add up over the threads, and those of a task include the tasks within it.";
        return new("Methods tried", ["task", "method", "times", "seconds", "outcome"], [.. records.Select(RowOf)], note);
    }
}
