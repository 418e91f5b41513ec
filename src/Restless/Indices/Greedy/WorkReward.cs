namespace Restless;

/// <summary>What a policy for one arm does and earns: discounted totals, or long-run averages.</summary>
/// <param name="Work">The expected work.</param>
/// <param name="Reward">The expected reward, before any charge for the work.</param>
public readonly record struct WorkReward(double Work, double Reward);
