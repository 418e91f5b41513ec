using System.Runtime.ExceptionServices;

namespace Restless;

/// <summary>
/// Threads that stay with one huge replication and share the parts of each step, without allocating. A thread keeps the same parts, which
/// so stay in its cache. Steps follow each other within microseconds, so a waiting thread spins before it sleeps.
/// </summary>
/// <remarks>
/// The owner publishes a job and raises the round. Each helper sees the new round, does its share and lowers the count of those that are busy.
/// The owner does the first share itself, and then waits for that count to reach 0. A round without a job ends the helpers.
/// </remarks>
internal sealed class StepThreads : IDisposable
{
    /// <summary>The arms in one part. It is fixed, so that sums are taken in the same order by any number of threads.</summary>
    public const int Part = 4096;

    /// <summary>
    /// A waiting thread spins this often, which takes some hundred microseconds; then yields up to the second count; and then sleeps.
    /// </summary>
    private const int SpinningPauses = 2000, YieldingPauses = 50_000;

    private const int SpinsPerPause = 4;

    private readonly Thread[] helpers;
    private Action<int>? job;
    private ExceptionDispatchInfo? failure;
    private int parts;
    private int round;
    private int busy;

    public StepThreads(int threads)
    {
        helpers = [.. Enumerable.Range(1, threads - 1).Select(member => new Thread(() => Help(member)) { IsBackground = true })];
        foreach (var helper in helpers)
            helper.Start();
    }

    public static int Parts(int arms) => (arms + Part - 1) / Part;

    /// <summary>One part of a span by arm.</summary>
    public static PinnedSpan<T> Of<T>(PinnedSpan<T> byArm, int part)
        where T : unmanaged => byArm.Slice(part * Part, Math.Min(Part, byArm.Length - (part * Part)));

    /// <summary>Calls the work for each part, and returns when all are done.</summary>
    public void Run(int count, Action<int> work)
    {
        if (helpers.Length == 0)
        {
            for (int part = 0; part < count; part++)
                work(part);
            return;
        }

        job = work;
        parts = count;
        busy = helpers.Length;
        Interlocked.Increment(ref round);
        DoShare(0);
        int pauses = 0;
        while (Volatile.Read(ref busy) > 0)
            Pause(ref pauses);
        failure?.Throw();
    }

    public void Dispose()
    {
        job = null;
        Interlocked.Increment(ref round);
        foreach (var helper in helpers)
            helper.Join();
    }

    private static void Pause(ref int pauses)
    {
        if (pauses < SpinningPauses)
            Thread.SpinWait(SpinsPerPause);
        else
            Thread.Sleep(pauses < YieldingPauses ? 0 : 1);
        pauses = Math.Min(pauses + 1, YieldingPauses);
    }

    private void Help(int member)
    {
        for (int seen = 0; ; seen++)
        {
            int pauses = 0;
            while (Volatile.Read(ref round) == seen)
                Pause(ref pauses);
            if (job is null)
                return;
            DoShare(member);
            Interlocked.Decrement(ref busy);
        }
    }

    private void DoShare(int member)
    {
        int members = helpers.Length + 1;
        int end = parts * (member + 1) / members;
        try
        {
            for (int part = parts * member / members; part < end; part++)
                job!(part);
        }
        catch (Exception error)
        {
            failure = ExceptionDispatchInfo.Capture(error);
        }
    }
}
