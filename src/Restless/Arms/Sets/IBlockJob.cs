namespace Restless;

/// <summary>Where an arm goes after <see cref="IBlockJob{TState, TRows}.Shortcut"/>.</summary>
internal enum ArmRoute
{
    Settled,
    Kernels,
    Alone,
}

/// <summary>A computation on many arms: in lanes where it can be, and one arm at a time otherwise. See <see cref="BlockDriver"/>.</summary>
/// <typeparam name="TState">The memory that its kernel works in, which one thread uses for block after block.</typeparam>
/// <typeparam name="TRows">The same for arms that are too large for a lane.</typeparam>
internal interface IBlockJob<TState, TRows>
{
    /// <summary>What it finds, for a <see cref="MethodLog"/>.</summary>
    string Task { get; }

    /// <summary>False if <see cref="Shortcut"/> would settle none of the arms.</summary>
    bool MayShortcut => false;

    /// <summary>The states up to which an arm takes a lane, and up to which a dense one that does not goes along its rows.</summary>
    (int InLanes, int AlongRows) MostStates(int actions);

    /// <summary>Settles an arm by a closed form, if it can.</summary>
    ArmRoute Shortcut(int arm) => ArmRoute.Kernels;

    /// <summary>Takes the memory for blocks of one shape.</summary>
    TState Prepare(Scratch scratch, ArmBlock block);

    /// <summary>Runs the kernel and keeps the answers of the lanes it trusts. Gives a bit for each of the others.</summary>
    uint Run(ArmBlock block, bool continuous, TState state, ReadOnlySpan<int> arms);

    /// <summary>Takes the memory for arms of one shape.</summary>
    TRows Prepare(Scratch scratch, RowArm arm);

    /// <summary>Runs the kernel on an arm that has been loaded, and keeps its answer if it trusts it.</summary>
    bool TryRun(RowArm loaded, bool continuous, TRows state, int arm);

    /// <summary>Settles an arm that is too large for the kernels, or on which they gave no reliable answer.</summary>
    void RunAlone(int arm);
}
