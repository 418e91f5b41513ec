namespace Restless;

/// <summary>
/// The mean of the fluid over a stretch of its path, and whether that can be its long run. Where it is, each class's masses are a stationary
/// law of one arm that acts as the fluid did. That law comes from an elimination, which sees a leak too slow to move the path.
/// </summary>
internal sealed class FluidFlows(FluidMap map)
{
    /// <summary>The multiplications of one arm's elimination: some seconds.</summary>
    private const double MostOperations = 1e10;

    /// <summary>Mass that moves on takes work from other states too, so it counts for more than its own reward.</summary>
    private const double Margin = 10;

    /// <summary>[group][action]: the mass that took each action, and the share that would have in a group with no mass.</summary>
    private readonly double[] flows = new double[map.Groups * map.Problem.Census.Actions];
    private readonly double[] shares = new double[map.Groups * map.Problem.Census.Actions];

    private long steps;

    public void Add(ReadOnlySpan<double> masses, long step)
    {
        int actions = map.Problem.Census.Actions;
        map.Allocate(masses, step);
        for (int group = 0; group < masses.Length; group++)
        {
            var own = map.SharesOf(group);
            double mass = Math.Max(0, masses[group]);
            for (int action = 0; action < actions; action++)
            {
                shares[(group * actions) + action] += own[action];
                flows[(group * actions) + action] += mass * own[action];
            }
        }

        steps++;
    }

    /// <param name="motion">By group, how far the path may still be from where it is heading.</param>
    /// <returns>The share of the arms that has yet to move, what that may do to the mean reward, and the mean of the rewards' sizes.</returns>
    public (double Unsettled, double Error, double Magnitude) Check(double[] motion)
    {
        var parts = new (double Moving, double Error, double Magnitude)[map.Problem.Classes.Count];
        map.Problem.Arms.ForEach((armClass, arm) => parts[armClass] = Check(armClass, arm.ToArm(), motion));
        return (parts.Sum(part => part.Moving) / map.Problem.ArmCount, parts.Sum(part => part.Error), parts.Sum(part => part.Magnitude));
    }

    private (double Moving, double Error, double Magnitude) Check(int armClass, Arm arm, double[] motion)
    {
        var census = map.Problem.Census;
        int n = arm.States, first = census.Offsets[armClass];
        double copies = census.Copies[armClass];
        double[] law = new double[n], sizes = new double[n], chances = new double[arm.Rewards.Length];
        for (int state = 0; state < n; state++)
        {
            int at = (first + state) * census.Actions;
            double mass = TensorPrimitives.Sum<double>(flows.AsSpan(at, arm.Actions));
            law[state] = mass / steps / copies;
            for (int action = 0, row = state; action < arm.Actions; action++, row += n)
            {
                chances[row] = mass > 0 ? flows[at + action] / mass : shares[at + action] / steps;
                sizes[state] += chances[row] * Math.Abs(arm.Rewards[row]);
            }
        }

        double magnitude = TensorPrimitives.Dot<double>(law, sizes);
        double range = arm.Rewards.Max() - arm.Rewards.Min();
        if (FillPattern.Of(arm, MostOperations) is not { } pattern)
            return (0, copies * range, copies * magnitude);
        double[] longRun = MixedChain.LongRun(arm, pattern, chances).Spread(law);
        double unsettled = Laws.Distance(law, longRun);

        // Rounding makes or loses a little mass in every step.
        double error = (unsettled * unsettled * range) + (2 * Math.Abs(law.Sum() - 1) * magnitude);
        for (int state = 0; state < n; state++)
            error += ((Margin * Math.Abs(law[state] - longRun[state])) + (motion[first + state] / copies)) * (sizes[state] + magnitude);
        return (copies * unsettled, copies * error, copies * magnitude);
    }
}
