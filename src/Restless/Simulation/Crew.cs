using System.Runtime.ExceptionServices;

namespace Restless;

/// <summary>Threads that stay with one huge replication and share the parts of each step, without allocating.</summary>
internal sealed class Crew : IDisposable
{
    /// <summary>The arms in one part. It is fixed, so that sums are taken in the same order by any number of threads.</summary>
    public const int Part = 8192;

    private readonly Barrier? barrier;
    private readonly Thread[] helpers;
    private Action<int>? body;
    private ExceptionDispatchInfo? failure;
    private int parts, next;

    public Crew(int threads)
    {
        barrier = threads > 1 ? new(threads) : null;
        helpers = [.. Enumerable.Range(1, threads - 1).Select(_ => new Thread(Help) { IsBackground = true })];
        foreach (var helper in helpers)
            helper.Start();
    }

    public static int Parts(int arms) => (arms + Part - 1) / Part;

    public static PinnedSpan<T> Of<T>(PinnedSpan<T> byArm, int part)
        where T : unmanaged => byArm.Slice(part * Part, Math.Min(Part, byArm.Length - (part * Part)));

    public void Run(int count, Action<int> work)
    {
        if (barrier is null)
        {
            for (int part = 0; part < count; part++)
                work(part);
            return;
        }

        (body, parts, next) = (work, count, -1);
        barrier.SignalAndWait();
        Share();
        failure?.Throw();
    }

    public void Dispose()
    {
        body = null;
        barrier?.SignalAndWait();
        foreach (var helper in helpers)
            helper.Join();
        barrier?.Dispose();
    }

    private void Help()
    {
        for (barrier!.SignalAndWait(); body is not null; barrier.SignalAndWait())
            Share();
    }

    private void Share()
    {
        try
        {
            for (int part; (part = Interlocked.Increment(ref next)) < parts;)
                body!(part);
        }
        catch (Exception error)
        {
            failure = ExceptionDispatchInfo.Capture(error);
        }

        barrier!.SignalAndWait();
    }
}
