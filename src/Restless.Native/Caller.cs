using System.Text;

namespace Restless.Native;

/// <summary>One call from the host: its options for the library, and the way back for messages and results.</summary>
internal sealed unsafe class Caller : IArrayOutput
{
    /// <summary>Sooner than on the command line, since a host can show each line in place of the last.</summary>
    private const int SecondsBetweenLines = 2;

    /// <summary>The calls under way, by the address of their options.</summary>
    private static readonly Dictionary<nint, CancellationTokenSource> Running = [];
    private static readonly Lock Gate = new();

    private readonly NativeCall* call;
    private int hasWarnedOfModel;

    private Caller(NativeCall* call, CancellationToken cancellation)
    {
        this.call = call;
        Compute = new()
        {
            Threads = call->Threads > 0 ? Math.Min(call->Threads, Parallelism.MaxThreads) : null,
            Cancellation = cancellation,
            Progress = new WorkClock(ShowProgress, TimeProvider.System) { BetweenLines = TimeSpan.FromSeconds(SecondsBetweenLines) },
            Warnings = WarnOnce,
        };
    }

    public ComputeOptions Compute { get; }

    /// <summary>Does the work, and turns any exception into a status and a message.</summary>
    public static CallStatus Guard(NativeCall* call, Action<Caller> work)
    {
        try
        {
            work(new(call, Register(call)));
            return CallStatus.Ok;
        }
        catch (Exception error)
        {
            var (status, message) = Explain(error);
            Say(call, MessageKind.Error, message);
            return status;
        }
        finally
        {
            lock (Gate)
                Running.Remove((nint)call);
        }
    }

    public static void Stop(NativeCall* call)
    {
        CancellationTokenSource? source;
        lock (Gate)
        {
            call->IsStopped = 1;
            Running.TryGetValue((nint)call, out source);
        }

        source?.Cancel();
    }

    /// <summary>Does the work under the call's options. Its methods are explained after a refusal too.</summary>
    public void Within(bool explains, Action work)
    {
        var methods = explains ? new MethodLog() : null;
        try
        {
            Workers.Within(Compute with { Methods = methods }, work);
        }
        finally
        {
            if (methods is not null)
                Say(call, MessageKind.Explanation, ScreenText.Of([Explanation.Of(methods)], isScreen: false));
        }
    }

    public void Warn(string message) => Say(call, MessageKind.Warning, message);

    /// <summary>A <see cref="ProgressDisplay"/>.</summary>
    public void ShowProgress(int total, int done, Action<Action> work) => ProgressViews.Lines(total, done, work, ShowProgress, SecondsBetweenLines);

    /// <summary>The host's function of that number.</summary>
    public PriorityRule Function(int number) => (states, priorities) =>
    {
        fixed (int* firstState = states)
        fixed (double* firstPriority = priorities)
        {
            if (call->Priorities is null || call->Priorities(call->Context, number, firstState, firstPriority, states.Length) != 0)
                throw new OperationCanceledException();
        }
    };

    public void Add<T>(string name, int[] shape, IEnumerable<T[]> parts)
        where T : unmanaged
    {
        var whole = GC.AllocateUninitializedArray<T>(shape.Aggregate(1, (count, side) => checked(count * side)));
        int filled = 0;
        foreach (var part in parts)
        {
            part.CopyTo(whole, filled);
            filled += part.Length;
        }

        Send<T>(name, shape, whole);
    }

    public void Send<T>(string name, int[] shape, ReadOnlySpan<T> values)
        where T : unmanaged
    {
        var type = default(T) switch
        {
            double => ElementType.Double,
            int => ElementType.Int32,
            long => ElementType.Int64,
            bool => ElementType.Bool,
            _ => ElementType.Json,
        };
        fixed (byte* text = Terminated(name))
        fixed (T* data = values)
        {
            var array = new NativeArray { Name = text, Data = data, Type = type, Axes = shape.Length };
            for (int axis = 0; axis < shape.Length; axis++)
                array.Shape[axis] = shape[axis];
            if (call->OnArray is not null)
                call->OnArray(call->Context, &array);
        }
    }

    /// <summary>Sends anything that <see cref="JsonOutput"/> writes.</summary>
    public void SendJson(string name, object? value)
    {
        using var json = new MemoryStream();
        JsonOutput.Write(json, value);
        Send<byte>(name, [(int)json.Length], json.GetBuffer());
    }

    private static CancellationToken Register(NativeCall* call)
    {
        var source = new CancellationTokenSource();
        lock (Gate)
        {
            Running[(nint)call] = source;
            if (call->IsStopped != 0)
                source.Cancel();
        }

        return source.Token;
    }

    private static (CallStatus Status, string Message) Explain(Exception error) => error switch
    {
        Refusal or ModelException => (CallStatus.Refused, error.Message),
        OperationCanceledException => (CallStatus.Stopped, "the call was stopped"),
        OutOfMemoryException => (CallStatus.NoMemory, "out of memory; use fewer arms or threads"),
        IOException or UnauthorizedAccessException => (CallStatus.FileError, error.Message),
        AggregateException or TaskSchedulerException when error.InnerException is { } cause => Explain(cause),
        _ => (CallStatus.Failed, $"internal error: {error}"),
    };

    private static void Say(NativeCall* call, MessageKind kind, string message)
    {
        fixed (byte* text = Terminated(message))
        {
            if (call->OnMessage is not null)
                call->OnMessage(call->Context, kind, text);
        }
    }

    private static byte[] Terminated(string text) => Encoding.UTF8.GetBytes(text.Replace('\0', ' ') + '\0');

    private void ShowProgress(string line) => Say(call, MessageKind.Progress, line);

    /// <summary>The library warns of each rescaled row, and the first such message speaks for all.</summary>
    private void WarnOnce(ModelWarning warning)
    {
        if (Interlocked.Exchange(ref hasWarnedOfModel, 1) == 0)
            Warn(warning.Message);
    }
}
