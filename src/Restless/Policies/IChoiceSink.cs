namespace Restless;

/// <summary>Receives what a rule may do in a joint state, as options. An option is a distribution over assignments of actions.</summary>
internal interface IChoiceSink
{
    /// <summary>The assignments that follow belong to a new option.</summary>
    void BeginOption();

    /// <summary>Adds the joint state's assignment to the option. It must be read now, since the rule goes on to change it.</summary>
    void Add(JointState jointState, double chance);

    /// <summary>The rule may miss the budget in this joint state, so all that it reports of it is void.</summary>
    void Fail(ModelException cause) => throw cause;
}
