namespace Restless;

/// <summary>
/// Chooses every arm's action from every arm's state. It may be called from several threads at once, and must depend on its
/// arguments alone.
/// </summary>
/// <param name="states">The state of each arm.</param>
/// <param name="budget">The work that this step allows.</param>
/// <param name="actions">All 0 on entry; receives the action of each arm.</param>
public delegate void AllocationRule(ReadOnlySpan<int> states, double budget, Span<int> actions);
