namespace Restless;

/// <summary>
/// How the states of a variant stand for the family's own. The family's names and myopic priorities carry over. Its closed forms,
/// conditions and figures are about another arm, and do not.
/// </summary>
internal class VariantOrigin : ArmOrigin
{
    private readonly ArmOrigin? family;
    private readonly Func<int, int?> ownStateOf;
    private readonly Func<int, bool> isForced;

    /// <summary>The same as another.</summary>
    protected VariantOrigin(VariantOrigin other)
        : this(other.family, other.OwnStates, other.Keys, other.ownStateOf, other.isForced)
    {
    }

    private VariantOrigin(ArmOrigin? family, int ownStates, string[] keys, Func<int, int?> ownStateOf, Func<int, bool> isForced)
    {
        this.family = family;
        this.ownStateOf = ownStateOf;
        this.isForced = isForced;
        OwnStates = ownStates;
        Keys = keys;
    }

    /// <summary>The number of states before any variant.</summary>
    public int OwnStates { get; }

    /// <summary>The variants so far, in order, by their keys in a study file.</summary>
    public string[] Keys { get; }

    public override VariantOrigin Variants => this;

    /// <summary>The record of an arm's variants, which is empty if it has had none.</summary>
    public static VariantOrigin Of(Arm arm) => arm.Origin?.Variants ?? new(arm.Origin, arm.States, [], state => state, _ => false);

    /// <summary>The family's state that a state stands for; null for an arm that has finished.</summary>
    public int? OwnStateOf(int state) => ownStateOf(state);

    /// <summary>Whether the arm must be worked on, so that its action 0 stands for action 1.</summary>
    public override bool IsForced(int state) => isForced(state);

    /// <summary>
    /// After a variant that lays copies of the states one after another up to <paramref name="live"/>, where the arm has finished.
    /// </summary>
    public VariantOrigin Repeated(string key, int states, int live) => new(
        family,
        OwnStates,
        [.. Keys, key],
        ownStateOf: state => state < live ? OwnStateOf(state % states) : null,
        isForced: state => state < live && IsForced(state % states));

    public VariantOrigin Forcing(Func<int, bool> forces) => new(family, OwnStates, Keys, ownStateOf, forces);

    public override double? MyopicPriority(int state) => OwnStateOf(state) is { } own && !IsForced(state) ? family?.MyopicPriority(own) : null;

    /// <summary>A name stands for the first copy of its state.</summary>
    public override string? StateName(int state) => state < OwnStates ? family?.StateName(state) : null;
}
