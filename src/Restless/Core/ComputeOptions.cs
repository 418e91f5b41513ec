namespace Restless;

/// <summary>How one call goes about its work. No option changes a result.</summary>
public sealed record ComputeOptions
{
    /// <summary>The most threads at work at once; by default <see cref="Parallelism.MaxThreads"/>.</summary>
    public int? Threads
    {
        get;
        init
        {
            ArgumentOutOfRangeException.ThrowIfLessThan(value ?? 1, 1, nameof(Threads));
            field = value;
        }
    }

    /// <summary>Ends the call with an <see cref="OperationCanceledException"/>. The arms and problems that it was given can still be used.</summary>
    public CancellationToken Cancellation { get; init; }

    /// <summary>
    /// Told how far long work has come, at most ten times a second and when a stage ends. It may be called from any of the call's threads.
    /// </summary>
    public IProgress<WorkProgress>? Progress { get; init; }

    /// <summary>Told of input that was taken, but perhaps not as it was meant. It may be called from several threads at once.</summary>
    public Action<ModelWarning>? Warnings { get; init; }

    /// <summary>Is told which methods were tried, why each gave up, and their times. Several calls may share one.</summary>
    public MethodLog? Methods { get; init; }
}

/// <summary>How far a stage of a call has come.</summary>
/// <param name="Stage">What is being found, in a word or two, such as "indices" or "simulation".</param>
/// <param name="Done">The work done, in a unit of the stage's own.</param>
/// <param name="Total">All its work in that unit, or NaN if that cannot be known.</param>
public readonly record struct WorkProgress(string Stage, double Done, double Total);
