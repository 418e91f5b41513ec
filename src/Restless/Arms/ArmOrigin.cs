namespace Restless;

/// <summary>One condition of a theorem, and whether an arm meets it.</summary>
internal readonly record struct Condition(string Name, bool Holds);

/// <summary>What an arm's family knows about it beyond its matrices.</summary>
/// <remarks>General code asks these members and never which family it has. Each default is the answer for a plain arm.</remarks>
internal abstract class ArmOrigin
{
    /// <summary>The variants that the arm has been through, if any.</summary>
    public virtual VariantOrigin? Variants => null;

    /// <summary>Whether the arm is a finite version of its model. It is cheap to ask, where <see cref="ModelError"/> may not be.</summary>
    public virtual bool IsApproximate => false;

    /// <summary>How far the arm's value may be from that of the model that it stands for, if it is a finite version of one.</summary>
    public virtual double ModelError => 0;

    /// <summary>The same for the best value of the arm alone at a constant charge, from its first state. It can be far less.</summary>
    public virtual double ModelErrorAt(double charge) => ModelError;

    /// <summary>Fills in the indices and names the result that gives them, or gives null if none applies.</summary>
    public virtual string? ClosedForm(Criterion criterion, Span<double> indices) => null;

    /// <summary>The conditions of the family's theorems, if it has any.</summary>
    public virtual IEnumerable<Condition> Conditions(Criterion criterion) => [];

    /// <summary>The priority under <c>myopic</c>, if it is not the immediate gain per unit of work.</summary>
    public virtual double? MyopicPriority(int state) => null;

    /// <summary>Further figures by state that belong beside the indices.</summary>
    public virtual IEnumerable<(string Name, double[] ByState)> Figures() => [];

    /// <summary>The family's name for a state, if it has one.</summary>
    public virtual string? StateName(int state) => null;

    /// <summary>Where the arm is, in words for a message, if the state's number would mean nothing to a user.</summary>
    public virtual string? DescribeState(int state) => null;

    /// <summary>The true states, if the arm's own stand for beliefs about them.</summary>
    public virtual IHiddenStates? Hidden => null;

    /// <summary>The model's beliefs, if it can follow them exactly where the arm's states cannot.</summary>
    public virtual IExactBeliefs? Beliefs => null;

    /// <summary>Whether the arm has only some of its model's actions. It is cheap to ask, where <see cref="Unrestricted"/> is not.</summary>
    public virtual bool KeepsToPlan => false;

    /// <summary>
    /// The arm with all that its model may do, if this one keeps to a plan; else null. States and actions keep their numbers, and
    /// more may follow. An optimum or a bound must be that of this wider arm.
    /// </summary>
    /// <param name="mayIdle">Whether work is never wanted for its own sake, as it is under an exact budget or at a negative charge.</param>
    public virtual Arm? Unrestricted(bool mayIdle) => null;

    /// <summary>Whether the arm is worked on in the state whatever the policy.</summary>
    public virtual bool IsForced(int state) => false;

    /// <summary>Whether the arm can be in the state at a step of a horizon. It cannot where the state itself counts the steps.</summary>
    public virtual bool Occurs(int step, int state) => true;

    /// <summary>Where the state counts the steps to a deadline: those steps, and the states at each.</summary>
    public virtual (int Steps, int States)? Deadline => null;

    /// <summary>What the indexer must allow for, if the arm's numbers are rounded from those of its model.</summary>
    public virtual IRoundedChain? Rounded => null;

    /// <summary>The criterion under which <see cref="ModelError"/> holds, if the arm is a finite version of a model.</summary>
    public virtual Criterion? MadeFor => null;

    /// <summary>Refuses a criterion under which the error of this arm, which has the given number, is not known.</summary>
    public void RequireMadeFor(Criterion criterion, int arm)
    {
        if (MadeFor is not { } own || own == criterion)
            return;
        throw new ModelException(new ModelPlace("criterion", arm), $"arm {arm} is a finite version of a model, made for \"{own}\", "
            + $"and its error is not known under \"{criterion}\"; make the arm for that criterion");
    }
}
