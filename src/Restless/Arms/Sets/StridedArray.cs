namespace Restless;

/// <summary>An <see cref="ArmArray"/> for arms of a known shape: each axis has a stride, which is 0 where the array lacks it.</summary>
internal sealed unsafe class StridedArray
{
    private readonly long byArm;
    private readonly long byNext;

    /// <summary>By [action][state]: where the row starts among the numbers of an arm.</summary>
    private readonly long[] rowStarts;

    /// <summary>The numbers in a row: the next states of moves, or the one of a table.</summary>
    private readonly int width;

    /// <summary>Whether an arm's numbers lie together as [action][state][next].</summary>
    private readonly bool isInOrder = true;

    /// <exception cref="ModelException">The axes or the length do not fit the arms.</exception>
    public StridedArray(ArmArray source, string key, int arms, ArmShape shape, bool areMoves)
    {
        Source = source;
        width = areMoves ? shape.States : 1;
        string[] known = areMoves ? ["arm", "action", "state", "next"] : ["arm", "action", "state"];
        int[] sides = [arms, shape.Actions, shape.States, shape.States];
        var strides = new long[sides.Length];
        long length = 1;
        foreach (string name in Enumerable.Reverse(source.Axes))
        {
            int axis = Array.IndexOf(known, name);
            if (axis < 0 || source.Axes.Count(name.Equals) > 1)
                throw Refusal(key, $"they must be from {string.Join(", ", known)}, each at most once");
            strides[axis] = length;
            length *= sides[axis];
        }

        if (length != source.Length)
            throw Refusal(key, $"for {arms:N0} arms, {shape.Actions} actions and {shape.States} states that is {length:N0} numbers, not {source.Length:N0}");
        if (source.Reader is not null && source.Axes is not ["arm", ..])
            throw Refusal(key, "an array that is read part by part must have arm first");

        (byArm, byNext) = (strides[0], strides[3]);
        rowStarts = new long[shape.Actions * shape.States];
        for (int row = 0; row < rowStarts.Length; row++)
        {
            rowStarts[row] = (row / shape.States * strides[1]) + (row % shape.States * strides[2]);
            isInOrder &= rowStarts[row] == (long)row * width && (width == 1 || byNext == 1);
        }
    }

    public ArmArray Source { get; }

    /// <summary>The numbers of one arm.</summary>
    public int Each => rowStarts.Length * width;

    /// <summary>Whether the kernels can read it where it lies.</summary>
    public bool IsInPlace => isInOrder && Source.Reader is null;

    /// <summary>The arms from this one on, for an array that <see cref="IsInPlace"/> and is pinned at the origin.</summary>
    public ArmNumbers InPlace(void* origin, int first) => new((double*)origin + (first * byArm), byArm, Each);

    /// <summary>Some arms, in order. A table that all arms share is copied once.</summary>
    public ArmNumbers Copy(int first, int count, Scratch scratch)
    {
        count = byArm == 0 ? 1 : count;
        var target = scratch.Take<double>(count * Each);
        if (Source.Reader is not { } read)
        {
            using var pinned = Source.Pin();
            Gather((double*)pinned.Pointer + (first * byArm), count, target);
        }
        else if (isInOrder)
        {
            read(first * byArm, target);
        }
        else
        {
            var stored = scratch.Take<double>((int)(count * byArm));
            read(first * byArm, stored);
            Gather(stored.Pointer, count, target);
        }

        return new(target.Pointer, byArm == 0 ? 0 : Each, Each);
    }

    private void Gather(double* arm, int count, PinnedSpan<double> target)
    {
        if (isInOrder && byArm == Each)
        {
            new ReadOnlySpan<double>(arm, target.Length).CopyTo(target);
            return;
        }

        double* to = target.Pointer;
        for (int i = 0; i < count; i++, arm += byArm)
        {
            foreach (long start in rowStarts)
            {
                *to++ = arm[start];
                for (long next = 1, at = byNext; next < width; next++, at += byNext)
                    *to++ = arm[start + at];
            }
        }
    }

    private ModelException Refusal(string key, string cause) => new(key, $"{key} has the axes \"{string.Join(',', Source.Axes)}\"; {cause}");
}

/// <summary>One array of the arms of a chunk, in memory that stays in place. An arm's numbers are in order, and a stride from the last arm's.</summary>
internal readonly unsafe struct ArmNumbers(double* first, long stride, int each)
{
    public bool IsShared => stride == 0;

    public Span<double> this[int arm] => new(first + (arm * stride), each);

    /// <summary>The numbers of so many arms together, if they were copied. Those that they share come once.</summary>
    public Span<double> All(int arms) => new(first, IsShared ? each : arms * each);
}
