namespace Restless;

/// <summary>
/// How the states of a variant stand for the family's own. The family's names and myopic priorities carry over. Its closed forms,
/// conditions and figures are about another arm, and do not.
/// </summary>
internal sealed class VariantOrigin(
    ArmOrigin? family, int ownStates, string[] keys, Func<int, int?> ownStateOf, Func<int, bool> isForced, (int Steps, int States)? deadline = null)
    : ArmOrigin
{
    /// <summary>The number of states before any variant.</summary>
    public int OwnStates => ownStates;

    /// <summary>The variants so far, in order, by their keys in a study file.</summary>
    public string[] Keys => keys;

    public override VariantOrigin Variants => this;

    public override (int Steps, int States)? Deadline => deadline;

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

    /// <summary>For an arm whose state also counts the steps to its deadline: state t × states + s is s at step t.</summary>
    public VariantOrigin EndingAfter(int steps, int states) => new(family, OwnStates, Keys, ownStateOf, isForced, (steps, states));

    /// <summary>Whether the arm can be in a state at a step. With a deadline, the state's own count must agree with it.</summary>
    public override bool Occurs(int step, int state) => deadline is not { } own || state / own.States == Math.Min(step, own.Steps);

    public override double? MyopicPriority(int state) => OwnStateOf(state) is { } own && !IsForced(state) ? family?.MyopicPriority(own) : null;

    /// <summary>A name stands for the first copy of its state.</summary>
    public override string? StateName(int state) => state < OwnStates ? family?.StateName(state) : null;
}
