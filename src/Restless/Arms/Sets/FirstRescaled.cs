namespace Restless;

/// <summary>The first arm of a stack with a row that was rescaled by enough for a warning. One warning stands for millions of arms.</summary>
internal sealed class FirstRescaled
{
    private const int None = int.MaxValue;

    private readonly Lock gate = new();

    public int Number { get; private set; } = None;

    /// <summary>Any thread may call it.</summary>
    public void Note(int number)
    {
        if (number >= Number)
            return;
        lock (gate)
            Number = Math.Min(Number, number);
    }

    public void Warn(ArmSet arms, Action<ModelWarning>? warn)
    {
        if (warn is not null && Number != None)
            arms.WarnOfRows(Number, warn);
    }
}
