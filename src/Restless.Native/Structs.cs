namespace Restless.Native;

// The types of restless.h, field for field. The header says what they mean.

internal enum CallStatus
{
    Ok,
    Failed,
    Refused,
    Stopped,
    NoMemory,
    FileError,
}

internal enum MessageKind
{
    Error,
    Warning,
    Progress,
    Explanation,
}

internal enum ElementType
{
    Double,
    Int32,
    Int64,
    Bool,
    Json,
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct NativeArray
{
    public const int MostAxes = 6;

    public byte* Name;
    public void* Data;
    public ElementType Type;
    public int Axes;
    public fixed long Shape[MostAxes];
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct NativeCall
{
    public int Threads;
    public int IsStopped;
    public void* Context;
    public delegate* unmanaged<void*, MessageKind, byte*, void> OnMessage;
    public delegate* unmanaged<void*, NativeArray*, void> OnArray;
    public delegate* unmanaged<void*, int, int*, double*, int, int> Priorities;
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct NativeBatch
{
    public double* Moves;
    public double* Rewards;
    public double* Work;
    public int Arms;
    public int Actions;
    public int States;
    public int IsContinuous;
    public int IsAverage;
    public int Horizon;
    public double Discount;
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct NativeAxes
{
    public byte* Moves;
    public byte* Rewards;
    public byte* Work;
}

[StructLayout(LayoutKind.Sequential)]
internal readonly record struct NativeVerdict(
    Indexability Kind, int WitnessState, double ActsAt, double RestsAt, double LeastCharge, long WitnessAction);

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct NativeView
{
    public int* States;
    public double* ArmRewards;
    public double* Rewards;
    public double* Work;
    public double* Budgets;
    public bool* Overspent;
    public double* Beliefs;
    public int* Signals;
}
