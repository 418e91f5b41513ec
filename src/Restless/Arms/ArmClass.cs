namespace Restless;

/// <summary>A number of identical, independent arms. An <see cref="Restless.Arm"/> converts to a class of one.</summary>
public readonly struct ArmClass
{
    internal ArmClass(Arm arm, long count)
    {
        if (count < 1 || count > Limits.Copies)
            throw WrongCopies(count);
        Arm = arm;
        Count = count;
    }

    /// <summary>The arm that is copied.</summary>
    public Arm Arm { get; }

    /// <summary>The number of copies.</summary>
    public long Count { get; }

    /// <summary>A class of one arm.</summary>
    public static implicit operator ArmClass(Arm arm) => new(arm, 1);

    internal static ModelException WrongCopies(long count) => new("copies", $"copies is {count}; it must be from 1 to {Limits.Copies:N0}");
}
