namespace Restless;

/// <summary>
/// The methods for one task, cheapest first: each has more room or more digits than the one before. Those that suit a job are tried in turn,
/// until one gives a result without a fault. Every try is a <see cref="Trial"/>.
/// </summary>
/// <param name="task">What the methods find.</param>
/// <param name="faultOf">Why a result will not do, or null if it will.</param>
/// <param name="rungs">The methods.</param>
internal sealed class Climb<TJob, TResult>(string task, Func<TJob, TResult, string?> faultOf, Climb<TJob, TResult>.Rung[] rungs)
    where TResult : allows ref struct
{
    /// <summary>The first result without a fault, or else the last that was found.</summary>
    public TResult Run(TJob job)
    {
        TResult result = default!;
        foreach (var rung in rungs)
        {
            if (rung.When?.Invoke(job) == false)
                continue;
            if (rung.IsAffordable?.Invoke(job) == false)
            {
                Trial.Skip(task, rung.Method, "it would take too long");
                continue;
            }

            using var trial = Trial.Begin(task, rung.Method);
            result = rung.Try(job);
            string? fault = (rung.FaultOf ?? faultOf)(job, result);
            trial?.End(fault);
            if (fault is null)
                break;
        }

        return result;
    }

    /// <summary>A method. Its conditions are asked only once those before it have failed, and it may judge its results in its own way.</summary>
    internal sealed record Rung(
        string Method,
        Func<TJob, TResult> Try,
        Func<TJob, bool>? When = null,
        Func<TJob, bool>? IsAffordable = null,
        Func<TJob, TResult, string?>? FaultOf = null);
}
