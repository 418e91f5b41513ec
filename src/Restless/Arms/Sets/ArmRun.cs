namespace Restless;

/// <summary>Consecutive arms of an <see cref="ArmSet"/>, with their groups and names: an <see cref="StackedArms"/>, or a list of objects. Immutable.</summary>
public abstract class ArmRun
{
    private protected ArmRun(int count) => Count = count;

    /// <summary>The number of distinct arms.</summary>
    public int Count { get; private protected set; }

    internal Func<int, string>? GroupOf { get; private protected set; }

    internal Func<int, string>? NameOf { get; private protected set; }

    internal virtual int ArmsPerChunk => ArmChunk.MostArms;

    /// <summary>
    /// Arms of any shapes and families. The list is kept, not copied. Unless it is an <see cref="ICollection{T}"/>, it may make each class
    /// anew whenever it is read, from several threads at once. It must give the same arms each time.
    /// </summary>
    public static ArmRun Of(IReadOnlyList<ArmClass> classes)
    {
        ArgumentNullException.ThrowIfNull(classes);
        return new ArmObjects(classes);
    }

    /// <summary>The same arms in groups: one label for all, or one for each. The list is kept, not copied.</summary>
    /// <exception cref="ModelException">The number of labels is neither.</exception>
    public ArmRun InGroups(params IReadOnlyList<string> groups)
    {
        var copy = (ArmRun)MemberwiseClone();
        copy.GroupOf = Labelling(groups, "group");
        return copy;
    }

    /// <summary>The same arms with names: one for all, or one for each. The list is kept, not copied.</summary>
    /// <exception cref="ModelException">The number of names is neither.</exception>
    public ArmRun Named(params IReadOnlyList<string> names)
    {
        var copy = (ArmRun)MemberwiseClone();
        copy.NameOf = Labelling(names, "name");
        return copy;
    }

    /// <summary>Some arms, checked, of which the first has this number in the set.</summary>
    internal abstract ArmChunk Read(int position, int count, int number);

    private protected void RequireOneOrEach(int length, string key)
    {
        if (length != 1 && length != Count)
            throw new ModelException(key, $"{key} has {length:N0} entries; it needs one for each of the {Count:N0} arms");
    }

    private Func<int, string> Labelling(IReadOnlyList<string> labels, string key)
    {
        ArgumentNullException.ThrowIfNull(labels);
        RequireOneOrEach(labels.Count, key);
        return position => labels[labels.Count == 1 ? 0 : position];
    }
}

/// <summary>A run of arms that exist as objects.</summary>
internal sealed class ArmObjects(IReadOnlyList<ArmClass> classes) : ArmRun(classes.Count)
{
    /// <summary>Whether the list holds its arms, rather than making them when they are read.</summary>
    public bool AreHeld => classes is ICollection<ArmClass>;

    public ArmClass this[int position] => classes[position];

    internal override ArmChunk Read(int position, int count, int number)
    {
        var read = new ArmClass[count];
        for (int i = 0; i < count; i++)
            read[i] = classes[position + i];
        return new(read, number);
    }
}
