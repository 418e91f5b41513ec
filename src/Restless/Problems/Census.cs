namespace Restless;

/// <summary>What one pass over a problem's arms tells: their sizes, the range of their work and rewards, and whether they go together.</summary>
internal sealed class Census
{
    /// <summary>By class; null if it is known that there is one of each.</summary>
    private readonly long[]? copies;

    public Census(ArmSet arms, Criterion criterion, FirstRescaled rescaled)
    {
        int classes = arms.Count;
        Offsets = HugePages.Zeroed<int>(classes + 1);
        copies = arms.HasNoCopies ? null : new long[classes];
        Copies = new(copies ?? [1]);
        IsContinuous = arms[0].Arm.IsContinuous;
        criterion.RequireTime(IsContinuous);
        var total = new Tally();
        foreach (var part in arms.Map(chunk => Count(chunk, criterion, rescaled)))
            total.Add(part);
        if (total.Arms > Limits.Copies || total.Groups * (criterion.Steps ?? 1) * total.Actions > Limits.Entries)
        {
            throw new ModelException("arms", $"the problem has {total.Arms:N0} arms and {total.Groups:N0} distinct states; "
                + $"the limits are {Limits.Copies:N0} arms and {Limits.Entries:N0} states × actions × steps of a horizon");
        }

        for (int armClass = 0; armClass < classes; armClass++)
            Offsets[armClass + 1] += Offsets[armClass];
        Totals = total;
    }

    /// <summary>A group is a state of a class. Class c has the groups from Offsets[c] up to Offsets[c + 1].</summary>
    public int[] Offsets { get; }

    public Column<long> Copies { get; }

    public bool IsContinuous { get; }

    public Tally Totals { get; }

    public long Arms => (long)Totals.Arms;

    public int Groups => Offsets[^1];

    public int Actions => Totals.Actions;

    /// <summary>Whether no arm's work, or choice of actions, depends on its state.</summary>
    public bool WorkIsStateBlind => !Totals.WorkVaries && !Totals.HasBarred;

    /// <summary>The work that acting adds, if it is one positive amount for all arms and states: the budget is then a count of arms.</summary>
    public double? SlotWork
    {
        get
        {
            bool isOneAmount = Totals.LeastExtra == Totals.MostExtra && Totals.LeastExtra > 0;
            return isOneAmount && WorkIsStateBlind && Actions == 2 && !Totals.UsesOthers ? Totals.LeastExtra : null;
        }
    }

    public int States(int armClass) => Offsets[armClass + 1] - Offsets[armClass];

    /// <summary>It leaves each class's states in <see cref="Offsets"/>, to be added up later.</summary>
    private Tally Count(ArmChunk chunk, Criterion criterion, FirstRescaled rescaled)
    {
        rescaled.Note(chunk.Rescaled.Number);
        var part = new Tally();
        for (int i = 0, armClass = chunk.First; i < chunk.Count; i++, armClass++)
        {
            var arm = chunk[i];
            if (arm.IsContinuous != IsContinuous)
            {
                throw new ModelException(
                    "arms", $"arms 0 and {armClass} differ in their kind of time; all must be in steps, or all in continuous time");
            }

            arm.Origin?.RequireMadeFor(criterion, armClass);
            Offsets[armClass + 1] = arm.States;
            copies?[armClass] = chunk.Copies(i);
            part.Count(arm, chunk.Copies(i));
        }

        return part;
    }
}
