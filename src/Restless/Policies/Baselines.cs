namespace Restless;

public sealed partial class Policy
{
    /// <summary>
    /// By the gain in this step's reward plus the discounted gain in the next step's resting reward, per unit of work. Studies of outreach call
    /// this myopic.
    /// </summary>
    public static Policy OneStep { get; } = new("one-step", NaivePriorities.OneStep) { MeansBeliefs = true };

    /// <summary>The arms in turn from arm 0, each with its first allowed active action. It is simulated only.</summary>
    public static Policy RoundRobin { get; } = new("round-robin", RoundRobinRule.For);

    /// <summary>Never acts, even under an exact budget. Its value may then be above the optimum.</summary>
    public static Policy None { get; } = new("none", NaivePriorities.None);
}
