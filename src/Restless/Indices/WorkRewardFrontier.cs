namespace Restless;

/// <summary>The upper boundary of an arm's achievable (work, reward) pairs, from a start that is uniform over its states. Its slopes are the indices, if there are any.</summary>
internal static class WorkRewardFrontier
{
    /// <summary>The corners in rising order of work. Each is found by solving at the slope of the chord between two known ones.</summary>
    public static List<(double Work, double Reward)> Of(Arm arm, Criterion criterion)
    {
        double far = 1e7 * (Math.Max(arm.Rewards.Max() - arm.Rewards.Min(), 1e-100) / arm.Work.Where(work => work > 0).DefaultIfEmpty(1).Min());
        List<(double Work, double Reward)> corners = [At(arm, criterion, far), At(arm, criterion, -far)];
        if (corners[1].Work - corners[0].Work <= 1e-12 * corners[1].Work)
            return [At(arm, criterion, 0)];
        for (int i = 0; i + 1 < corners.Count;)
        {
            var (left, right) = (corners[i], corners[i + 1]);
            double slope = (right.Reward - left.Reward) / (right.Work - left.Work), width = 1e-10 * corners[^1].Work;
            var point = At(arm, criterion, slope);
            bool isAbove = point.Reward - left.Reward - (slope * (point.Work - left.Work)) > 1e-12 * (Math.Abs(point.Reward) + Math.Abs(slope * point.Work));
            if (isAbove && point.Work > left.Work + width && point.Work < right.Work - width)
                corners.Insert(i + 1, point);
            else
                i++;
        }

        return corners;
    }

    /// <summary>The reward comes from the visits, since the value at a huge charge has lost its digits.</summary>
    private static (double Work, double Reward) At(Arm arm, Criterion criterion, double charge)
    {
        int[] policy = [.. ArmSolution.Of(arm, criterion, charge, 1e-12).Actions];
        double[] visits = Occupancy.Of(arm.StartingFrom([.. Enumerable.Repeat(1.0 / arm.States, arm.States)]), criterion, policy);
        double Total(double[] table) => criterion.Duration * visits.Select((share, at) => share * table[(policy[at] * arm.States) + (at % arm.States)]).Sum();
        return (Total(arm.Work), Total(arm.Rewards));
    }
}
