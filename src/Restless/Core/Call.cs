namespace Restless;

/// <summary>
/// The threads, cancellation and progress of the public call that a thread is working for. A public method enters its options, and
/// <see cref="Parallelism"/> hands them on to its workers, so no algorithm in between has to carry them. Calls on different threads are independent.
/// </summary>
internal sealed record Call
{
    private static readonly Call Plain = new();

    [ThreadStatic]
    private static Call? current;

    public static Call Current => current ?? Plain;

    /// <summary>Null for the default of the process.</summary>
    public int? Threads { get; init; }

    public CancellationToken Cancellation { get; init; }

    public IProgress<WorkProgress>? Progress { get; init; }

    public MethodLog? Methods { get; init; }

    /// <summary>Until the scope is disposed. What the options leave open stays as an enclosing call had it.</summary>
    public static Scope Enter(ComputeOptions? options)
    {
        var outer = Current;
        var call = options is null ? outer : new()
        {
            Threads = options.Threads ?? outer.Threads,
            Cancellation = options.Cancellation.CanBeCanceled ? options.Cancellation : outer.Cancellation,
            Progress = options.Progress ?? outer.Progress,
            Methods = options.Methods ?? outer.Methods,
        };
        call.Cancellation.ThrowIfCancellationRequested();
        return call.Enter();
    }

    /// <summary>For loops that may run for more than a fraction of a second. It costs a few nanoseconds.</summary>
    public static void ThrowIfCancelled() => current?.Cancellation.ThrowIfCancellationRequested();

    public Scope Enter()
    {
        var scope = new Scope(current);
        current = this;
        return scope;
    }

    /// <summary>Gives the thread back to the call that it was working for.</summary>
    internal readonly struct Scope(Call? outer) : IDisposable
    {
        public void Dispose() => current = outer;
    }
}
