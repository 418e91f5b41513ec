using System.Runtime.ExceptionServices;

namespace Restless;

/// <summary>How many threads the library uses. No result depends on it.</summary>
public static class Parallelism
{
    [ThreadStatic]
    private static bool isWorker;

    /// <summary>The most threads at work at once; by default, the processors available to this process.</summary>
    public static int MaxThreads
    {
        get;
        set
        {
            ArgumentOutOfRangeException.ThrowIfLessThan(value, 1);
            field = value;
        }
    } = Environment.ProcessorCount;

    /// <summary>The threads that a loop started here would get: a loop inside another stays on its worker.</summary>
    internal static int Available => isWorker ? 1 : MaxThreads;

    /// <summary>
    /// Workers take items in rising order as they come free, so uneven items balance. If some fail, the exception of the
    /// lowest is thrown, whatever the number of threads.
    /// </summary>
    internal static void For(int count, Action<int> body)
    {
        int workers = Math.Min(Available, count);
        if (workers <= 1)
        {
            for (int i = 0; i < count; i++)
                body(i);
            return;
        }

        int next = -1, failedAt = int.MaxValue;
        ExceptionDispatchInfo? failure = null;
        var gate = new Lock();
        Parallel.For(0, workers, new ParallelOptions { MaxDegreeOfParallelism = workers }, _ =>
        {
            isWorker = true;
            int item = 0;
            try
            {
                while ((item = Interlocked.Increment(ref next)) < Math.Min(count, Volatile.Read(ref failedAt)))
                    body(item);
            }
            catch (Exception error)
            {
                lock (gate)
                {
                    if (item < failedAt)
                        (failedAt, failure) = (item, ExceptionDispatchInfo.Capture(error));
                }
            }
            finally
            {
                isWorker = false;
            }
        });
        failure?.Throw();
    }

    /// <summary>Calls body(start, end) on consecutive ranges of <paramref name="chunk"/> items.</summary>
    internal static void ForRanges(int count, int chunk, Action<int, int> body)
    {
        if (count <= chunk)
            body(0, count);
        else
            For(((count - 1) / chunk) + 1, i => body(i * chunk, (int)Math.Min(count, (i + 1L) * chunk)));
    }

    /// <summary>For items that can use threads themselves: side by side when there are enough of them, else one after another.</summary>
    internal static void ForOuter(int count, Action<int> body)
    {
        if (count >= Available)
        {
            For(count, body);
            return;
        }

        for (int i = 0; i < count; i++)
            body(i);
    }
}
