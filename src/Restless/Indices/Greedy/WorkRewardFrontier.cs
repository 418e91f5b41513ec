namespace Restless;

/// <summary>
/// The most reward that an arm can earn for each amount of work, from a start that is uniform over its states. It is concave and piecewise
/// linear. Each corner is an optimal policy at some charge, and if the arm has indices they are the slopes between the corners.
/// </summary>
/// <remarks>
/// The two ends are optimal at a very high and a very low charge. Solving the arm at the slope of the chord between two known corners gives
/// either a point above the chord, which is a new corner, or the proof that there is none (Eisner and Severance, 1976).
/// </remarks>
public sealed class WorkRewardFrontier
{
    /// <summary>
    /// A charge this many times the arm's reward per unit of work stands in for infinity, and leaves the rewards nine digits.
    /// </summary>
    private const double FarCharge = 1e7;

    /// <summary>Stands in for the range of rewards that are all the same, so that the far charges are not 0.</summary>
    private const double LeastRange = 1e-100;

    /// <summary>The relative error of the solves. Smaller differences are not told from 0.</summary>
    private const double Tolerance = 1e-12;

    /// <summary>Corners whose work differs by less than this share of the most work are one corner.</summary>
    private const double LeastWidth = 1e-10;

    private readonly Arm arm;
    private readonly Criterion criterion;

    private WorkRewardFrontier(Arm arm, Criterion criterion)
    {
        this.arm = arm.WithStart([.. Enumerable.Repeat(1.0 / arm.States, arm.States)]);
        this.criterion = criterion;
        Corners = FindCorners();
    }

    /// <summary>The corners, in rising order of work.</summary>
    public IReadOnlyList<WorkReward> Corners { get; }

    /// <summary>
    /// <see cref="Status.NotConverged"/> if the arm could not be solved to 12 digits at some charge, so that a corner may be missing.
    /// </summary>
    public Status Status { get; private set; }

    /// <summary>Finds the frontier of an arm of any number of actions, with about two solves for each corner.</summary>
    /// <exception cref="ModelException">The criterion is not for the arm's kind of time.</exception>
    public static WorkRewardFrontier Of(Arm arm, Criterion criterion, ComputeOptions? compute = null)
    {
        ArgumentNullException.ThrowIfNull(arm);
        ArgumentNullException.ThrowIfNull(criterion);
        using var call = Call.Enter(compute);
        return new(arm, criterion);
    }

    private WorkReward[] FindCorners()
    {
        using var stage = Stage.Begin("frontier");
        double far = FarCharge * (Math.Max(IndexScale.RewardRange(arm), LeastRange) / IndexScale.LeastWork(arm));
        var leastWork = OptimalAt(far);
        var mostWork = OptimalAt(-far);
        if (mostWork.Work - leastWork.Work <= Tolerance * mostWork.Work)
            return [OptimalAt(0)];

        List<WorkReward> corners = [leastWork, mostWork];
        int left = 0;
        while (left + 1 < corners.Count)
        {
            if (CornerBetween(corners[left], corners[left + 1], LeastWidth * mostWork.Work) is { } corner)
                corners.Insert(left + 1, corner);
            else
                left++;
            stage.Advance();
        }

        return [.. corners];
    }

    private WorkReward? CornerBetween(WorkReward left, WorkReward right, double leastWidth)
    {
        double slope = (right.Reward - left.Reward) / (right.Work - left.Work);
        var point = OptimalAt(slope);
        double aboveChord = point.Reward - left.Reward - (slope * (point.Work - left.Work));
        bool isAbove = aboveChord > Tolerance * (Math.Abs(point.Reward) + Math.Abs(slope * point.Work));
        bool isBetween = point.Work > left.Work + leastWidth && point.Work < right.Work - leastWidth;
        return isAbove && isBetween ? point : null;
    }

    /// <summary>The reward comes from the policy's visits, since the value at a huge charge has lost its digits.</summary>
    private WorkReward OptimalAt(double charge)
    {
        var solution = ArmSolution.WithoutModelError(arm, criterion, charge, Tolerance);
        if (!solution.Converged)
            Status = solution.Status;
        int[] policy = [.. solution.Actions];
        double[] shares = Occupancy.Of(arm, criterion, policy);
        double work = 0;
        double reward = 0;
        for (int position = 0; position < shares.Length; position++)
        {
            int state = position % arm.States;
            work += shares[position] * arm.WorkOf(policy[position], state);
            reward += shares[position] * arm.RewardOf(policy[position], state);
        }

        return new(criterion.Duration * work, criterion.Duration * reward);
    }
}
