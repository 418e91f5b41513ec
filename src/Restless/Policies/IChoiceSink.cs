namespace Restless;

/// <summary>Receives what a rule may do in a situation, as options. An option is a distribution over assignments of actions.</summary>
internal interface IChoiceSink
{
    /// <summary>The assignments that follow belong to a new option.</summary>
    void BeginOption();

    /// <summary>Adds the situation's assignment to the option. It must be read now, since the rule goes on to change it.</summary>
    void Add(Situation situation, double chance);

    /// <summary>The rule may miss the budget in this situation, so all that it reports of it is void.</summary>
    void Fail(ModelException cause) => throw cause;
}
