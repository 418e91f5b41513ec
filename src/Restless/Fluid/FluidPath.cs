namespace Restless;

/// <summary>What the fluid does in the long run.</summary>
public enum Attractor
{
    /// <summary>It comes to rest.</summary>
    FixedPoint,

    /// <summary>It repeats itself.</summary>
    Cycle,

    /// <summary>It did neither in the time allowed.</summary>
    Other,
}

/// <summary>Follows the fluid from one start. In continuous time a step is one of Runge and Kutta's, of length <see cref="TimeStep"/>.</summary>
internal sealed class FluidPath(FluidMap map, double[] start, double fineness = 1)
{
    private const double Closed = 1e-12, Still = 1e-8;

    private readonly double[] change = new double[map.Groups], trial = new double[map.Groups], sum = new double[map.Groups];
    private readonly bool isContinuous = map.Problem.Census.IsContinuous;
    private readonly double arms = map.Problem.ArmCount;
    private long step;

    public double[] Masses { get; } = [.. start];

    public double TimeStep => isContinuous ? 0.05 / fineness / (map.Rate + map.Problem.Criterion.Decay) : 1;

    /// <summary>The mean rate of reward over the step, discounted to its beginning at <paramref name="discountRate"/>.</summary>
    public double Advance(double discountRate = 0)
    {
        if (!isContinuous)
        {
            double earned = map.Drift(Masses, step++, change);
            TensorPrimitives.Add<double>(Masses, change, Masses);
            return earned;
        }

        double reward = 0;
        Array.Clear(sum);
        foreach (var (at, weight) in (ReadOnlySpan<(double, double)>)[(0, 1.0 / 6), (0.5, 1.0 / 3), (0.5, 1.0 / 3), (1, 1.0 / 6)])
        {
            TensorPrimitives.MultiplyAdd(change, at * TimeStep, Masses, trial);
            reward += weight * Math.Exp(-discountRate * at * TimeStep) * map.Drift(trial, 0, change);
            TensorPrimitives.MultiplyAdd(change, weight * TimeStep, sum, sum);
        }

        TensorPrimitives.Add<double>(Masses, sum, Masses);
        return reward;
    }

    /// <summary>The discounted or finite sum of rewards, and a bound on what it leaves out.</summary>
    public (double Value, double Error) Total()
    {
        var criterion = map.Problem.Criterion;
        double factor = isContinuous ? Math.Exp(-criterion.Decay * TimeStep) : criterion.Discount, total = 0, weight = 1;
        for (long done = 0; criterion.Steps is { } steps ? done < steps : weight > 1e-13 && done < 1e9 / (map.Groups + 10); done++, weight *= factor)
            total += weight * TimeStep * Advance(isContinuous ? criterion.Decay : 0);
        return (total, ((criterion.Steps is null ? weight : 0) + 1e-13) * map.Problem.Census.Totals.RewardSize * criterion.Duration);
    }

    /// <summary>Brent's search: compares the path with an anchor that moves up at doubling intervals, and gives the mean reward since the anchor.</summary>
    public (Attractor Kind, double Reward, double Error) Settle(long mostSteps)
    {
        double earlier = double.NaN, scale = map.Problem.Census.Totals.RewardSize;
        int phases = map.Problem.Budget.HoldsLast ? 1 : map.Problem.Schedule.Phases;
        while (step < map.Problem.Schedule.Phases && !isContinuous)
            Advance();
        for (long stretch = 16 * phases; ; stretch *= 2)
        {
            double[] anchor = [.. Masses];
            if (isContinuous)
                map.Drift(anchor, 0, trial);
            double[] normal = [.. trial], before = new double[anchor.Length];
            double total = 0, farthest = 0, side = 0;
            for (long taken = 1; taken <= stretch; taken++)
            {
                Masses.CopyTo(before, 0);
                double reward = Advance(), distance = TensorPrimitives.Distance<double>(Masses, anchor) / arms;
                (total, farthest) = (total + reward, Math.Max(farthest, distance));
                if (distance <= Closed && taken % phases == 0)
                    return (farthest <= Still ? Attractor.FixedPoint : Attractor.Cycle, total / taken, (isContinuous ? Still : 1e3 * Closed) * scale);
                if (!isContinuous)
                    continue;

                // A loop in continuous time closes between two steps, where it crosses the plane through the anchor.
                double last = side;
                side = TensorPrimitives.Dot<double>(Masses, normal) - TensorPrimitives.Dot<double>(anchor, normal);
                if (last < 0 && side >= 0 && farthest > 1e-6)
                {
                    double overshoot = side / (side - last);
                    TensorPrimitives.Lerp<double>(Masses, before, overshoot, before);
                    if (TensorPrimitives.Distance<double>(before, anchor) / arms <= 2e-5 * farthest)
                        return (Attractor.Cycle, (total - (overshoot * reward)) / (taken - overshoot), 1e-3 * farthest * scale);
                }
            }

            if (2 * stretch > mostSteps && !double.IsNaN(earlier))
                return (Attractor.Other, total / stretch, Math.Abs((total / stretch) - earlier) + (scale / stretch));
            earlier = total / stretch;
        }
    }
}
