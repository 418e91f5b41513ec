using System.Reflection;
using Google.OrTools.LinearSolver;

namespace Restless.Native;

/// <summary>The table restless_api of restless.h. Each entry hands its work to <see cref="Caller.Guard"/>, which lets no exception out.</summary>
internal static unsafe class Exports
{
    /// <summary>The one symbol of an engine. The folder holds the solver of linear programs, which is loaded when it is first needed.</summary>
    [UnmanagedCallersOnly(EntryPoint = "restless_engine")]
    public static nint* Open(byte* folder, int mostThreads)
    {
        string solver = Path.Combine(Marshal.PtrToStringUTF8((nint)folder)!, "or-tools", "google-ortools-native.so");
        nint Resolve(string name, Assembly assembly, DllImportSearchPath? path) => NativeLibrary.Load(solver);
        NativeLibrary.SetDllImportResolver(typeof(Solver).Assembly, Resolve);
        Parallelism.MaxThreads = Math.Min(Commands.CoresGranted(), mostThreads);

        ReadOnlySpan<nint> entries =
        [
            (nint)(delegate* unmanaged<NativeCall*, NativeBatch*, double*, NativeVerdict*, CallStatus>)&Index,
            (nint)(delegate* unmanaged<NativeCall*, NativeBatch*, double, double, double*, int*, double*, Status*, CallStatus>)&Solve,
            (nint)(delegate* unmanaged<NativeCall*, byte*, NativeArray*, int, CallStatus>)&Command,
            (nint)(delegate* unmanaged<NativeCall*, long, long, int, NativeView*, CallStatus>)&ResetWorld,
            (nint)(delegate* unmanaged<NativeCall*, long, int*, NativeView*, CallStatus>)&StepWorld,
            (nint)(delegate* unmanaged<NativeCall*, long, int, double*, byte*, byte*, CallStatus>)&UpdateFilter,
            (nint)(delegate* unmanaged<long, void>)&Close,
            (nint)(delegate* unmanaged<NativeCall*, void>)&Stop,
            (nint)(delegate* unmanaged<int, nint*, int>)&RunProgram,
            (nint)(delegate* unmanaged<NativeCall*, NativeBatch*, NativeAxes*, double*, NativeVerdict*, CallStatus>)&IndexStrided,
            (nint)(delegate* unmanaged<NativeCall*, NativeBatch*, NativeAxes*, double, double, double*, int*, double*, Status*, CallStatus>)&SolveStrided,
        ];
        var table = (nint*)NativeMemory.Alloc((nuint)entries.Length, (nuint)sizeof(nint));
        entries.CopyTo(new(table, entries.Length));
        return table;
    }

    [UnmanagedCallersOnly]
    private static CallStatus Index(NativeCall* call, NativeBatch* batch, double* indices, NativeVerdict* verdicts) =>
        Caller.Guard(call, caller => Batches.Index(*batch, axes: default, indices, verdicts, caller.Compute));

    [UnmanagedCallersOnly]
    private static CallStatus IndexStrided(NativeCall* call, NativeBatch* batch, NativeAxes* axes, double* indices, NativeVerdict* verdicts) =>
        Caller.Guard(call, caller => Batches.Index(*batch, *axes, indices, verdicts, caller.Compute));

    [UnmanagedCallersOnly]
    private static CallStatus Solve(
        NativeCall* call, NativeBatch* batch, double charge, double tolerance, double* values, int* actions, double* errors, Status* statuses) =>
        Caller.Guard(call, caller => Batches.Solve(*batch, axes: default, charge, tolerance, values, actions, errors, statuses, caller.Compute));

    [UnmanagedCallersOnly]
    private static CallStatus SolveStrided(
        NativeCall* call, NativeBatch* batch, NativeAxes* axes, double charge, double tolerance, double* values, int* actions, double* errors, Status* statuses) =>
        Caller.Guard(call, caller => Batches.Solve(*batch, *axes, charge, tolerance, values, actions, errors, statuses, caller.Compute));

    [UnmanagedCallersOnly]
    private static CallStatus Command(NativeCall* call, byte* request, NativeArray* arrays, int count) =>
        Caller.Guard(call, caller => HostVerbs.Run(new Request(request, new(arrays, count), caller), caller));

    [UnmanagedCallersOnly]
    private static CallStatus ResetWorld(NativeCall* call, long handle, long seed, int episode, NativeView* view) =>
        Caller.Guard(call, caller => Worlds.Use(handle, *view, world => world.Reset(new(seed), episode, caller.Compute)));

    [UnmanagedCallersOnly]
    private static CallStatus StepWorld(NativeCall* call, long handle, int* actions, NativeView* view) =>
        Caller.Guard(call, caller => Worlds.Use(handle, *view, world => world.Step(new(actions, world.States.Length), caller.Compute)));

    [UnmanagedCallersOnly]
    private static CallStatus UpdateFilter(NativeCall* call, long handle, int arms, double* beliefs, byte* actions, byte* signals) =>
        Caller.Guard(call, caller =>
        {
            var (filter, states) = Handles.Get<Tuple<BeliefFilter, int>>(handle);
            filter.Update(new(beliefs, checked(arms * states)), new(actions, arms), new(signals, arms), caller.Compute);
        });

    [UnmanagedCallersOnly]
    private static void Close(long handle) => Handles.Close(handle);

    [UnmanagedCallersOnly]
    private static void Stop(NativeCall* call) => Caller.Stop(call);

    [UnmanagedCallersOnly]
    private static int RunProgram(int count, nint* arguments)
    {
        try
        {
            return Program.Main(Array.ConvertAll(new ReadOnlySpan<nint>(arguments, count).ToArray(), word => Marshal.PtrToStringUTF8(word)!));
        }
        catch (Exception error)
        {
            Console.Error.WriteLine(error);
            return ExitCode.Failed;
        }
    }
}
