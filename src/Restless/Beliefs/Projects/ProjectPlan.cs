namespace Restless;

/// <summary>What to do with a project at one belief, what that is worth, and how urgent it is.</summary>
public sealed class ProjectPlan
{
    /// <summary>Indices this close, relative to their size, tie in an allocation.</summary>
    private const double Tie = 1e-11;

    internal ProjectPlan()
    {
    }

    /// <summary>The best action for a project that never has to queue.</summary>
    public ProjectAction Action { get; internal init; }

    /// <summary>The work of that action.</summary>
    public double Work { get; internal init; }

    /// <summary>The discounted reward of following the plan from this belief.</summary>
    public double Value { get; internal init; }

    /// <summary>The best value is at least this.</summary>
    public double Low { get; internal init; }

    /// <summary>The best value is at most this.</summary>
    public double High { get; internal init; }

    /// <summary>
    /// By steps waited, as far as the waiting cost goes: the charge per unit of work below which the action should be taken now. Null if
    /// the plan is to wait.
    /// </summary>
    public IReadOnlyList<double>? Indices { get; internal init; }

    /// <summary>An estimate of the largest error of an index, from successive refinements.</summary>
    public double IndexError { get; internal init; }

    /// <summary>Ok if the bounds and the indices meet the tolerance; else not converged.</summary>
    public Status Status { get; internal init; }

    /// <summary>The index after any number of steps waited: the project's priority in an allocation. NaN if the plan is to wait.</summary>
    /// <exception cref="ModelException">The number is negative.</exception>
    public double IndexAfter(int waited)
    {
        Checks.InRange(waited, 0, int.MaxValue, "waited");
        return Indices is null ? double.NaN : Indices[Math.Min(waited, Indices.Count - 1)];
    }

    /// <summary>
    /// The critical waiting time: the least number of steps waited, counted from 0, at which the index reaches a critical index. Null if it
    /// never does, or if the plan is to wait.
    /// </summary>
    /// <param name="criticalIndex">What the other projects set: see <c>Allocation.CriticalIndices</c>.</param>
    public int? CriticalWait(double criticalIndex)
    {
        for (int waited = 0; waited < Indices?.Count; waited++)
        {
            if (Indices[waited] + (Tie * Math.Abs(Indices[waited])) >= criticalIndex)
                return waited;
        }

        return null;
    }
}
