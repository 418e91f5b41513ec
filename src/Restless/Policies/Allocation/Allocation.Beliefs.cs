namespace Restless;

public sealed partial class Allocation
{
    /// <summary>Decides from the beliefs of hidden arms by a naive policy. For their indices, see <see cref="ByPriorities"/>.</summary>
    /// <param name="arms">Each at today's belief.</param>
    /// <param name="budget">An exact amount or an upper limit.</param>
    /// <param name="policy"><see cref="Policy.Myopic"/> or <see cref="Policy.OneStep"/>.</param>
    /// <param name="step">The step, if the budget depends on it.</param>
    /// <param name="seed">Splits ties.</param>
    /// <param name="compute">Threads, cancellation and progress.</param>
    /// <exception cref="ModelException">The policy is another, or the budget cannot be met.</exception>
    public static Allocation ByGains(
        IReadOnlyList<HiddenArm> arms, Budget budget, Policy policy, int step = 0, long seed = 0, ComputeOptions? compute = null)
    {
        ArgumentNullException.ThrowIfNull(arms);
        ArgumentNullException.ThrowIfNull(budget);
        ArgumentNullException.ThrowIfNull(policy);
        using var call = Call.Enter(compute);
        if (policy != Policy.Myopic && policy != Policy.OneStep)
            throw new ModelException("policies", $"the policy {policy.Name} does not go by gains; use myopic or one-step");

        HiddenModel[] models = [.. arms.Select(arm => arm.Model)];
        double[] gains = Array.ConvertAll(models, model => model.Gain(model.Belief, model.Mode, policy == Policy.OneStep ? model.Discount : 0));
        bool[] skips = Array.ConvertAll(models, model => !model.Changes(model.Belief, model.Mode));
        var problem = ProblemOfWork([.. Enumerable.Repeat(1.0, models.Length)], budget);
        var allocator = new Allocator(() => new Ranking(problem, gains, skips));
        return new(policy, new(allocator, states: new int[models.Length], step, seed));
    }
}
