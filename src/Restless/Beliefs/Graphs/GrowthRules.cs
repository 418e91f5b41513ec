namespace Restless;

/// <summary>What a model knows that keeps its graph small. By default a <see cref="GraphGrower"/> follows every belief as it is.</summary>
/// <param name="IsWorthFollowing">
/// Whether to follow the actions from a belief. A node that is not followed offers only the actions that end the arm.
/// </param>
/// <param name="Round">May change a new belief to one that is as good as the same, and says whether it did.</param>
/// <param name="Known">A graph from the same belief, whose nodes keep their numbers and take no room.</param>
internal sealed record GrowthRules(
    Func<ReadOnlySpan<double>, bool>? IsWorthFollowing = null, Func<Span<double>, bool>? Round = null, BeliefGraph? Known = null);
