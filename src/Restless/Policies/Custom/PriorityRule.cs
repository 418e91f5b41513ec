namespace Restless;

/// <summary>Gives each arm a priority, from the states of all the arms. It may be called from several threads at once, in any order.</summary>
/// <param name="states">By arm, copies included.</param>
/// <param name="priorities">Receives a number for each.</param>
public delegate void PriorityRule(ReadOnlySpan<int> states, Span<double> priorities);
